# Neuroelectrics Enobio and Starstim.
format_version: 1
in: EEG
out: NIC_clean
