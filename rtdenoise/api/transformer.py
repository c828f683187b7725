"""Cleaning epochs inside a scikit-learn pipeline."""

import inspect
import os
from collections.abc import Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from sklearn.base import BaseEstimator, TransformerMixin
from sklearn.utils.validation import check_is_fitted

from rtdenoise.api.keywords import as_signal, with_options
from rtdenoise.base.arrays import Array
from rtdenoise.base.errors import InputError
from rtdenoise.base.messages import diverted, quiet_mne
from rtdenoise.files.cleaning import Cleaning
from rtdenoise.files.epochs import baseline_of, joined
from rtdenoise.files.mne_raw import channels_of, from_raw
from rtdenoise.files.recording import Recording
from rtdenoise.settings import CleanSettings, load_settings
from rtdenoise.stream.channels import Channel, names_of


class Trials(NamedTuple):
    data: Array  # epochs x channels x samples
    channels: list[Channel]
    rate: float
    baseline: slice | None


def _step_sizes(samples: Array, channels: list[Channel]) -> Array:
    """For each channel, the usual step between samples in the channels of its type. It is NaN if they are flat."""
    steps, types = np.median(np.nan_to_num(np.abs(np.diff(samples))), axis=1), np.array([c.type for c in channels])
    live = {kind: steps[(types == kind) & (steps > 0)] for kind in set(types)}
    return np.array([np.median(live[kind]) if len(live[kind]) else np.nan for kind in types])


class DenoiseTransformer(TransformerMixin, BaseEstimator):
    """`fit` learns a profile from epochs or a Raw. `transform` cleans each epoch by itself, with that profile held still.

    Epochs are `mne.Epochs`, or an array of epochs x channels x samples, for which `sfreq` is needed and `labels` help.
    The result is such an array, with all channels. The other arguments are those of `denoise_raw`.
    """

    @partial(with_options, leave_out=("highpass", "notch", "learning"))
    def __init__(
        self,
        sfreq: float | None = None,
        labels: Sequence[str] | None = None,
        *,
        model: str | os.PathLike[str] = "default",
        montage: str | os.PathLike[str] | None = None,
        references: Sequence[int | str] | None = None,
        bad: Sequence[int | str] = (),
        **options: Any,
    ) -> None:
        given = inspect.signature(DenoiseTransformer).bind(
            sfreq, labels, model=model, montage=montage, references=references, bad=bad, **options
        )
        given.apply_defaults()
        for name, value in given.arguments.items():  # scikit-learn reads them back by these names.
            setattr(self, name, value)

    def _settings(self, **more: Any) -> CleanSettings:
        own = {name: value for name, value in self.get_params().items() if name not in ("sfreq", "labels")}
        return load_settings(CleanSettings, None, own | more)

    def _trials(self, epochs: Any) -> Trials:
        """scikit-learn's splitters make a list of `Epochs`."""
        parts = epochs if isinstance(epochs, list) else [epochs]
        if parts and hasattr(parts[0], "event_id"):
            with quiet_mne():
                data = np.concatenate([part.get_data() for part in parts])
            return Trials(data, channels_of(parts[0].info), parts[0].info["sfreq"], baseline_of(parts[0]))
        if hasattr(epochs, "n_times"):
            raise InputError("A Raw can be fitted to, but has no epochs to transform. Cut it, or call denoise_raw.")
        data = as_signal(epochs)
        if data.ndim != 3 or not data.size:
            raise InputError(
                f"An array of shape {data.shape} is not epochs x channels x samples. For one recording, call denoise."
            )
        fitted = getattr(self, "channels_", [Channel()] * data.shape[1])
        channels = fitted if self.labels is None else [Channel(str(label)) for label in self.labels]
        if len(channels) != data.shape[1]:
            raise InputError(
                f"The epochs have {data.shape[1]} channels, not {len(channels)}. Check `labels`, and what was fitted."
            )
        if not (rate := self.sfreq or getattr(self, "sfreq_", None)):
            raise InputError("An array does not tell its sampling rate. Give `sfreq`.")
        return Trials(data, channels, rate, getattr(self, "baselines_", {}).get(data.shape[2]))

    def fit(self, X: Any, y: Any = None) -> "DenoiseTransformer":
        for name in ("channels_", "sfreq_", "profile_", "baselines_"):
            if hasattr(self, name):
                delattr(self, name)
        recording: Recording = from_raw(X, in_microvolts=False) if hasattr(X, "n_times") else joined(*self._trials(X))
        cleaning = Cleaning(recording, self._settings())
        for _ in cleaning.pieces():
            pass
        self.channels_, self.sfreq_, self.profile_ = recording.channels, recording.rate, cleaning.cleaner.pipeline.profile()
        self.baselines_ = {recording.epoch_size: recording.baseline}  # An array of that length has the same.
        self.steps_ = _step_sizes(recording.read(0, min(recording.length, round(60 * recording.rate))), recording.channels)
        return self

    def transform(self, X: Any) -> Array:
        check_is_fitted(self)
        data, channels, rate, baseline = trials = self._trials(X)
        if names_of(channels) != names_of(self.channels_) and all(c.label for c in (*channels, *self.channels_)):
            raise InputError("These epochs have other channels than those that were fitted. Pick the same, in the same order.")
        with diverted():  # Fitting has said it all.
            template = Cleaning(joined(*trials), self._settings(learning=False), profile=self.profile_).cleaner
            cleaned = np.empty(data.shape)
            for epoch, out in zip(data, cleaned, strict=True):
                # Units differ by factors of 1,000, and an array does not tell which it has.
                ratio = self.steps_ / _step_sizes(epoch, self.channels_)
                scale = 1000.0 ** np.nan_to_num(np.rint(np.log10(ratio) / 3))[:, None]
                out[:] = epoch + (template.fresh_copy().process_epoch(epoch * scale, baseline) - epoch * scale) / scale
        return cleaned

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.two_d_array, tags.input_tags.three_d_array, tags.input_tags.allow_nan = False, True, True
        return tags
