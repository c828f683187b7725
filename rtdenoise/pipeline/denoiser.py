"""The public face of the pipeline."""

import os
import warnings

import numpy as np
from numpy.typing import ArrayLike

from rtdenoise.arrays import Array
from rtdenoise.backends import open_backend
from rtdenoise.errors import InputError
from rtdenoise.model import Model, load_model
from rtdenoise.pipeline.estimator import Estimator
from rtdenoise.pipeline.plan import make_plan
from rtdenoise.pipeline.run import Run
from rtdenoise.pipeline.threads import blas_libraries

LOWEST_RATE, HIGHEST_RATE, MOST_CHANNELS = 100, 16_384, 4_096
REMOVABLE = ("both", "ocular", "muscular")


def check_size(sfreq: float, n_channels: int) -> None:
    if not LOWEST_RATE <= sfreq <= HIGHEST_RATE:
        raise InputError(
            f"A rate of {sfreq:g} Hz is outside the limits of {LOWEST_RATE} to {HIGHEST_RATE:,} Hz. Resample the signal first."
        )
    if not 1 <= n_channels <= MOST_CHANNELS or n_channels != int(n_channels):
        raise InputError(
            f"{n_channels:,} channels is outside the limits of 1 to {MOST_CHANNELS:,}. Arrays are channels x samples; split a larger stream at its source."
        )


def component_weights(model: Model, strength: float, remove: str) -> Array:
    if model.card.oracle:
        raise InputError(
            f"{model.name} is an oracle: it needs the true artifact, so it can only be evaluated. Use another model."
        )
    if not 0 <= strength <= 1:
        raise InputError(f"A strength of {strength} is out of range. Give 0 to 1.")
    if remove not in REMOVABLE:
        raise InputError(f"Can't remove {remove!r}. Choose one of: {', '.join(REMOVABLE)}.")
    if remove != "both" and remove not in model.card.components:
        raise InputError(f"{model.name} does not tell ocular from muscular artifacts. Remove both, or use the default model.")
    return strength * np.array([remove in ("both", name) for name in model.card.components], float)


def _as_signal(data: ArrayLike) -> Array:
    try:
        array = np.asarray(data)
    except ValueError as error:
        raise InputError("The data's rows differ in length. Give an array of channels x samples.") from error
    if array.dtype.kind not in "iuf":
        raise InputError(f"The data holds {array.dtype}. Give real numbers.")
    return array.astype(float, copy=False)


class Denoiser:
    """Removes eye and muscle artifacts from a stream of channels x samples, in any unit.

    `latency_ms` is the budget; `strength` scales what is subtracted; `remove` is "both", "ocular"
    or "muscular". While `bypass` is set, samples come out uncleaned with the same delay.
    """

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
    ) -> None:
        check_size(sfreq, n_channels)
        self._model = model if isinstance(model, Model) else load_model(model)
        self._channels = int(n_channels)
        self._weights = component_weights(self._model, strength, remove)
        self._plan = make_plan(self._model.card, float(sfreq), latency_ms)
        self._backend = open_backend(backend, self._model, self._channels)
        self._run: Run | None = None
        self._level = np.zeros(self._channels)
        self.bypass = False
        blas_libraries()  # The search for them would delay the first chunk.

    @property
    def latency_ms(self) -> float:
        """The longest that a sample waits for later samples."""
        return self._plan.wait_ms

    @property
    def samples_awaited(self) -> int:
        """Nothing comes out before this many more samples have gone in, so they may as well be one chunk."""
        return self._run.awaited if self._run else 1

    @property
    def backend(self) -> str:
        """The back end now in use."""
        return self._backend.name

    @property
    def bypassing(self) -> bool:
        """Whether samples are less than fully cleaned: during a bypass, and while fading back in."""
        return self.bypass or (self._run is not None and not self._run.fade.full)

    @property
    def artifact_level(self) -> Array:
        """For each channel, the peak artifact RMS over its usual RMS in the samples last returned.

        It does not depend on `strength` or `remove`. NaN means unknown: a faulty channel, or a bypass.
        """
        return self._level

    def _new_estimator(self) -> Estimator:
        return Estimator(self._model.card, self._plan, self._channels, self._backend, self._weights)

    def process(self, chunk: ArrayLike) -> Array:
        """Takes channels x n. Returns the next cleaned samples, possibly none."""
        samples = _as_signal(chunk)
        if samples.ndim != 2 or len(samples) != self._channels:
            raise InputError(
                f"A chunk of shape {samples.shape} is not {self._channels} channels x samples. Transpose chunks that come from LSL."
            )
        if not samples.shape[1]:
            return samples.copy()
        self._run = self._run or Run(self._plan, samples[:, 0], self._new_estimator)
        cleaned = self._run.process(samples, self.bypass)
        self._level = self._run.artifact_level
        return cleaned

    def flush(self) -> Array:
        """Returns the samples still held. The next chunk starts a new recording."""
        if self._run is None:
            return np.empty((self._channels, 0))
        rest, self._level = self._run.finish(self.bypass), self._run.artifact_level
        self._run = None
        return rest

    def reset(self) -> None:
        """Drops the samples still held. The next chunk starts a new recording."""
        self._run, self._level = None, np.zeros(self._channels)


def denoise(
    data: ArrayLike,
    sfreq: float,
    *,
    model: str | os.PathLike[str] | Model = "default",
    latency_ms: float = 150,
    backend: str = "auto",
    strength: float = 1.0,
    remove: str = "both",
) -> Array:
    """Cleans channels x samples, or one channel, exactly as the live node would. The result is aligned."""
    samples = _as_signal(data)
    if samples.ndim not in (1, 2):
        raise InputError(f"Data of shape {samples.shape} is not channels x samples. Clean each recording by itself.")
    rows = np.atleast_2d(samples)
    if len(rows) > max(256, rows.shape[1]):
        warnings.warn(
            f"Taking data of shape {rows.shape} as channels x samples. Transpose it if it is the other way round.", stacklevel=2
        )
    denoiser = Denoiser(sfreq, len(rows), model, latency_ms, backend, strength=strength, remove=remove)
    cleaned, done, step = np.empty(rows.shape), 0, int(10 * sfreq)
    for start in range(0, rows.shape[1], step):
        piece = denoiser.process(rows[:, start : start + step])
        cleaned[:, done : done + piece.shape[1]] = piece
        done += piece.shape[1]
    cleaned[:, done:] = denoiser.flush()
    return cleaned.reshape(samples.shape)
