"""The parts of the default network, `trainer.models.tracking_bank`.

Frames are (hops x batch) x window, flattened so that training takes a whole sequence and the runtime a single hop.
Branches on `hops` are settled when the single hop is traced for export. Sizes are plain integers and reshapes use -1,
so that the number of channels stays free in the exported graph.
"""
