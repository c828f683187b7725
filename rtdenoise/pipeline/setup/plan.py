"""Turning a latency budget into a hop, a look-ahead and a resampler width."""

import math
from dataclasses import dataclass
from fractions import Fraction

from rtdenoise.backends.model import BLOCK, Card

RESAMPLER_WIDTHS = (4, 3, 2)
WIDTH_WORTH = 3  # In samples of look-ahead.
LEAST_LOOKAHEAD = 4
LONGEST_BUDGET_MS = 10_000


@dataclass(frozen=True)
class Plan:
    """Hop, look-ahead and the resampler's half-width are in samples at the model's rate."""

    sfreq: float
    rate: float
    hop: int
    lookahead: int
    width: int
    instant: bool = False  # Then the rest is the teacher's, and no sample waits for it.

    @property
    def resamples(self) -> bool:
        return self.sfreq != self.rate

    @property
    def ratio(self) -> Fraction:
        """The stream's samples for each of the model's."""
        return Fraction(self.sfreq) / Fraction(self.rate)

    @property
    def resampling(self) -> float:
        return self.width * (1 + max(1, self.rate / self.sfreq))

    def ms(self, samples: float) -> float:
        return 1000 * samples / self.rate

    @property
    def wait_ms(self) -> float:
        return self.ms(self.hop - 1 + self.lookahead + self.resampling)

    @property
    def delay_ms(self) -> float:
        return 0.0 if self.instant else self.wait_ms

    def timing(self, card: Card) -> list[bool]:
        """The one-hot choice among a stateful model's hops and look-aheads."""
        return [timing == (self.hop, self.lookahead) for timing in card.timings]

    def __str__(self) -> str:
        if self.instant:
            return "instant mode, no wait"
        hop, lookahead, resampling = map(self.ms, (self.hop - 1, self.lookahead, self.resampling))
        return f"hop {hop:.1f} + look-ahead {lookahead:.1f} + resampling {resampling:.1f}"


def _merit(plan: Plan) -> tuple[bool, int]:
    """A narrower resampler is rougher, so it must buy look-ahead. The narrowest is a last resort."""
    return plan.width != RESAMPLER_WIDTHS[-1], plan.hop + plan.lookahead + WIDTH_WORTH * plan.width


def find_plan(card: Card, sfreq: float, budget_ms: float) -> Plan | None:
    """A fixed share of the budget is left for computing, so that results don't depend on the machine."""
    stateful = card.schedule == "stateful"
    wait_ms = budget_ms - max(5, budget_ms * (0.05 if stateful else 0.25))
    plans = []
    for width in RESAMPLER_WIDTHS if sfreq != card.rate else (0,):
        room = math.floor(wait_ms * card.rate / 1000 + 1 - Plan(sfreq, card.rate, 0, 0, width).resampling)
        if stateful:
            plans += [
                Plan(sfreq, card.rate, hop, ahead, width)
                for hop, ahead in card.timings
                if hop + ahead <= room
            ]
        elif room >= BLOCK + LEAST_LOOKAHEAD:
            hop = min(max(1, int(0.6 * room / BLOCK)), card.window // 2 // BLOCK) * BLOCK
            return Plan(sfreq, card.rate, hop, min(room - hop, card.window // 4), width)
    return max(plans, key=_merit, default=None)


def smallest_budget(card: Card, sfreq: float) -> int:
    return next((ms for ms in range(1, LONGEST_BUDGET_MS) if find_plan(card, sfreq, ms)), LONGEST_BUDGET_MS)
