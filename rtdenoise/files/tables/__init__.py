"""Recordings in delimited text: its layout, the kind of each column, and what they mean."""
