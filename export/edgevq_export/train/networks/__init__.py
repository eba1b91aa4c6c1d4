"""Fits the networks behind the `coding_*` and `loss_*` features, with JAX and Optax."""
