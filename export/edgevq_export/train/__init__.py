"""From labelled rows to a finished model: data, the methods by name, and validation."""
