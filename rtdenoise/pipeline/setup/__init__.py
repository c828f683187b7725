"""What is settled before the first sample: the options, the latency plan and the channel groups."""
