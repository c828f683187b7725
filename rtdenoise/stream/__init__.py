"""A whole device stream, live or from a file: which channels are EEG, where the gaps are, and their cleaning."""
