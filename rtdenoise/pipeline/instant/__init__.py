"""Instant mode. Each sample is cleaned as it arrives, by causal spatial filters.

A worker thread runs the ordinary pipeline behind the stream, as a teacher, and fits the filters to what it
removes. Signals here have time first: samples x groups x channels.
"""
