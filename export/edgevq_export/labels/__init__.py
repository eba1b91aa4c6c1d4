"""True scores: what full-reference tools say about a stream, given the encoder's input."""
