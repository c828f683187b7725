"""From symptoms to verdicts that come soon and don't flicker."""

from collections.abc import Mapping

import numpy as np

from rtdenoise.base.arrays import Array
from rtdenoise.pipeline.electrodes import contacts
from rtdenoise.pipeline.quality.settings import QUALITY

# Seconds of a symptom until the verdict, and seconds without it until the verdict ends.
PATIENCE = {
    contacts.MARKED: (0.25, 0.25),
    contacts.MISSING: (0.5, 1.5),
    contacts.RAILED: (0.5, 1.5),
    contacts.FLAT: (0.5, 1.5),
    contacts.FAINT: (1.5, 8.0),  # A large artifact still shows in it.
    contacts.NOISY: (1.25, 2.5),
    contacts.POPPING: (0.6, 8.0),  # Each pop lasts one step, so this takes three.
    contacts.MAINS: (1.75, 2.5),
    contacts.BRIDGED: (1.5, 2.5),
}
RISE, FALL = QUALITY.step_seconds / np.array(list(PATIENCE.values())).T


class Verdicts:
    """Evidence rises from 0 to 1 with a symptom and falls without it. A verdict lasts from 1 back to 0."""

    def __init__(self, groups: int, channels: int) -> None:
        self._evidence = np.zeros((groups, channels, len(PATIENCE)))  # The last axis is the cause, less 1.
        self._active = np.zeros(self._evidence.shape, bool)
        self.any_evidence = False
        self.causes = np.full((groups, channels), contacts.GOOD)
        self.spoiled = np.zeros((groups, channels), bool)

    @property
    def quality(self) -> Array:
        return np.where(self.causes == contacts.GOOD, 1 - self._evidence.max(axis=-1), 0)

    def active(self, cause: int) -> Array:
        return self._active[..., cause - 1]

    def update(self, symptoms: Mapping[int, Array]) -> None:
        shown = np.zeros_like(self._active)
        for cause, channels in symptoms.items():
            shown[..., cause - 1] = channels
        if self.any_evidence or shown.any():
            self._evidence = np.minimum(np.maximum(self._evidence + np.where(shown, RISE, -FALL), 0), 1)
            self._decide()

    def impose(self, cause: int, channels: Array) -> None:
        self._evidence[..., cause - 1] = channels
        self._decide()

    def withdraw(self, channels: Array) -> None:
        self._evidence[channels] = 0
        self._decide()

    def _decide(self) -> None:
        self.any_evidence = bool(self._evidence.any())
        self._active = (self._evidence > 0.999) | (self._active & (self._evidence > 0.001))
        if self._active.any() or self.causes.any():
            self.spoiled = np.asarray(self._active[..., : len(contacts.SPOILING)].any(axis=-1))
            self._name_causes()

    def _name_causes(self) -> None:
        """The cause that was named first stands for as long as it lasts, unless a graver one comes."""
        first = (1 + self._active.argmax(axis=-1)) * self._active.any(axis=-1)
        pops = self._evidence[..., contacts.POPPING - 1]
        first[(first == contacts.NOISY) & (pops > 0.5)] = contacts.POPPING  # Quick pops are noise too.
        named = np.maximum(self.causes - 1, 0)[..., None]
        lasting = np.take_along_axis(self._evidence, named, axis=-1)[..., 0] > 0.001
        gravest = (self.causes <= max(contacts.SPOILING)) | ~self.spoiled
        self.causes = np.where((self.causes > 0) & (first > 0) & lasting & gravest, self.causes, first)
