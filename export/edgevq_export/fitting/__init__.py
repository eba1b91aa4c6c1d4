"""Fitting methods. Each takes `Samples` and gives a fit that lowers to the model graph."""
