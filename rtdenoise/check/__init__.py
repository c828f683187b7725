"""What cleaning does to one recording, measured from outside the pipeline."""
