"""Recovery from a mishap of the whole head, and then the failure of one electrode. The recording decides which kinds."""

from dataclasses import replace

import numpy as np

from card.cleaned import Figures, Trial
from rtdenoise.base.arrays import rms
from rtdenoise.check.brain import find_quiet, quiet_change
from rtdenoise.check.comparison import DECODED_HZ
from rtdenoise.check.eyes import average_blink, find_blinks
from rtdenoise.simulation.mishaps import EVERYWHERE, ONE_ELECTRODE

HEAD_SECONDS, ELECTRODE_SECONDS = (12, 24), (-14, 0)  # From the start, and from the end.
RECOVERY_SECONDS, SHORTEST_SECONDS = 3, 55


def recovery(trial: Trial) -> Figures:
    plain = trial.plain
    if plain.length < plain.samples(SHORTEST_SECONDS):
        return {}
    rng, raw = np.random.default_rng(int(np.abs(plain.raw).sum())), plain.raw.copy()
    head = slice(*map(plain.samples, HEAD_SECONDS))
    electrode, row = slice(plain.length + plain.samples(ELECTRODE_SECONDS[0]), plain.length), rng.integers(len(raw))
    for rows, span, table in ((slice(None), head, EVERYWHERE), (slice(row, row + 1), electrode, ONE_ELECTRODE)):
        raw[rows, span] = table[rng.choice(list(table))](raw[rows, span], plain.rate, rng)
    cleaned, rest = trial.again(raw, repair=True).cleaned, plain.samples(RECOVERY_SECONDS)

    between = slice(head.stop + rest, electrode.start)
    recovered, figures = replace(plain, raw=plain.raw[:, between], cleaned=cleaned[:, between], eog=raw[:0, between]), {}
    blinks = find_blinks(recovered)
    if blink := average_blink(recovered, blinks):
        figures["Blinks left after a mishap"] = blink.left
    if (quiet := find_quiet(recovered, blinks)) is not None:
        figures["Change to quiet EEG after a mishap"] = quiet_change(recovered, quiet)

    late = slice(electrode.start + rest, None)
    failing = replace(plain, raw=plain.cleaned[:, late], cleaned=np.nan_to_num(cleaned[:, late]))
    change = rms(failing.band(failing.cleaned - failing.raw, *DECODED_HZ)) / rms(failing.band(failing.raw, *DECODED_HZ))
    return figures | {"Change to the other channels while an electrode fails": float(np.median(np.delete(change, row)))}
