"""The public face of the pipeline."""

import os
import warnings
from collections.abc import Sequence
from itertools import compress

import numpy as np
from numpy.typing import ArrayLike

from rtdenoise.arrays import Array
from rtdenoise.buffer import SampleBuffer
from rtdenoise.errors import InputError
from rtdenoise.model import Model, load_model
from rtdenoise.montage import locate, say_how_many_are_placed
from rtdenoise.pipeline.core import Pipeline
from rtdenoise.pipeline.electrodes.contacts import CAUSES
from rtdenoise.pipeline.profile import Profile
from rtdenoise.pipeline.setup.options import Options, check_size
from rtdenoise.pipeline.setup.rows import Rows


def as_signal(data: ArrayLike) -> Array:
    try:
        array = np.asarray(data)
    except ValueError as error:
        raise InputError("The data's parts differ in length. Give them as one array.") from error
    if array.dtype.kind not in "iuf":
        raise InputError(f"The data holds {array.dtype}. Give real numbers.")
    return array.astype(float, copy=False)


class Denoiser:
    """Removes eye and muscle artifacts from a stream of channels x samples, in any unit.

    Args:
        sfreq: The sampling rate in Hz.
        n_channels: The number of rows in every chunk, references included.
        model: A shipped model's name, or the path of an .onnx file.
        latency_ms: The most delay that may be added. A budget too small for the network gives instant mode.
        backend: "auto", "onnxruntime", "tensorrt" or "tensorrt-fp16".
        strength: How much of the estimate to subtract, from 0 to 1.
        remove: "both", "ocular" or "muscular".
        across_channels: False cleans each row alone.
        references: Rows, or names from `labels`, that inform the cleaning and come out unchanged.
            One that is named like ACC_X, GYRO_Y or ECG has what it predicts cancelled; others are eye leads.
        repair: Replace a bad channel by its estimate from the others.
        labels: A name for each row. With 10-05 names, glances go too, and blinks go from the first.
        montage: A numbered cap such as "biosemi64", or the path of a file of positions.
        steady: Also remove steady muscle, which changes calm stretches too.
        bad: Rows, or names from `labels`, that are known to be bad.
        highpass: Also high-pass the cleaned rows at this many Hz.
        notch: Also notch this mains frequency and its harmonics, or with "auto" find and follow them.
        profile: The path of a profile to start from.
        learning: False holds what has been learned still.
    """

    # So that a misspelt setting is an error.
    __slots__ = ("__weakref__", "_pipeline", "_rows", "_sensed", "_summary")

    def __init__(
        self,
        sfreq: float,
        n_channels: int,
        model: str | os.PathLike[str] | Model = "default",
        latency_ms: float = 150,
        backend: str = "auto",
        *,
        strength: float = 1.0,
        remove: str = "both",
        across_channels: bool = True,
        references: Sequence[int | str] = (),
        repair: bool = False,
        labels: Sequence[str] | None = None,
        montage: str | os.PathLike[str] | None = None,
        steady: bool = False,
        bad: Sequence[int | str] = (),
        highpass: float | None = None,
        notch: float | str | None = None,
        profile: str | os.PathLike[str] | Profile | None = None,
        learning: bool = True,
    ) -> None:
        check_size(sfreq, n_channels)
        self._rows = rows = Rows.of(int(n_channels), labels, references)
        self._sensed = SampleBuffer(np.empty((len(rows.sensors), 0)))
        electrodes, names = ~np.isin(rows.signals, rows.eye_leads), [rows.names[row] for row in rows.signals]
        places = locate(names, electrodes, None if montage is None else os.fspath(montage))
        if labels is not None or montage:
            say_how_many_are_placed(list(compress(names, electrodes)), places[electrodes], named=True)
        options = Options(
            *(latency_ms, backend, strength, remove, across_channels),
            references=rows.among_signals(rows.eye_leads),
            repair=repair,
            labels=tuple(names) if any(names) else (),
            bad=rows.among_signals(rows.find(bad, "mark as bad")),
            positions=places,
            steady=bool(steady),
            sensors=tuple(rows.sensors.values()),
            highpass=highpass,
            notch=notch,
            learning=bool(learning),
            profile=profile if profile is None or isinstance(profile, Profile) else Profile.load(profile),
        )
        loaded = model if isinstance(model, Model) else load_model(model)
        self._pipeline = Pipeline(sfreq, len(names), loaded, options)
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
    def bad(self, value: Sequence[int | str]) -> None:
        self._pipeline.steer(bad=self._rows.among_signals(self._rows.find(value, "mark as bad")))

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
        return self._summary.state(self.bypassing)

    @property
    def artifact_level(self) -> Array:
        """For each channel, the peak artifact RMS over its usual RMS in the samples last returned.

        It does not depend on `strength` or `remove`. NaN means unknown: a faulty channel, or a bypass.
        """
        return self._rows.merged(self._summary.artifact_level, 0)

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
        if samples.ndim != 2 or len(samples) != len(self._rows.names):
            raise InputError(
                f"A chunk of shape {samples.shape} is not {len(self._rows.names)} channels x samples. "
                "Transpose chunks that come from LSL."
            )
        if self._rows.sensors:
            self._sensed.append(sensed := samples[list(self._rows.sensors)])
            cleaned = self._with_sensors(self._pipeline.process(samples[self._rows.signals], sensed))
        else:
            cleaned = self._pipeline.process(samples)
        if self._pipeline.reports:
            self._summary = self._pipeline.summary()
        return cleaned

    def _with_sensors(self, cleaned: Array) -> Array:
        return (
            self._rows.merged(cleaned, self._sensed.take(cleaned.shape[1])) if self._rows.sensors else cleaned
        )

    def flush(self, *, forget: bool = True) -> Array:
        """Returns the samples still held.

        The next chunk starts a new recording, or with `forget=False` follows a gap in this one.
        """
        rest = self._with_sensors(self._pipeline.end_segment())
        if self._pipeline.reports:
            self._summary = self._pipeline.summary()
        if forget:
            self._pipeline.end_recording()
        return rest

    def reset(self) -> None:
        """Drops the samples still held. The next chunk starts a new recording."""
        self._pipeline.reset()
        self._sensed.drop_before(self._sensed.stop)
        self._summary = self._pipeline.summary()


