"""Cleaning epochs inside a scikit-learn pipeline."""

import os
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from sklearn.base import BaseEstimator, TransformerMixin
from sklearn.utils.validation import check_is_fitted

from rtdenoise.arrays import Array
from rtdenoise.errors import InputError
from rtdenoise.files.cleaning import Cleaning
from rtdenoise.files.epochs import joined
from rtdenoise.files.mne_raw import channels_of, from_raw
from rtdenoise.files.recording import Recording
from rtdenoise.settings import CleanSettings, load_settings
from rtdenoise.stream.channels import Channel, names_of
from rtdenoise.stream.cleaner import quietly


class Trials(NamedTuple):
    data: Array  # epochs x channels x samples
    channels: list[Channel]
    rate: float


class DenoiseTransformer(TransformerMixin, BaseEstimator):
    """`fit` learns a profile from epochs or a Raw. `transform` cleans each epoch by itself, with that profile held still.

    Epochs are `mne.Epochs`, or an array of epochs x channels x samples, for which `sfreq` is needed and `labels` help.
    The result is such an array, with all channels. The other arguments are those of `denoise_raw`.
    """

    def __init__(
        self,
        sfreq: float | None = None,
        labels: Sequence[str] | None = None,
        *,
        model: str | os.PathLike[str] = "default",
        latency_ms: float = 150,
        backend: str = "auto",
        strength: float = 1.0,
        remove: str = "both",
        across_channels: bool = True,
        references: Sequence[int | str] | None = None,
        repair: bool = False,
        montage: str | os.PathLike[str] | None = None,
        steady: bool = False,
        bad: Sequence[int | str] = (),
    ) -> None:
        self.sfreq, self.labels, self.model, self.latency_ms, self.backend = sfreq, labels, model, latency_ms, backend
        self.strength, self.remove, self.across_channels, self.references = strength, remove, across_channels, references
        self.repair, self.montage, self.steady, self.bad = repair, montage, steady, bad

    def _settings(self, **more: Any) -> CleanSettings:
        own = {name: value for name, value in self.get_params().items() if name not in ("sfreq", "labels")}
        return load_settings(CleanSettings, None, own | more)

    def _trials(self, epochs: Any) -> Trials:
        """scikit-learn's splitters make a list of `Epochs`."""
        parts = epochs if isinstance(epochs, list) else [epochs]
        if parts and hasattr(parts[0], "event_id"):
            data = np.concatenate([part.get_data(verbose="error") for part in parts])
            return Trials(data, channels_of(parts[0].info), parts[0].info["sfreq"])
        if hasattr(epochs, "n_times"):
            raise InputError("A Raw can be fitted to, but has no epochs to transform. Cut it, or call denoise_raw.")
        data = np.asarray(epochs, float)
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
        return Trials(data, channels, rate)

    def fit(self, X: Any, y: Any = None) -> "DenoiseTransformer":
        for name in ("channels_", "sfreq_", "profile_"):
            if hasattr(self, name):
                delattr(self, name)
        recording: Recording = from_raw(X, in_microvolts=False) if hasattr(X, "n_times") else joined(*self._trials(X))
        cleaning = Cleaning(recording, self._settings())
        for _ in cleaning.pieces():
            pass
        self.channels_, self.sfreq_, self.profile_ = recording.channels, recording.rate, cleaning.cleaner.pipeline.profile()
        return self

    def transform(self, X: Any) -> Array:
        check_is_fitted(self)
        data, channels, rate = self._trials(X)
        if names_of(channels) != names_of(self.channels_) and all(c.label for c in (*channels, *self.channels_)):
            raise InputError("These epochs have other channels than those that were fitted. Pick the same, in the same order.")
        with quietly():
            template = Cleaning(joined(data, channels, rate), self._settings(learning=False), profile=self.profile_).cleaner
            return np.array([template.fresh_copy().process_epoch(epoch) for epoch in data])
