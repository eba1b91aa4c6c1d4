"""The release's number. The builds read it from here."""

__version__ = "0.2.0"
