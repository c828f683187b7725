"""Arrays in, arrays out. Nothing here knows of LSL, threads or clocks."""
