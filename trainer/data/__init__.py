"""Training material and its mixing."""
