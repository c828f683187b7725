"""Scenes run through the runtime's own pipeline, with the mixer's inputs recorded for it to learn from."""

from collections.abc import Iterator
from dataclasses import dataclass, fields

import numpy as np
import torch
from torch import Tensor

from rtdenoise.backends.cpu import CpuBackend
from rtdenoise.backends.model import FORMAT_VERSION, Model
from rtdenoise.base.arrays import Array
from rtdenoise.pipeline.electrodes.judge import ElectrodeJudge
from rtdenoise.pipeline.head import HeadMemory
from rtdenoise.pipeline.segment import Segment
from rtdenoise.pipeline.setup.controls import Controls
from rtdenoise.pipeline.setup.groups import Groups
from rtdenoise.pipeline.setup.options import Options
from rtdenoise.pipeline.setup.placement import Placement
from rtdenoise.pipeline.setup.plan import Plan
from rtdenoise.pipeline.setup.rows import Rows
from rtdenoise.pipeline.spatial.mixer import KINDS, MixerInputs
from rtdenoise.pipeline.spatial.settings import EYE
from rtdenoise.pipeline.spatial.stage import network_rows
from rtdenoise.pipeline.stages import Setup
from rtdenoise.pipeline.supervisor import Wiring
from trainer.mixer.scenes import Scene, Scenes
from trainer.recipe import MixerRecipe

LARGEST_LEVEL = 100  # After a mishap. It keeps half precision finite.


@dataclass(frozen=True)
class Sequence:
    """The mixer's inputs and the truth. All but the last begin with hops x scenes."""

    candidates: Tensor
    channel_features: Tensor
    group_features: Tensor
    level: Tensor
    blend: Tensor
    artifact: Tensor  # ... x channels x hop
    scored: Tensor  # The same.
    whitener: Tensor  # scenes x bands x channels x channels

    @property
    def hop(self) -> int:
        return self.artifact.shape[-1]

    @property
    def samples(self) -> int:
        return len(self.artifact) * self.hop

    def cut(self, start: int, samples: int, device: torch.device) -> "Sequence":
        hops = slice(start // self.hop, (start + samples) // self.hop)
        *by_hop, whitener = (getattr(self, field.name) for field in fields(self))
        return Sequence(*(tensor.to(device, torch.float32) for tensor in (*(x[hops] for x in by_hop), whitener)))


class Recorder:
    """Takes the mixer's place. Nothing that the pipeline learns depends on what the mixer gives."""

    def __init__(self, hops: int, unit: Array) -> None:
        """Levels are stored in the `unit` of the truth: scenes x channels."""
        self._hops, self._unit, self.position = hops, unit, 0
        self.stored: dict[str, Tensor] = {}

    def forget(self, share: float) -> None:
        """It has no state."""

    def mix(self, inputs: MixerInputs) -> Array:
        level = np.minimum(inputs.level / self._unit, LARGEST_LEVEL)
        for name, value in inputs._replace(level=level)._asdict().items():
            if name not in self.stored:
                self.stored[name] = torch.zeros((self._hops, *value.shape), dtype=torch.float16)
            self.stored[name][self.position] = torch.from_numpy(value)
        groups, channels, _, hop = inputs.candidates.shape
        return np.zeros((groups, channels, KINDS, hop), np.float32)


def record(scenes: list[Scene], model: Model, hop: int, lookahead: int) -> Sequence:
    """The scenes have equally many channels, and run side by side as the groups of one stream."""
    signal, card = np.concatenate([scene.signal for scene in scenes]), model.card
    groups = Groups(np.arange(len(signal)).reshape(len(scenes), -1))
    references = np.concatenate([scene.references for scene in scenes])
    placement = Placement(groups, np.vstack([scene.positions for scene in scenes]), references)
    hops = signal.shape[1] // hop
    recorder = Recorder(hops, np.array([scene.unit for scene in scenes]))
    setup = Setup(
        card=card.model_copy(update={"format_version": FORMAT_VERSION}),  # As it will be with this mixer.
        plan=Plan(card.rate, card.rate, hop, lookahead, 0),
        backend=CpuBackend(model, network_rows(groups)),
        make_mixer=lambda: recorder,
        shares=np.ones(KINDS),
        wiring=Wiring(~references, one_head=True),
        memory=HeadMemory(groups, placement),
        judge=ElectrodeJudge(groups, Rows.unnamed(len(signal), np.flatnonzero(references).tolist()), Options()),
    )
    segment = Segment(setup, signal[:, 0], 0, None, controls := Controls())
    for recorder.position in range(hops):
        segment.process(signal[:, recorder.position * hop : (recorder.position + 1) * hop], controls)

    def by_hop(rows: list[Array]) -> Tensor:
        delayed = torch.nn.functional.pad(torch.tensor(np.array(rows)), (lookahead, -lookahead))
        return delayed.unflatten(-1, (hops, hop)).movedim(2, 0).half().contiguous()

    artifact, scored = by_hop([scene.artifact for scene in scenes]), by_hop([scene.scored for scene in scenes])
    recorder.stored["candidates"].nan_to_num_()  # Beyond half precision, in a mishap.
    whitener = torch.tensor(np.array([scene.whitener for scene in scenes]))
    return Sequence(**recorder.stored, artifact=artifact, scored=scored, whitener=whitener)


def endless_sequences(recipe: MixerRecipe, scenes: Scenes, model: Model) -> Iterator[Sequence]:
    timings = model.card.timings
    shares = np.array(recipe.head_shares if len(recipe.head_shares) == len(timings) else np.ones(len(timings)))
    while True:
        channels = int(scenes.rng.choice(recipe.channel_counts))
        hop, lookahead = timings[scenes.rng.choice(len(timings), p=shares / shares.sum())]
        # Each takes about as long: a scene also has its eye components, and a short hop comes more often.
        count = max(1, round(recipe.batch_size * hop / model.card.hop / (channels + EYE.components)))
        yield record(scenes.side_by_side(count, channels), model, hop, lookahead)
