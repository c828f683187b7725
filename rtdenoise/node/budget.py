"""Checking, before the stream starts, that this machine can compute inside the budget."""

import time

import numpy as np

from rtdenoise.arrays import Array
from rtdenoise.errors import InputError
from rtdenoise.model import Model
from rtdenoise.pipeline.denoiser import Denoiser
from rtdenoise.pipeline.plan import LONGEST_BUDGET_MS, Plan, find_plan, make_plan


def time_steps(denoiser: Denoiser, plan: Plan, channels: int, count: int, seconds: float) -> Array:
    """Milliseconds for each hop of noise through the whole pipeline."""
    size = round(plan.hop * plan.sfreq / plan.rate)
    chunks = np.random.default_rng(0).standard_normal((3, channels, size))
    times: list[float] = []
    deadline = time.perf_counter() + seconds
    while len(times) < count and (len(times) < 3 or time.perf_counter() < deadline):
        start = time.perf_counter()
        if denoiser.process(chunks[len(times) % 3]).size:
            times.append(1000 * (time.perf_counter() - start))
    denoiser.reset()
    return np.array(times)


def fit_budget(model: Model, rate: float, budget_ms: float, compute_ms: float) -> tuple[float, Plan]:
    """The largest budget, up to the one asked for, whose wait leaves time for computing; and its plan."""

    def workable(ms: float, limit: float) -> Plan | None:
        plan = find_plan(model.card, rate, ms)
        return plan if plan and plan.wait_ms + compute_ms <= limit and compute_ms < plan.ms(plan.hop) else None

    make_plan(model.card, rate, budget_ms)
    for ms in np.arange(budget_ms, 0, -1).tolist():
        if plan := workable(ms, budget_ms):
            return ms, plan
    needs = (max(ms, plan.wait_ms + compute_ms) for ms in range(1, LONGEST_BUDGET_MS, 1) if (plan := workable(ms, np.inf)))
    smallest = next(needs, None)
    cause = f"A step takes {compute_ms:.1f} ms on this machine, so a budget of {budget_ms:g} ms can't be met."
    if smallest is None:
        raise InputError(f"{cause} No budget can: share the channels between nodes with --channels, or use a smaller model.")
    raise InputError(f"{cause} The smallest that can is {np.ceil(smallest):.0f} ms.")
