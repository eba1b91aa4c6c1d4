"""Parses the manifests of DASH (ISO/IEC 23009-1).

document      the XML, as elements that know their line
presentation  periods and representations, and which of those continues which
addressing    the segments of one representation, by template or list
indexes       those of a single file, by its own index
"""

from edgevq.inputs.dash.presentation import Presentation

__all__ = ["Presentation"]
