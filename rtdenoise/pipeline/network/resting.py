"""The recurrent network remembers for minutes, so its state is part of what is learned."""

from rtdenoise.backends.base import Backend
from rtdenoise.pipeline.head import HeadMemory
from rtdenoise.pipeline.setup.plan import Plan

MEAN_SECONDS, RETURN_SECONDS = 6.0, 1.1
HOPS_AN_UPDATE = 8


class RestingState:
    """Tracks the state's mean. While the head is held, the state keeps returning to that.

    A GPU keeps the state to itself, so there it is neither learned nor held.
    """

    def __init__(self, backend: Backend, plan: Plan) -> None:
        self._backend, self._seconds, self._hops = backend, plan.hop / plan.rate, 0

    def follow(self, memory: HeadMemory, learning: bool) -> None:
        """After each hop."""
        self._hops += 1
        if not memory.learning or self._hops % HOPS_AN_UPDATE == 0:
            state, mean = getattr(self._backend, "state", None), memory.head.network_state
            if state is None or state.shape != mean.shape:
                return
            if memory.held and mean.any():
                state += (mean - state) * (1 if self._hops == 1 else self._seconds / RETURN_SECONDS)
            elif learning:
                seconds = HOPS_AN_UPDATE * self._seconds
                mean += (state - mean) * (seconds / min(max(memory.head.seconds, seconds), MEAN_SECONDS))
