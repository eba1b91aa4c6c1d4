"""The one model form: a small graph over named features, and the networks that make some of them.

Importing this package does not import NumPy; `operators` and `reference` do.
"""

from edgevq.model.checks import ModelError
from edgevq.model.graph import Card, Input, Model, Node, Output
from edgevq.model.network import Layer, Network

__all__ = ["Card", "Input", "Layer", "Model", "ModelError", "Network", "Node", "Output"]
