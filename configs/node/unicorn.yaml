# g.tec Unicorn, which sends no channel descriptions.
format_version: 1
in: Data
out: Unicorn_clean
channels: 0-7
