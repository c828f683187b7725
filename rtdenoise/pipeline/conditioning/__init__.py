"""Stage 2: the copy of the signal that is analysed, without hum or dropouts, and its baseline and level.

The trainer runs this same code, so a change to what it makes of good EEG needs a new model format version.
"""
