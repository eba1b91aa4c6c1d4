"""Watches live streams. Three kinds of thread keep a stall in one from reaching the others:

an inlet receives into a `Backlog`; a `Watch` scores what is there; writers print its reports.
"""
