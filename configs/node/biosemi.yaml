# BioSemi ActiveTwo. Trig1, EX and AUX channels pass through.
format_version: 1
in: BioSemi
out: BioSemi_clean
