"""Cleaning across channels. Networks say when there is an artifact, and running covariances say where.

Arrays are groups x channels x ..., with bands, where they have them, after the groups.
The trainer runs this same code, so a change to what `proposals` gives needs a new model format version.
"""
