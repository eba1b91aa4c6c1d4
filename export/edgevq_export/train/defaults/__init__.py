"""The default models: their feature tables, their fit and their figures. See docs/accuracy.md."""
