"""All that touches cffi: the context, its features, and the side data of a decoder."""
