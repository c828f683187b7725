"""Online statistics. They know nothing of EEG, and each works on a stack: `...` is any leading axes."""
