"""Stage 3: whether each channel is EEG, and the EEG that was learned. `supervisor` acts on that."""
