"""What the maintainers run to refit the weights that are compiled into the core."""
