"""Stage 6: holding the estimate to what the raw signal shows above quiet EEG. All else passes bit for bit."""
