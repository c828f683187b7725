"""A task with a control block, for `rtdenoise run --control NAME`: python steering_task.py NAME SECONDS"""

import sys
import time

import pylsl

name, seconds = sys.argv[1], float(sys.argv[2])
markers = pylsl.StreamOutlet(pylsl.StreamInfo(name, "Markers", 1, pylsl.IRREGULAR_RATE, pylsl.cf_string, name))
if not markers.wait_for_consumers(30):
    sys.exit(f"Nothing listens. Start: rtdenoise run --control {name}")

for block, command in (("raw block", "bypass on"), ("cleaned block", "bypass off")):
    markers.push_sample([command])
    markers.push_sample([block])  # The node ignores all that is no command.
    print(f"Now: {block}")
    time.sleep(seconds)
