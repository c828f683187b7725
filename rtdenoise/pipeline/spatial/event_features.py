"""The features of what stands out just now: its field over the head, and whether it is a tone.

What is the same in every channel is the reference, and a brain event falls off across the cap. A mixer of
model format 4 has none of these.
"""

import numpy as np

from rtdenoise.base.arrays import Array
from rtdenoise.pipeline.setup.placement import HORIZONTAL, VERTICAL
from rtdenoise.pipeline.spatial import bands
from rtdenoise.pipeline.spatial.statistics import SpatialStatistics
from rtdenoise.stats.matrices import centred, single_threaded_product, unit_length

TEMPLATES = 6
CHANNEL_EVENT: dict[str, tuple[int, ...]] = {
    "field": (bands.COUNT,),  # Of named channels, in the stream's unit, with its peak at 1.
    "standardised_field": (bands.COUNT,),  # Its size, in background deviations, with its peak at 1.
    "spectrum": (3,),  # The strongest tone's share, the mean frequency, and the power above the tones.
}
GROUP_EVENT: dict[str, tuple[int, ...]] = {
    "common_power": (bands.COUNT, 3),  # Before the hop, in it and ahead.
    "common_share": (bands.COUNT, 3),  # Of the distance from the background.
    "field_likeness": (bands.COUNT, TEMPLATES),
    "field_floor": (bands.COUNT,),
    "field_polarity": (bands.COUNT,),
    "field_share": (bands.COUNT,),  # Of the distance. It is small when all sources swell together.
    "field_rarity": (bands.COUNT,),  # How little of the background has this field.
}
TONES_HZ, ABOVE_HZ = np.arange(16, 50, 2), np.arange(54, 100, 4)
NEGLIGIBLE = 1e-6  # In deviations.


def _spectrum_matrices() -> tuple[Array, Array]:
    """To cosine and sine parts, tilted so that EEG is about flat; and from their powers to three sums."""
    hz = np.concatenate([TONES_HZ, ABOVE_HZ])
    phase = 2 * np.pi * np.outer(np.arange(bands.WINDOW), hz) / bands.RATE
    taper = np.outer(np.hanning(bands.WINDOW), np.sqrt(hz) / bands.WINDOW)
    low = hz <= TONES_HZ[-1]
    sums = np.array([low, low * (hz - TONES_HZ.mean()) / TONES_HZ.std(), ~low], np.float32).T
    return np.hstack([taper * np.cos(phase), taper * np.sin(phase)]).astype(np.float32), sums


TRANSFORM, SUMS = _spectrum_matrices()


def describe_spectrum(named: dict[str, Array], window: Array) -> None:
    """Band powers can't tell a steady response from muscle."""
    parts = np.square(single_threaded_product(window.reshape(-1, bands.WINDOW), TRANSFORM))
    power = (parts[:, : len(SUMS)] + parts[:, len(SUMS) :]).reshape(*window.shape[:2], -1)
    shares = power @ SUMS
    total = shares[..., :1] + NEGLIGIBLE
    shares[..., 0] = 4 * power[..., : len(TONES_HZ)].max(axis=-1)
    shares /= total
    shares[..., 2] = np.log(shares[..., 2] + 0.01) / 3
    named["spectrum"][:] = shares


class FieldFeatures:
    """For each band, of the source that lies farthest from the background in the recent samples."""

    def __init__(self, statistics: SpatialStatistics, span_means: Array) -> None:
        self._span_means = span_means
        self._members = members = statistics.common_mode.members & (informing := statistics.informing)
        self.informing, placement = informing, statistics.prior.placement
        blink, glance = placement.eye_patterns[:, VERTICAL], placement.eye_patterns[:, HORIZONTAL]
        slopes = (blink, placement.positions[..., 1], placement.positions[..., 2], glance)
        templates = np.stack([members, blink * members, *(centred(x, members) for x in slopes)], axis=1)
        self._templates = unit_length(templates).mT.astype(np.float32)
        self._groups, self._bands = np.ogrid[: len(members), : bands.COUNT]

    def set_deviation(self, deviation: Array) -> None:
        """The background's. Only its shape counts."""
        self._to_unit = unit_length(deviation * self._members[:, None]).astype(np.float32)

    def describe(
        self, named: dict[str, Array], standardised: Array, whitened: Array, distance: Array, common: Array
    ) -> None:
        """The signals are groups x bands x channels x samples. The last two have no channels."""
        at = self._groups, self._bands
        farthest = distance.argmax(axis=-1)
        course = (whitened[(*at, slice(None), farthest)][:, :, None] @ standardised)[:, :, 0]
        course /= distance[(*at, farthest)][..., None] + NEGLIGIBLE
        field = (standardised @ course[..., None])[..., 0]
        white_energy = np.abs(np.vecdot(field, (whitened @ course[..., None])[..., 0]))
        explainable = np.vecdot(course, course) * np.abs(distance.sum(axis=-1))
        named["field_share"][:] = 2 * white_energy / (explainable + NEGLIGIBLE)
        rarity = (white_energy + NEGLIGIBLE) / (np.vecdot(field, field) + NEGLIGIBLE)
        named["field_rarity"][:] = np.log(rarity) / 2
        size = np.abs(field)
        named["standardised_field"][:] = (2 * size / (size.max(axis=-1, keepdims=True) + NEGLIGIBLE)).mT - 1
        if self._members.any():
            self._describe_named(named, field * self._to_unit)
            power = np.square(common) @ self._span_means
            named["common_power"][:] = np.log1p(power) / 3
            named["common_share"][:] = 2 * power / (np.maximum(distance @ self._span_means, power) + 0.1)

    def _describe_named(self, named: dict[str, Array], field: Array) -> None:
        peak = field[self._groups, self._bands, np.abs(field).argmax(axis=-1)]
        field /= (peak + np.copysign(NEGLIGIBLE, peak))[..., None]
        named["field"][:] = 2 * field.mT
        named["field_polarity"][:] = np.sign(peak)
        floor = field.min(axis=-1, where=self._members[:, None], initial=1)
        named["field_floor"][:] = 2 * floor * (peak != 0)
        likeness, energy = field @ self._templates, np.vecdot(field, field)[..., None]
        # The slopes are compared with what is not uniform, so the reference does not change their likeness.
        likeness[..., 2:] /= np.sqrt(np.maximum(1.005 * energy - likeness[..., :1] ** 2, 0) + NEGLIGIBLE)
        likeness[..., :2] /= np.sqrt(energy + NEGLIGIBLE)
        likeness[..., -1] = np.abs(likeness[..., -1])  # Left and right alike.
        named["field_likeness"][:] = np.arctanh(0.99 * likeness.clip(-1, 1))
