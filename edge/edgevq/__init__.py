"""Estimates the quality of H.264 video from its bitstream, with no original."""

__version__ = "0.1.0"
