"""Cleaning arrays, chunk by chunk or whole."""

import inspect
import os
import warnings
from collections.abc import Sequence
from itertools import compress
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from rtdenoise.api.keywords import as_signal, show_keywords, with_options
from rtdenoise.backends.model import Model, load_model
from rtdenoise.base.arrays import Array
from rtdenoise.base.buffer import SampleBuffer
from rtdenoise.base.errors import InputError
from rtdenoise.base.schema import validated
from rtdenoise.pipeline.core import Pipeline
from rtdenoise.pipeline.electrodes.contacts import CAUSES
from rtdenoise.pipeline.profile import Profile
from rtdenoise.pipeline.setup.options import Options, check_size
from rtdenoise.stream.choosing import Choice, find_rows
from rtdenoise.stream.rows import rows_by_hand


class Denoiser:
    """Removes eye and muscle artifacts from a stream of channels x samples, in any unit."""

    # So that a misspelt setting is an error.
    __slots__ = ("__weakref__", "_names", "_pipeline", "_rows", "_sensed", "_summary")

    @with_options
    def __init__(
        self,
        sfreq: float,
        n_channels: int,
        model: str | os.PathLike[str] | Model = "default",
        latency_ms: float | None = None,
        backend: str | None = None,
        *,
        labels: Sequence[str] | None = None,
        montage: str | os.PathLike[str] | None = None,
        references: Choice = (),
        bad: Choice = (),
        profile: str | os.PathLike[str] | Profile | None = None,
        **options: Any,
    ) -> None:
        """Args:
        sfreq: The sampling rate in Hz.
        n_channels: The number of rows in every chunk, references included.
        model: A shipped model's name, or the path of an .onnx file.
        labels: A name for each row. With 10-05 names, glances go too, and blinks go from the first.
        montage: A numbered cap such as "biosemi64", or the path of a file of positions.
        references: Rows, or names from `labels`, that inform the cleaning and come out unchanged.
            One that is named like ACC_X, GYRO_Y or ECG has what it predicts cancelled; others are eye leads.
        bad: Rows, or names from `labels`, that are known to be bad.
        profile: The path of a profile to start from.
        """
        check_size(sfreq, n_channels)
        chosen = validated(Options, options | {"latency_ms": latency_ms, "backend": backend}, "Options")
        self._names = [str(label) for label in (() if labels is None else labels)] or [""] * int(n_channels)
        if len(self._names) != n_channels:
            raise InputError(f"There are {len(self._names)} labels for {n_channels} channels. Give one for each row, or none.")
        self._rows = rows_by_hand(self._names, references, bad, None if montage is None else os.fspath(montage))
        self._sensed = SampleBuffer(np.empty((len(self._rows.sensors), 0)))
        start = profile if profile is None or isinstance(profile, Profile) else Profile.load(profile)
        self._pipeline = Pipeline(sfreq, self._rows, model if isinstance(model, Model) else load_model(model), chosen, start)
        self._summary = self._pipeline.summary()

    @property
    def latency_ms(self) -> float:
        """The longest that a sample waits for later samples. It is 0 in instant mode."""
        return self._pipeline.plan.delay_ms

    @property
    def samples_awaited(self) -> int:
        """Nothing comes out before this many more samples have gone in, so they may as well be one chunk."""
        return self._pipeline.awaited

    @property
    def backend(self) -> str:
        """The back end now in use."""
        return self._pipeline.backend.name

    @property
    def bypass(self) -> bool:
        """While this is set, samples come out uncleaned with the same delay."""
        return self._pipeline.controls.bypass

    @bypass.setter
    def bypass(self, value: bool) -> None:
        self._pipeline.steer(bypass=bool(value))

    @property
    def strength(self) -> float:
        """The share of the estimate that is subtracted. A change fades in."""
        return self._pipeline.controls.strength

    @strength.setter
    def strength(self, value: float) -> None:
        self._pipeline.steer(strength=value)

    @property
    def learning(self) -> bool:
        """While this is false, what has been learned of the head is held still."""
        return self._pipeline.controls.learning

    @learning.setter
    def learning(self, value: bool) -> None:
        self._pipeline.steer(learning=bool(value))

    @property
    def bad(self) -> tuple[int, ...]:
        """The rows that are marked bad. It takes rows, or names from `labels`."""
        return tuple(self._rows.signals[row] for row in self._pipeline.controls.bad)

    @bad.setter
    def bad(self, value: Choice) -> None:
        self._pipeline.steer(bad=self._rows.among_signals(find_rows(value, self._names, "mark as bad")))

    def save_profile(self, path: str | os.PathLike[str]) -> None:
        """Writes what has been learned so far. After `flush()`, that is what the ended recording taught."""
        self._pipeline.profile().save(path)

    @property
    def bypassing(self) -> bool:
        """Whether samples are less than fully cleaned: during a bypass, and while fading back in."""
        return self._pipeline.bypassing

    @property
    def state(self) -> str:
        """For the latest samples: "no signal", "learning", "cleaning" or "bypassed"."""
        return str(self._summary.state(self.bypassing))

    @property
    def artifact_level(self) -> Array:
        """For each channel, the peak artifact RMS over its usual RMS in the samples last returned.

        It does not depend on `strength` or `remove`. NaN means unknown: a faulty channel, or a bypass.
        """
        return self._merged(self._pipeline.artifact_level(self._summary), 0)

    @property
    def bad_channels(self) -> dict[int, str]:
        """The rows whose contact is bad now, each with the cause."""
        causes = self._summary.contacts.causes.tolist()
        return {row: CAUSES[cause] for row, cause in zip(self._rows.signals, causes, strict=True) if cause}

    @property
    def tense_channels(self) -> list[int]:
        """The rows that are under steady muscle now. With `steady`, those that still are."""
        return list(compress(self._rows.signals, self._summary.tense))

    def process(self, chunk: ArrayLike) -> Array:
        """Takes channels x n. Returns the next cleaned samples, possibly none."""
        samples = as_signal(chunk)
        if samples.ndim != 2 or len(samples) != len(self._names):
            raise InputError(
                f"A chunk of shape {samples.shape} is not {len(self._names)} channels x samples. "
                "Transpose chunks that come from LSL."
            )
        if self._rows.sensors:
            self._sensed.append(samples[list(self._rows.sensors)])
        return self._returned(self._pipeline.process(samples))

    def _returned(self, cleaned: Array) -> Array:
        if self._pipeline.reports:
            self._summary = self._pipeline.summary()
        return self._merged(cleaned, self._sensed.take(cleaned.shape[1])) if self._rows.sensors else cleaned

    def _merged(self, signals: Array, sensors: Array | float) -> Array:
        whole = np.empty((len(self._names), *signals.shape[1:]))
        whole[self._rows.signals], whole[list(self._rows.sensors)] = signals, sensors
        return whole

    def flush(self, *, forget: bool = True) -> Array:
        """Returns the samples still held.

        The next chunk starts a new recording, or with `forget=False` follows a gap in this one.
        """
        rest = self._returned(self._pipeline.end_segment())
        if forget:
            self._pipeline.end_recording()
        return rest

    def reset(self) -> None:
        """Drops the samples still held. The next chunk starts a new recording."""
        self._pipeline.reset()
        self._sensed.drop_before(self._sensed.stop)
        self._summary = self._pipeline.summary()


def denoise(data: ArrayLike, sfreq: float, **options: Any) -> Array:
    """Cleans channels x samples, or one channel, exactly as the live node would. The result is aligned.

    The keyword arguments are those of `Denoiser`.
    """
    samples = as_signal(data)
    if samples.ndim not in (1, 2):
        raise InputError(f"Data of shape {samples.shape} is not channels x samples. Clean each recording by itself.")
    rows = np.atleast_2d(samples)
    if len(rows) > max(256, rows.shape[1]):
        warnings.warn(
            f"Taking data of shape {rows.shape} as channels x samples. Transpose it if it is the other way round.", stacklevel=2
        )
    denoiser = Denoiser(sfreq, len(rows), **options)
    cleaned, done, step = np.empty(rows.shape), 0, int(10 * sfreq)
    for start in range(0, rows.shape[1], step):
        piece = denoiser.process(rows[:, start : start + step])
        cleaned[:, done : done + piece.shape[1]] = piece
        done += piece.shape[1]
    cleaned[:, done:] = denoiser.flush()
    return cleaned.reshape(samples.shape)


show_keywords(denoise, list(inspect.signature(Denoiser).parameters.values())[2:])
