"""Training the mixer, which weighs what the other channels say of each one. The per-channel network stays as it is."""
