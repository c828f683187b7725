"""The mixer: a small network that weighs each channel's candidates. It always runs on the CPU."""

import numpy as np
import onnxruntime

from rtdenoise.arrays import Array
from rtdenoise.model import MIXER_INPUTS
from rtdenoise.pipeline.covariance import transposed
from rtdenoise.pipeline.groups import Groups
from rtdenoise.pipeline.spatial.proposals import KIND_OF, Proposal

KIND_MEMBERS = np.eye(2, dtype=np.float32)[KIND_OF].T  # kinds x candidates


def ramps(hop: int) -> Array:
    """2 x hop: how much a value at the hop's start, and one at its end, count at each sample."""
    rise = np.arange(1, hop + 1, dtype=np.float32) / hop
    return np.stack([1 - rise, rise])


class Mixing:
    def __init__(self, session: onnxruntime.InferenceSession, groups: Groups, hop: int) -> None:
        self._session, self._groups, self._ramps = session, groups, ramps(hop)
        channel_state, group_state = (tensor.shape[-1] for tensor in session.get_inputs()[-2:])
        self._states = [
            np.zeros((groups.count, groups.size, channel_state), np.float32),
            np.zeros((groups.count, group_state), np.float32),
        ]

    def mix(self, proposal: Proposal, alone: Array) -> Array:
        """Rows x kinds x hop, as is `alone`, which stands wherever the proposal isn't trusted."""
        present = (proposal.trust[..., 1:] > 0).astype(np.float32)
        inputs = (proposal.channel_cues, proposal.group_cues, present, *self._states)
        gains, *self._states = self._session.run(None, dict(zip(MIXER_INPUTS, inputs, strict=True)))
        by_sample = (transposed(gains) @ self._ramps) * proposal.candidates  # groups x channels x candidates x hop
        mixed = (KIND_MEMBERS @ by_sample) * proposal.level[..., None, None]
        if proposal.trust.min() == 1:
            return self._groups.scatter(mixed)
        trust = self._groups.scatter(proposal.trust @ self._ramps)[:, None]
        return alone + trust * (self._groups.scatter(mixed) - alone)
