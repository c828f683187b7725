"""Long streams that are played a chunk at a time, each with the network's state."""

from collections import deque
from dataclasses import dataclass

import torch
from torch import Tensor
from torch.nn.functional import pad

from rtdenoise.backends.model import Card
from rtdenoise.simulation.eegdenoisenet import RATE
from trainer.data.devices import device_streams
from trainer.data.tracks import Tracks

CHUNK = 4 * RATE
INHERITING_SHARE = 0.15


@dataclass
class Stream:
    """The signal and artifacts are padded in front by one window. Baseline and level have a value a hop."""

    signal: Tensor
    artifacts: Tensor
    baseline: Tensor
    level: Tensor
    raw: bool
    distinct: list[bool]
    state: Tensor
    position: int = 0


def new_streams(card: Card, hop: int, tracks: Tracks, count: int, benchmark_share: float) -> list[Stream]:
    block = card.block(hop)
    made = device_streams(tracks, count, benchmark_share, block)
    signal, artifacts = (pad(torch.from_numpy(x), (card.window, 0)) for x in (made.signal, made.artifacts))
    baseline, level = (torch.from_numpy(x[:, hop // block - 1 :: hop // block]) for x in (made.baseline, made.level))
    raw, distinct = made.raw.tolist(), made.distinct.tolist()
    return [
        Stream(signal[n], artifacts[n], baseline[n], level[n], raw[n], distinct[n], torch.zeros(card.state_size))
        for n in range(count)
    ]


class Playlist:
    """Several batches' worth of streams for one hop, so that one step's rows differ from the next one's."""

    def __init__(self, card: Card, hop: int, tracks: Tracks, batch_size: int, benchmark_share: float) -> None:
        self._card, self._hop, self._tracks = card, hop, tracks
        self._batch_size, self._benchmark_share = batch_size, benchmark_share
        self._waiting: deque[Stream] = deque()
        self._playing = [self._next() for _ in range(6 * batch_size)]

    def _next(self) -> Stream:
        if not self._waiting:
            self._waiting.extend(new_streams(self._card, self._hop, self._tracks, 3 * self._batch_size, self._benchmark_share))
        return self._waiting.popleft()

    def batch(self) -> list[Stream]:
        rng = self._tracks.rng
        rows = rng.choice(len(self._playing), self._batch_size, replace=False)
        for row in rows:
            if (ended := self._playing[row]).position + CHUNK > self._tracks.size:
                self._playing[row] = self._next()
                if rng.random() < INHERITING_SHARE:
                    # Some states live on through stream after stream, so that none drifts with age.
                    self._playing[row].state = ended.state
        return [self._playing[row] for row in rows]
