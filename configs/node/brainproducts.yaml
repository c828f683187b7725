# actiCHamp and LiveAmp. Their names end in a serial number, so the input is chosen by type.
# Markers, counters and motion pass through.
format_version: 1
in: EEG
out: BrainProducts_clean
artifact_stream: true