def denoise(
    data: ArrayLike,
    sfreq: float,
    *,
    model: str | os.PathLike[str] | Model = "default",
    latency_ms: float = 150,
    backend: str = "auto",
    strength: float = 1.0,
    remove: str = "both",
    across_channels: bool = True,
    references: Sequence[int | str] = (),
    repair: bool = False,
    labels: Sequence[str] | None = None,
    montage: str | os.PathLike[str] | None = None,
    steady: bool = False,
    bad: Sequence[int | str] = (),
    highpass: float | None = None,
    notch: float | str | None = None,
    profile: str | os.PathLike[str] | None = None,
    learning: bool = True,
) -> Array:
    """Cleans channels x samples, or one channel, exactly as the live node would. The result is aligned.

    The keyword arguments are those of `Denoiser`.
    """
    samples = as_signal(data)
    if samples.ndim not in (1, 2):
        raise InputError(
            f"Data of shape {samples.shape} is not channels x samples. Clean each recording by itself."
        )
    rows = np.atleast_2d(samples)
    if len(rows) > max(256, rows.shape[1]):
        warnings.warn(
            f"Taking data of shape {rows.shape} as channels x samples. "
            "Transpose it if it is the other way round.",
            stacklevel=2,
        )
    denoiser = Denoiser(
        sfreq,
        len(rows),
        model,
        latency_ms,
        backend,
        strength=strength,
        remove=remove,
        across_channels=across_channels,
        references=references,
        repair=repair,
        labels=labels,
        montage=montage,
        steady=steady,
        bad=bad,
        highpass=highpass,
        notch=notch,
        profile=profile,
        learning=learning,
    )
    cleaned, done, step = np.empty(rows.shape), 0, int(10 * sfreq)
    for start in range(0, rows.shape[1], step):
        piece = denoiser.process(rows[:, start : start + step])
        cleaned[:, done : done + piece.shape[1]] = piece
        done += piece.shape[1]
    cleaned[:, done:] = denoiser.flush()
    return cleaned.reshape(samples.shape)
