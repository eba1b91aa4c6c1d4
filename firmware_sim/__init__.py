"""Builds the core for devices, and runs a set-top box on emulated Raspberry Pi boards.

It works from a checkout of the project, since it compiles the C sources.
"""
