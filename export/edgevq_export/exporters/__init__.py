"""Write a model in each format."""
