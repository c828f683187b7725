# Muse through muse-lsl or BlueMuse. Right AUX passes through, and Unix stamps are kept.
format_version: 1
in: EEG
out: Muse_clean
