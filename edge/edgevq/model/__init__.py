"""The one model form: a small graph of float32 arithmetic over named features.

Importing this package does not import NumPy; `operators` and `reference` do.
"""

from edgevq.model.graph import Card, Input, Model, ModelError, Node, Output

__all__ = ["Card", "Input", "Model", "ModelError", "Node", "Output"]
