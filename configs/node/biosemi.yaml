# BioSemi ActiveTwo. Trig1, EX and AUX channels pass through. Give a montage, since its labels are numbers.
format_version: 1
in: BioSemi
out: BioSemi_clean
