"""Instant mode. Each sample is cleaned as it arrives, by spatial filters that the ordinary pipeline teaches from behind."""
