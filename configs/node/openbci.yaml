# The OpenBCI GUI. All its streams share one source id, so the input is chosen by name.
format_version: 1
in: obci_eeg1
out: obci_clean
highpass: 0.05  # Its offsets reach tens of millivolts. A higher edge would distort evoked responses.
