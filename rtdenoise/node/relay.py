"""Samples of one layout on their way from the inlet to the outlet."""

import logging
import time

import numpy as np

from rtdenoise import __version__
from rtdenoise.arrays import Array
from rtdenoise.errors import InputError
from rtdenoise.lsl.transport import Inlet, age
from rtdenoise.model import Model
from rtdenoise.node.budget import fit_budget, time_steps
from rtdenoise.node.overload import OverloadGovernor
from rtdenoise.node.publisher import Publisher
from rtdenoise.node.report import Report
from rtdenoise.pipeline.buffer import SampleBuffer
from rtdenoise.pipeline.denoiser import Denoiser
from rtdenoise.pipeline.plan import Plan, make_plan
from rtdenoise.settings import NodeSettings
from rtdenoise.stream.channels import select
from rtdenoise.stream.cleaner import StreamCleaner

log = logging.getLogger("rtdenoise")


def _checked_budget(source: Inlet, settings: NodeSettings, model: Model) -> tuple[float, Plan]:
    channels = len(select(source.description.channels, source.rate, settings.channels, settings.exclude).candidates)
    trial = Denoiser(source.rate, channels, model, settings.latency_ms, settings.backend)
    asked = make_plan(model.card, source.rate, settings.latency_ms)
    compute_ms = float(np.quantile(time_steps(trial, asked, channels, count=20, seconds=0.4), 0.25))  # Start-up noise only adds.
    budget_ms, plan = fit_budget(model, source.rate, settings.latency_ms, compute_ms)
    if plan != asked:
        log.warning("Computing is slow here, so the look-ahead is that of a %g ms budget.", budget_ms)
    log.info(
        "Latency: %s + computing %.1f = %.1f of %g ms. Model %s on %s.",
        plan,
        compute_ms,
        plan.wait_ms + compute_ms,
        settings.latency_ms,
        model.name,
        trial.backend,
    )
    return budget_ms, plan


class Relay:
    def __init__(self, source: Inlet, settings: NodeSettings, model: Model, report: Report) -> None:
        info, self._rate, self._report = source.info, source.rate, report
        if info.name() == settings.out:
            raise InputError(
                f"--out {settings.out!r} is the input's own name. Choose another, such as {settings.out + '_clean'!r}."
            )
        log.info("Found %r on %s: %d channels at %g Hz.", info.name(), info.hostname(), info.channel_count(), source.rate)
        budget_ms, plan = _checked_budget(source, settings, model)
        self.cleaner = StreamCleaner(
            source.description.channels,
            source.rate,
            source.dtype,
            settings.model_copy(update={"latency_ms": budget_ms}),
            model,
            report.timing,
        )
        self._processing = {
            "version": __version__,
            "source": info.name(),
            "source_id": info.source_id(),
            "model": model.name,
            "model_sha256": model.digest,
            "latency_budget_ms": budget_ms,
            "wait_ms": round(plan.wait_ms, 1),
            **settings.model_dump(include={"strength", "remove", "highpass", "notch"}),
            "eeg_channels": ",".join(map(str, self.cleaner.selection.candidates)),
        }
        source.synchronise()
        source.subscribe()  # First, so that whoever sees the output can rely on the input being heard.
        self._publisher = Publisher(source, self.cleaner.selection, settings, self._processing)
        self._governor = OverloadGovernor(settings.latency_ms / 1000)
        self._times = SampleBuffer(np.empty((2, 0)))  # Capture and arrival of each sample held.
        self._gathered: list[tuple[Array, Array, float]] = []
        self._source, self._awaited, self.recent_latency = source, 0, 0.0
        log.info("Publishing %r.", settings.out)

    def describe(self) -> dict[str, object]:
        passed = {self.cleaner.selection.names[n]: reason for n, reason in self.cleaner.passed.items()}
        return {**self._processing, "rate": self._rate, "backend": self.cleaner.denoiser.backend, "passed_through": passed}

    def forward(self, source: Inlet, samples: Array, stamps: Array) -> None:
        """Chunks are gathered until they complete a hop: some sources send each sample alone."""
        arrived = time.perf_counter()
        self._source = source
        self._gathered.append((samples, stamps, arrived))
        self._report.samples_in += len(stamps)
        self._awaited -= len(stamps)
        if self._awaited <= 0:
            count = self._clean_gathered()
            now = time.perf_counter()
            self._report.busy_seconds += now - arrived
            self.cleaner.denoiser.bypass = self._governor.update(
                now, now - arrived, count / self._rate, source.waiting / self._rate
            )

    def flush(self) -> None:
        if self._gathered:
            self._clean_gathered()
        self._publish(self.cleaner.flush())
        self._awaited = 0

    def _clean_gathered(self) -> int:
        chunks, times, arrivals = zip(*self._gathered, strict=True)
        self._gathered, stamps = [], np.concatenate(times)
        self._times.append(np.array([self._source.in_local_clock(stamps), np.repeat(arrivals, list(map(len, times)))]))
        count = self._publish(self.cleaner.process(np.concatenate(chunks, axis=1), stamps))
        self._awaited = self.cleaner.denoiser.samples_awaited
        return count

    def _publish(self, samples: Array) -> int:
        count, report, bypassed = samples.shape[1], self._report, self.cleaner.denoiser.bypassing
        if count:
            stamps, arrivals = self._times.take(count)
            self._publisher.push(samples, stamps, self.cleaner.artifact_level, bypassed)
            waits = time.perf_counter() - arrivals
            self.recent_latency = waits[0]
            report.samples_out += count
            report.bypassed_seconds += bypassed * count / self._rate
            report.latency.add(waits)
            report.since_capture.add(age(stamps))
        return count
