"""Cleaning an MNE recording."""

from typing import Any

from rtdenoise.base.errors import InputError
from rtdenoise.base.messages import quiet_mne
from rtdenoise.files.cleaning import Cleaning
from rtdenoise.files.mne_raw import describe_cleaning, from_raw
from rtdenoise.files.write_fif import add_markers
from rtdenoise.settings import CleanSettings, load_settings


def denoise_raw(raw: Any, **settings: Any) -> Any:
    """A cleaned copy of an `mne.io.Raw`. Keywords are those of `rtdenoise clean`, such as `model`, `exclude` or `annotate`."""
    if not hasattr(raw, "n_times"):
        raise InputError(f"denoise_raw takes an mne.io.Raw, not {type(raw).__name__}. For an array, call denoise.")
    annotate, save_profile = settings.pop("annotate", False), settings.pop("save_profile", None)
    with quiet_mne():
        chosen, copy = load_settings(CleanSettings, None, settings), raw.copy().load_data()
    if chosen.rate or chosen.unit:
        raise InputError("A Raw brings its own rate and unit. Correct them there, and leave out `rate` and `unit`.")
    cleaning, done = Cleaning(from_raw(copy, in_microvolts=False).relabelled(chosen.labels), chosen), 0
    for piece in cleaning.pieces():
        if piece.shape[1]:
            copy[:, done : done + piece.shape[1]] = piece
            done += piece.shape[1]
    copy.info["bads"] += [
        copy.ch_names[n] for n in sorted(cleaning.cleaner.marked_bad) if copy.ch_names[n] not in copy.info["bads"]
    ]
    describe_cleaning(copy.info, cleaning.provenance)
    if save_profile:
        cleaning.cleaner.pipeline.profile().save(save_profile)
    if annotate:
        add_markers(copy, cleaning.found().markers)
    return copy
