"""A training corpus: encodes of source scenes, damaged copies, and their true scores."""
