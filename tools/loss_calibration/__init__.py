"""Fits and checks the core's estimate of what packet loss costs."""
