"""Stage 0: the artifacts that last, which the other stages take for normal. Each is off unless asked for.

They are subtracted at the stream's rate and without delay, by filters that are fitted between fixed periods.
Signals are samples x groups x channels, and every product is of one sample, so chunking changes no bit.
"""
