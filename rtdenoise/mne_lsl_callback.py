"""An adapter for mne-lsl, whose callbacks must give back as many samples as they get."""

import math
from typing import Any

import numpy as np

from rtdenoise.arrays import Array
from rtdenoise.buffer import SampleBuffer
from rtdenoise.files.mne_raw import channels_of
from rtdenoise.model import load_model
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
        self._model = load_model(self._settings.model)
        self._settings.options().check(self._model)
        self._cleaner: StreamCleaner | None = None

    def __call__(self, data: Array, timestamps: Array, info: Any) -> tuple[Array, Array]:
        """`data` is samples x channels."""
        if not len(data):
            return data, timestamps
        cleaner = self._cleaner or self._start(data, timestamps, info)
        self._samples.append(cleaner.process(data.T, timestamps))
        self._stamps.append(timestamps)
        return self._samples.take(len(data)).T.copy(), self._stamps.take(len(data))

    def _start(self, data: Array, timestamps: Array, info: Any) -> StreamCleaner:
        channels, rate = with_labels(channels_of(info), self._settings.labels), info["sfreq"]
        # mne-lsl calls every voltage a volt, and keeps its power of ten elsewhere.
        channels = [channel.in_unit(int(described["unit_mul"])) for channel, described in zip(channels, info["chs"], strict=True)]
        self._cleaner = cleaner = StreamCleaner(channels, rate, data.dtype, self._settings, self._model, live=True)
        looks = bool(cleaner.selection.doubtful) and not cleaner.pipeline.plan.instant
        delay = max(cleaner.steering.delay, math.ceil(FIRST_LOOK_SECONDS * rate) * looks)
        self._samples = SampleBuffer(np.repeat(data[:1].T, delay, axis=1))
        self._stamps = SampleBuffer(timestamps[0] + np.arange(-delay, 0) / rate)
        return cleaner
