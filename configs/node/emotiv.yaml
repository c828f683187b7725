# Emotiv. Timestamp, Counter and Interpolate pass through.
format_version: 1
in: EEG
out: Emotiv_clean
