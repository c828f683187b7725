"""Stage 4: the network, which reads one row at a time and says when there is an artifact."""
