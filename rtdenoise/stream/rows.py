"""From a stream's channels to the pipeline's rows: as a Python caller names them, or as they were selected."""

import logging
from collections.abc import Collection, Sequence
from itertools import compress

import numpy as np

from rtdenoise.base.arrays import Array
from rtdenoise.base.errors import InputError
from rtdenoise.montage import CENTRAL_ROW, locate, say_how_many_are_placed
from rtdenoise.montage.names import check_labels, is_placeholder
from rtdenoise.pipeline.setup.rows import Rows
from rtdenoise.settings import CleanSettings
from rtdenoise.stream.channels import Selection
from rtdenoise.stream.choosing import Choice, find_rows, items_of
from rtdenoise.stream.labels import sensor_kind

log = logging.getLogger("rtdenoise")


def _told(rows: Rows, named: bool) -> Rows:
    say_how_many_are_placed(list(compress(rows.labels, rows.electrodes)), rows.places[rows.electrodes], named)
    return rows


def rows_by_hand(names: Sequence[str], references: Choice, bad: Choice, montage: str | None) -> Rows:
    """Every row is cleaned but the references. One is a sensor only if it is given by a sensor's name."""
    check_labels(names)
    if len(chosen := find_rows(references, names, "take as a reference")) == len(names):
        raise InputError("Every channel is a reference, so none is left to clean. Name only those that are not EEG.")
    sensors = {n: kind for n in chosen if names[n] in list(items_of(references)) and (kind := sensor_kind(names[n]))}
    signals, positions = [n for n in range(len(names)) if n not in sensors], np.full((len(names), 3), np.nan)
    positions[signals] = locate([names[n] for n in signals], ~np.isin(signals, chosen), montage)
    rows = Rows(names, signals, chosen, sensors, find_rows(bad, names, "mark as bad"), positions)
    return _told(rows, named=True) if any(names) or montage else rows


def positions_of(selection: Selection, montage: str | None) -> Array:
    """Channels x 3. A cap's order and its labels' shared additions show among its electrodes, whichever are cleaned."""
    channels, passed = selection.channels, selection.passed
    eeg = [n for n, channel in enumerate(channels) if n not in passed or not channel.reason_to_pass()]
    positions, measured = np.full((len(channels), 3), np.nan), np.array([channels[n].position for n in eeg])
    positions[eeg] = locate([selection.names[n] for n in eeg], np.ones(len(eeg), bool), montage, measured)
    return positions


def rows_selected(
    selection: Selection,
    settings: CleanSettings,
    positions: Array,
    bad: Collection[int],
    together: bool,
    units_declared: bool,
    outside_sensors: Sequence[str],
) -> Rows:
    """The candidates come first. Sensors from another stream follow the chunk's own rows."""
    channels, cleaned = selection.channels, selection.candidates
    eye_leads = [n for n in selection.references if n not in selection.sensors]
    if settings.references and eye_leads and not together:
        log.warning("References have no effect while each channel is cleaned alone.")
    units = {channels[n].microvolts for n in cleaned}
    rows = Rows(
        [*selection.names, *outside_sensors],
        cleaned + eye_leads * together,
        eye_leads,
        selection.sensors | dict(enumerate(outside_sensors, len(channels))),
        bad,
        positions,
        units.pop() if len(units) == 1 and units_declared else None,
    )
    # A channel without a position, such as an EOG lead, may be anywhere.
    if settings.strength and settings.remove != "muscular" and (rows.places[:, 1] < CENTRAL_ROW).all():
        log.warning(
            "No electrode lies near the eyes, so blinks and glances can't be told from brain waves, and most will stay. "
            "Add one at the forehead, such as Fp1, or an EOG channel as a reference."
        )
    return _told(rows, named=together and not all(is_placeholder(channels[n].label) for n in cleaned))
