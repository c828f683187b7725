"""The mixer: a small network that sets a gain on each channel's candidates. It always runs on the CPU."""

from functools import lru_cache
from typing import NamedTuple, Protocol

import numpy as np

from rtdenoise.backends.model import MIXER_INPUTS, open_session
from rtdenoise.base.arrays import Array
from rtdenoise.pipeline.spatial.candidates import KIND_OF
from rtdenoise.pipeline.spatial.features import UNLABELLED_FEATURES
from rtdenoise.stats.matrices import single_threaded_product

KINDS = 2
_cached_session = lru_cache(maxsize=4)(open_session)


class MixerInputs(NamedTuple):
    """The arrays hold until the next hop."""

    candidates: Array  # groups x channels x candidates x hop, in levels
    channel_features: Array  # groups x channels x features
    group_features: Array  # groups x features
    level: Array  # groups x channels
    blend: Array  # groups x channels x 2: at the hop's two ends, from 0 (clean it alone) to 1 (as mixed)


class Mixer(Protocol):
    """The trainer puts a recorder in its place."""

    def mix(self, inputs: MixerInputs) -> Array:
        """The artifact: groups x channels x kinds x hop, in levels."""

    def forget(self, share: float) -> None:
        """So much of its state."""


def ramps(hop: int) -> Array:
    """2 x hop: how much a value at the hop's start, and one at its end, count at each sample."""
    rise = np.arange(1, hop + 1, dtype=np.float32) / hop
    return np.stack([1 - rise, rise])


@lru_cache(maxsize=4)
def knows_labels(graph: bytes) -> bool:
    """A mixer of model format 3 was trained without labels, and runs without them."""
    return bool(open_session(graph).get_inputs()[0].shape[-1] > UNLABELLED_FEATURES)


class OnnxMixer:
    def __init__(self, graph: bytes, groups: int, channels: int, hop: int) -> None:
        self._graph, self._sizes = graph, {"groups": groups, "channels": channels}
        self._session = session = _cached_session(graph, **self._sizes)
        self._crossfade = np.vstack([np.diag(np.tile(ramp, KINDS)) for ramp in ramps(hop)])
        self._outputs = [tensor.name for tensor in session.get_outputs()]
        # An older format has the first features and candidates alone.
        kind_of = KIND_OF[: session.get_outputs()[0].shape[-1]]
        # Candidates x (kinds · candidates): it copies each gain to its own kind, and zero to the other.
        self._by_kind = np.hstack([np.diag(kind == kind_of) for kind in range(KINDS)]).astype(np.float32)
        *self._widths, _, channel_state, group_state = (tensor.shape[-1] for tensor in session.get_inputs())
        self._states = [
            np.zeros((groups, channels, channel_state), np.float32),
            np.zeros((groups, group_state), np.float32),
        ]

    def __getstate__(self) -> dict[str, object]:
        return vars(self) | {"_session": None}

    def __setstate__(self, state: dict[str, object]) -> None:
        vars(self).update(state)
        self._session = _cached_session(self._graph, **self._sizes)

    def forget(self, share: float) -> None:
        self._states = [state * np.float32(1 - share) for state in self._states]

    def mix(self, inputs: MixerInputs) -> Array:
        present = np.sign(inputs.blend[..., 1:])
        features = (
            inputs.channel_features[..., : self._widths[0]],
            inputs.group_features[:, : self._widths[1]],
        )
        tensors = (*features, present, *self._states)
        gains, *self._states = self._session.run(self._outputs, dict(zip(MIXER_INPUTS, tensors, strict=True)))
        groups, channels, ends, count = gains.shape
        by_kind = single_threaded_product(gains.reshape(-1, count), self._by_kind)
        sums = by_kind.reshape(groups, channels, ends * KINDS, count) @ inputs.candidates[:, :, :count]
        sums = sums.reshape(groups * channels, -1)  # ... x (ends · kinds · hop)
        return single_threaded_product(sums, self._crossfade).reshape(groups, channels, KINDS, -1)
