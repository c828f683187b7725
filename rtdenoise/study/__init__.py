"""Cleaning every recording under a folder."""
