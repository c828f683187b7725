"""From samples to cleaned samples. `Segment._clean_hop` shows the stages in order, and each has a folder."""
