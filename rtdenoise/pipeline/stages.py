"""The stages between intake and output, and what they are made from."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from rtdenoise.backends.base import Backend
from rtdenoise.backends.model import Card
from rtdenoise.base.arrays import Array, all_true
from rtdenoise.pipeline.conditioning.stage import Conditioning
from rtdenoise.pipeline.electrodes.judge import ElectrodeJudge
from rtdenoise.pipeline.guard.stage import Guard
from rtdenoise.pipeline.head import HeadMemory
from rtdenoise.pipeline.network.resting import RestingState
from rtdenoise.pipeline.network.stage import StatefulNetwork, WindowedNetwork
from rtdenoise.pipeline.output.span import Span
from rtdenoise.pipeline.quality.stage import QualityStage
from rtdenoise.pipeline.setup.controls import Controls
from rtdenoise.pipeline.setup.groups import Groups
from rtdenoise.pipeline.setup.modes import takes_a_mixer
from rtdenoise.pipeline.setup.plan import Plan
from rtdenoise.pipeline.spatial import bands
from rtdenoise.pipeline.spatial.mixer import KINDS, Mixer
from rtdenoise.pipeline.spatial.settings import EYE
from rtdenoise.pipeline.spatial.stage import SpatialStage
from rtdenoise.pipeline.supervisor import Supervisor, Wiring


@dataclass(frozen=True)
class Setup:
    """What is fixed for a stream, and what outlives a segment."""

    card: Card
    plan: Plan
    backend: Backend
    make_mixer: Callable[[], Mixer] | None  # None if each channel is cleaned alone.
    shares: Array  # kinds: 1 for each that is subtracted
    wiring: Wiring
    memory: HeadMemory
    judge: ElectrodeJudge
    span: Span | None = None  # None if the rows are unrelated.
    skip_calm: bool = False


class Estimate(NamedTuple):
    """In levels. Each is None if there is none."""

    artifact: Array | None  # rows x kinds x hop
    held: Array | None  # rows x hop: the part of that which is a held glance
    failed: Array | None  # The rows in which the network failed.


class Stages:
    """Stages 2 to 6, with their short-term state. They are made anew after a bypass or a failure."""

    def __init__(self, setup: Setup) -> None:
        card, plan, groups = setup.card, setup.plan, setup.memory.groups
        window = max(card.window, bands.WINDOW)
        self._setup = setup
        self.conditioning = Conditioning(card, plan, groups.rows, window)
        self.quality = QualityStage(groups.rows, card.rate)
        self.supervisor = Supervisor(setup.wiring, self.conditioning, setup.memory, setup.judge)
        self.network: StatefulNetwork | WindowedNetwork
        if card.schedule == "stateful":
            components = EYE.components if setup.make_mixer else 0
            self.network = StatefulNetwork(card, plan, setup.backend, groups, window, components)
        else:
            self.network = WindowedNetwork(card, plan, setup.backend, groups.rows)
        self.resting = RestingState(setup.backend, plan)
        self._spatial: SpatialStage | None = None
        together = groups if setup.make_mixer else Groups(np.arange(groups.rows)[:, None])
        electrodes = setup.wiring.electrodes
        # It goes by the kinds of artifact, which the papers' models don't tell apart.
        self.guard = Guard(plan, together, electrodes, card.current) if takes_a_mixer(card) else None

    def _spatial_stage(self) -> SpatialStage | None:
        """For the head that is present now."""
        setup, statistics = self._setup, self._setup.memory.head.spatial
        if setup.make_mixer and (self._spatial is None or self._spatial.statistics is not statistics):
            groups, mixer = setup.memory.groups, setup.make_mixer()
            self._spatial = SpatialStage(setup.plan, groups, statistics, mixer, setup.card.current)
        return self._spatial

    def estimate(self, controls: Controls) -> Estimate:
        """Stages 4 to 6, for the hop that has just been conditioned."""
        signal, learning, guard = self.conditioning.signal, self.supervisor.learning, self.guard
        frozen = not controls.learning
        window, restarted = self.network.observe(signal), self.conditioning.take_restarted()
        if (spatial := self._spatial_stage()) and guard:
            spatial.observe(window, signal.level, self.supervisor.informing)
            guard.whiten_by(spatial.statistics)
            may_skip = self._setup.skip_calm and restarted is None
            if may_skip and ((frozen and controls.leading_in) or spatial.is_calm(frozen)):
                self.resting.follow(self._setup.memory, learning)
                if (held := spatial.skip(signal.baseline, learning, frozen)) is None and guard.idle:
                    guard.skip(spatial.newest_slow)
                    return Estimate(None, None, None)
                nothing = np.zeros((len(window), KINDS, self._setup.plan.hop), np.float32)
                return Estimate(guard.limit(nothing, held, window, signal.level), held, None)
        alone = self.network.estimate(restarted, spatial.eye_filters() if spatial else None)  # 4. network
        self.resting.follow(self._setup.memory, learning and alone.failed is None)
        artifact, held = alone.artifact, None
        if spatial:
            artifact, held = spatial.estimate(alone, signal.baseline, learning, frozen)  # 5. spatial
            spatial.calm.follow(artifact)
        if not all_true(np.isfinite(artifact)):
            raise FloatingPointError("an estimate is not finite")
        if guard:
            artifact = guard.limit(artifact, held, window, signal.level)  # 6. guard
        return Estimate(artifact, held, alone.failed)
