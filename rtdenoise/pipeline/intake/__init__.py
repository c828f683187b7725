"""Stage 1: from chunks of any size, at any rate, to hops at the model's rate."""
