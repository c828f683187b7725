"""Stage 5: cleaning across channels. The network says when there is an artifact, and covariances say where.

Arrays are groups x channels x ..., with bands, where they have them, after the groups. What runs at every hop
is float32 and in levels, as the network's input is. What is learned is float64 and in the stream's units.
The trainer runs this same code, so a change to the meaning of a feature needs a new model format version.
"""
