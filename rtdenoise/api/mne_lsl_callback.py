"""An adapter for mne-lsl, whose callbacks must give back as many samples as they get."""

import math
from typing import Any

import numpy as np

from rtdenoise.base.arrays import Array
from rtdenoise.base.buffer import SampleBuffer
from rtdenoise.files.mne_raw import channels_of
from rtdenoise.settings import CleanSettings, load_settings
from rtdenoise.stream.channels import with_labels
from rtdenoise.stream.cleaner import StreamCleaner

FIRST_LOOK_SECONDS = 0.25  # The most that the cleaner waits to see which unnamed channels are EEG.


class MneLslCallback:
    """For `StreamLSL.add_callback`. Keywords are those of `denoise_raw`, less `annotate` and `save_profile`.

    Samples come back a fixed delay later, each with its own timestamp. The first sample is repeated to fill that delay.
    """

    def __init__(self, **settings: Any) -> None:
        self._settings = load_settings(CleanSettings, None, settings)
        self._model = self._settings.checked_model()
        self._cleaner: StreamCleaner | None = None
        self._names: list[str] = []
        self._samples, self._stamps = SampleBuffer(np.empty(0)), SampleBuffer(np.empty(0))

    def __call__(self, data: Array, timestamps: Array, info: Any) -> tuple[Array, Array]:
        """`data` is samples x channels."""
        if not len(data):
            return data, timestamps
        if self._cleaner is None or info["ch_names"] != self._names:
            self._cleaner = self._start(data, timestamps, info)
        self._samples.append(self._cleaner.process(data.T, timestamps))
        self._stamps.append(timestamps)
        return self._samples.take(len(data)).T.copy(), self._stamps.take(len(data))

    def _start(self, data: Array, timestamps: Array, info: Any) -> StreamCleaner:
        """Also when channels have been dropped, added or renamed. What is held of the others still comes out."""
        # mne-lsl calls every voltage a volt, and keeps its power of ten elsewhere. That is 0 for a stream without a unit, too.
        powers, rate = [int(described["unit_mul"]) for described in info["chs"]], info["sfreq"]
        channels = [
            c.in_unit(power) for c, power in zip(with_labels(channels_of(info), self._settings.labels), powers, strict=True)
        ]
        cleaner = StreamCleaner(channels, rate, data.dtype, self._settings, self._model, live=True, units_declared=any(powers))
        looks = bool(cleaner.selection.doubtful) and not cleaner.pipeline.plan.instant
        delay = max(cleaner.steering.delay, math.ceil(FIRST_LOOK_SECONDS * rate) * looks)
        held, stamps = np.empty((len(channels), 0), data.dtype), np.empty(0)
        if self._cleaner:
            old, stamps = np.hstack([self._samples.data, self._cleaner.flush()]), self._stamps.data
            kept = dict(zip(self._names, old, strict=True))
            rows = [
                kept.get(name, old[n] if len(old) == len(channels) else np.zeros_like(old[0]))
                for n, name in enumerate(info["ch_names"])
            ]
            held = np.array(rows)
        first, filled = np.hstack([held, data[:1].T])[:, :1], max(delay - len(stamps), 0)
        self._samples = SampleBuffer(np.hstack([np.repeat(first, filled, axis=1), held]))
        self._stamps = SampleBuffer(np.append([*stamps, timestamps[0]][0] + np.arange(-filled, 0) / rate, stamps))
        self._names = list(info["ch_names"])
        return cleaner
