"""Deciding when the node must stop cleaning in order to keep up."""

import logging
import statistics
from collections import deque

LEAST_PATIENCE = 0.25
FIRST_REST, LONGEST_REST, RELAPSE_SECONDS = 2.0, 32.0, 10.0
log = logging.getLogger("rtdenoise")


class OverloadGovernor:
    """A backlog is first taken as one batch. If cleaning it would take longer than the budget, it is bypassed."""

    def __init__(self, budget_seconds: float, hop_seconds: float) -> None:
        self._patience, self._hop = max(LEAST_PATIENCE, budget_seconds), hop_seconds
        self._loads: deque[float] = deque(maxlen=5)
        self._rest, self._changed = FIRST_REST, -RELAPSE_SECONDS
        self.bypass = False

    def update(self, now: float, spent: float, produced: float, backlog: float) -> bool:
        """`spent` seconds gave `produced` seconds of signal, and `backlog` seconds are waiting."""
        if self.bypass:
            if backlog < self._patience / 2 and now - self._changed >= self._rest:
                self.bypass, self._changed = False, now
                self._loads.clear()
                log.info("Caught up. Fading the cleaning back in.")
            return self.bypass
        if produced:
            # A step costs a hop's work even if little comes out, as in the first after a start or a stall.
            self._loads.append(spent / max(produced, self._hop))
        # The median, so that one pause of the whole process is not taken for slowness.
        if self._loads and backlog * statistics.median_low(self._loads) > self._patience:
            relapse = now - self._changed < RELAPSE_SECONDS
            self._rest = min(2 * self._rest, LONGEST_REST) if relapse else FIRST_REST
            self.bypass, self._changed = True, now
            log.warning("Overloaded: %.2f s behind. Passing samples through UNCLEANED for at least %g s.", backlog, self._rest)
        return self.bypass
