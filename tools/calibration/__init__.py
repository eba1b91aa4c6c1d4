"""Calibrates the core's distortion estimate against a corpus: `make calibration`."""
