"""Reading text and settings, and writing files whole or not at all."""
