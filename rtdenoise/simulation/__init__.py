"""Signals whose ground truth is known."""
