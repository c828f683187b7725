# g.tec Unicorn, which sends no channel descriptions. The first 8 of its 17 or 18 channels are EEG.
# Without this file, it is known by its battery, counter and flag.
format_version: 1
in: Data
out: Unicorn_clean
channels: 0-7
