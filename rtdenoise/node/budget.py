"""Checking, before the stream starts, that this machine can compute inside the budget."""

import logging
import time

import numpy as np

from rtdenoise.backends.model import Model
from rtdenoise.base.arrays import Array
from rtdenoise.base.errors import InputError
from rtdenoise.pipeline.core import Pipeline
from rtdenoise.pipeline.setup.modes import LEAST_INSTANT_MS, instant_plan
from rtdenoise.pipeline.setup.plan import LONGEST_BUDGET_MS, Plan, find_plan

log = logging.getLogger("rtdenoise")


def time_steps(pipeline: Pipeline, count: int, seconds: float, size: int | None = None) -> Array:
    """Milliseconds for each chunk of noise through the whole pipeline. A chunk is a hop unless `size` says otherwise."""
    plan, rng = pipeline.plan, np.random.default_rng(0)
    size = size or round(plan.hop * plan.sfreq / plan.rate)
    times: list[float] = []
    deadline = time.perf_counter() + seconds
    while len(times) < count and (len(times) < 3 or time.perf_counter() < deadline):
        chunk = rng.random((pipeline.rows.width, size))
        start = time.perf_counter()
        if pipeline.process(chunk).size:
            times.append(1000 * (time.perf_counter() - start))
    pipeline.reset()
    return np.array(times)


def fit_budget(model: Model, rate: float, budget_ms: float, compute_ms: float, instant: Plan | None = None) -> tuple[float, Plan]:
    """The largest budget, up to the one asked for, whose wait leaves time for computing; and its plan."""

    def workable(ms: float, limit: float) -> Plan | None:
        plan = find_plan(model.card, rate, ms)
        return plan if plan and plan.wait_ms + compute_ms <= limit and compute_ms < plan.ms(plan.hop) else None

    for ms in np.arange(budget_ms, 0, -1).tolist():
        if plan := workable(ms, budget_ms):
            return ms, plan
    if instant and compute_ms < instant.ms(instant.hop):
        return (LEAST_INSTANT_MS if find_plan(model.card, rate, budget_ms) else budget_ms), instant
    needs = (max(ms, plan.wait_ms + compute_ms) for ms in range(1, LONGEST_BUDGET_MS, 1) if (plan := workable(ms, np.inf)))
    smallest = next(needs, None)
    cause = f"A step takes {compute_ms:.1f} ms on this machine, so a budget of {budget_ms:g} ms can't be met."
    if smallest is None:
        raise InputError(f"{cause} No budget can: share the channels between nodes with --channels, or use a smaller model.")
    raise InputError(f"{cause} The smallest that can is {np.ceil(smallest):.0f} ms.")


def settle_budget(pipeline: Pipeline, model: Model) -> None:
    """Times the pipeline, lowers its budget if it must, and says what it comes to."""
    asked, asked_ms, rate = pipeline.plan, pipeline.options.latency_ms, pipeline.plan.sfreq
    steps = time_steps(pipeline, count=20, seconds=0.4)
    # Start-up noise only adds. In instant mode, though, the worker's time shows in every other step alone.
    compute_ms = float(steps.mean() if asked.instant else np.quantile(steps, 0.25))
    budget_ms, plan = fit_budget(
        model, rate, asked_ms, compute_ms, instant_plan(model, rate, pipeline.channels, pipeline.options)
    )
    if plan != asked:
        log.warning("Computing is slow here, so the look-ahead is that of a %g ms budget.", budget_ms)
        pipeline.change_budget(budget_ms)
    if plan.instant:
        compute_ms = float(np.median(time_steps(pipeline, count=9, seconds=0.1, size=1)))
    total = plan.delay_ms + compute_ms
    log.info(
        "Latency: %s + computing %.1f = %.1f of %g ms. Model %s on %s.",
        plan,
        compute_ms,
        total,
        asked_ms,
        model.name,
        pipeline.backend.name,
    )
    if plan.instant:
        log.info(
            "Instant mode removes only artifacts like those that it has seen: the first blink or two pass, as does the onset of each. A larger budget cleans better."
        )
    elif pipeline.options.across_channels and pipeline.channels > 1 and not pipeline.across_channels:
        log.info("%s cleans each channel alone. The default model uses them together.", model.name)
