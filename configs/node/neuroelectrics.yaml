# Neuroelectrics Enobio and Starstim. Its channel list is republished in the standard layout.
format_version: 1
in: EEG
out: NIC_clean
