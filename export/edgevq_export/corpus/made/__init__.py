"""Source videos that are made, not filmed: drawings, animated pictures and recorded screens."""
