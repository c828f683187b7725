"""Samples of one layout on their way from the inlet to the outlet."""

import json
import logging
import time
from concurrent.futures import Future, ThreadPoolExecutor

import numpy as np

from rtdenoise import __version__
from rtdenoise.backends.model import Model
from rtdenoise.base.arrays import Array
from rtdenoise.base.buffer import SampleBuffer
from rtdenoise.base.errors import InputError
from rtdenoise.lsl.transport import Inlet, age
from rtdenoise.node.budget import settle_budget
from rtdenoise.node.control import ControlStream
from rtdenoise.node.gathering import Gatherer, instant_batch
from rtdenoise.node.overload import OverloadGovernor
from rtdenoise.node.publisher import Publisher
from rtdenoise.node.report import Report
from rtdenoise.node.sensors import SLOTS, SensorStream
from rtdenoise.node.watch import RateWatch, SizeWatch
from rtdenoise.pipeline.profile import Profile
from rtdenoise.pipeline.setup.options import Options
from rtdenoise.settings import NodeSettings
from rtdenoise.settings.provenance import provenance
from rtdenoise.stream.channels import with_labels, with_unit
from rtdenoise.stream.cleaner import StreamCleaner
from rtdenoise.stream.commands import START
from rtdenoise.stream.monitor import Hindrance

WARNING_SECONDS = 1.0  # A hindrance is warned of once it has lasted this long.
MOST_LOGGED_COMMANDS = 1000
QUALITY_SECONDS = 0.5  # The quality is sent at least this often, also in a bypass.
log = logging.getLogger("rtdenoise")


def _log_failure(done: Future[None]) -> None:
    if error := done.exception():
        log.error("%s", error)


class Relay:
    def __init__(
        self,
        source: Inlet,
        settings: NodeSettings,
        model: Model,
        report: Report,
        sensors: SensorStream | None,
        control: ControlStream | None,
    ) -> None:
        info, self._rate, self._report = source.info, source.rate, report
        if info.name() == settings.out:
            raise InputError(
                f"--out {settings.out!r} is the input's own name. Choose another, such as {settings.out + '_clean'!r}."
            )
        log.info("Found %r on %s: %d channels at %g Hz.", info.name(), info.hostname(), info.channel_count(), source.rate)
        channels = with_unit(with_labels(source.description.channels, settings.labels), settings.unit)
        self._sensors, self._control = sensors, control
        self.cleaner = StreamCleaner(
            channels,
            source.rate,
            source.dtype,
            settings,
            model,
            report.timing,
            live=True,
            first_samples=source.peek,
            outside_sensors=SLOTS if sensors else (),
        )
        pipeline, selection = self.cleaner.pipeline, self.cleaner.selection
        settle_budget(pipeline, model)
        batch = instant_batch(source.rate, pipeline.options.latency_ms) if pipeline.plan.instant else 1
        made_by = provenance(settings.model_copy(update={"latency_ms": pipeline.options.latency_ms}), model)
        self._processing = {
            "version": __version__,
            "source": info.name(),
            "source_id": info.source_id(),
            "model": model.name,
            "model_sha256": model.digest,
            "latency_budget_ms": pipeline.options.latency_ms,
            "wait_ms": round(pipeline.plan.delay_ms + 1000 * (batch - 1) / source.rate, 1),
            **settings.model_dump(include={*Options.model_fields, "reference_stream", "control"} - {"latency_ms", "backend"}),
            "montage": made_by["settings"]["montage"],
            "across_channels": pipeline.across_channels,
            "eeg_channels": ",".join(map(str, selection.candidates)),
            "references": ",".join(map(str, selection.references if pipeline.across_channels else selection.sensors)),
        }
        self._start_event = f"{START} {json.dumps(made_by)}"
        self._profile_path, self._saver = settings.save_profile, ThreadPoolExecutor(1, "rtdenoise-profile")
        source.synchronise()
        source.subscribe()  # First, so that whoever sees the output can rely on the input being heard.
        self._publisher = Publisher(source, channels, selection, settings, self._processing, self._start_event)
        self._governor = OverloadGovernor(settings.latency_ms / 1000, pipeline.plan.ms(pipeline.plan.hop) / 1000)
        self.rate_watch = RateWatch(info.name(), source.rate)
        self._size_watch = SizeWatch(info.name(), channels, selection.candidates, source.rate)
        self._times = SampleBuffer(np.empty((2, 0)))  # Capture and arrival of each sample held.
        self.gatherer, self._source, self.recent_latency = Gatherer(source.rate, batch), source, 0.0
        self._quality_sent: tuple[object, str] = None, ""
        self._quality_due, self._learned, self._warned = 0.0, pipeline.learned, False
        log.info("Publishing %r.", settings.out)

    def describe(self) -> dict[str, object]:
        passed = dict(self.cleaner.selection.reasons(self.cleaner.passed))
        rates = {"rate": self._rate, "measured_rate": self.rate_watch.measured, "rate_is_wrong": self.rate_watch.wrong}
        return {**self._processing, **rates, "backend": self.cleaner.pipeline.backend.name, "passed_through": passed}

    def forward(self, source: Inlet, timeout: float) -> int:
        """Returns how many samples came. They are cleaned once they complete a hop."""
        self._source, received = source, self.gatherer.pull(source, timeout)
        self._report.samples_in += received
        if received and self.gatherer.awaited <= 0:
            count, arrived = self._clean_gathered(), self.gatherer.arrived
            now = time.perf_counter()
            self._report.busy_seconds += now - arrived
            overloaded = self._governor.update(now, now - arrived, count / self._rate, source.waiting / self._rate)
            self.cleaner.steering.set_overloaded(overloaded)
        return received

    def flush(self) -> None:
        if self.gatherer:
            self._clean_gathered()
        self._publish(self.cleaner.flush())
        self.gatherer.awaited = 0
        self.rate_watch.restart()

    def retire(self) -> None:
        self.flush()
        self._publisher.push_events()
        self._report.add_cleaning(self.cleaner.monitor, self.cleaner.samples_out, self._rate)

    def save_profile(self) -> Future[None]:
        """It is compressed and written in another thread, so that no sample waits."""

        def save(profile: Profile) -> None:
            profile.save(str(self._profile_path))
            log.info("Wrote %s.", self._profile_path)

        return self._saver.submit(save, self.cleaner.pipeline.profile())

    def _clean_gathered(self) -> int:
        samples, stamps, arrivals = self.gatherer.take()
        self._times.append(np.array([local := self._source.in_local_clock(stamps), arrivals]))
        outside = self._sensors.at(local * self._source.stamp_unit.seconds) if self._sensors else None
        if not self.cleaner.samples_in:
            self._publisher.unsent_events.append((self._start_event, local[0]))
        if self._control:
            self._steer(self._control)
        self._publisher.push_events()
        seconds = stamps * self._source.stamp_unit.seconds
        count = self._publish(self.cleaner.process(samples, seconds, outside=outside))
        self.gatherer.awaited = self.cleaner.pipeline.awaited
        if self._source.stamp_unit.settled:
            self.rate_watch.see(seconds, arrivals[-1])
        self._size_watch.see(samples)
        return count

    def _steer(self, control: ControlStream) -> None:
        steering, first, stamps = self.cleaner.steering, self._times.start, self._times.data[0]
        for place, command in control.due(stamps * self._source.stamp_unit.seconds):
            if not steering.can_obey(command):
                control.ignore(str(command), "no channel that is cleaned has that label")
                continue
            if command.verb == "save":
                if not self._profile_path:
                    control.ignore(str(command), "the node has no --save-profile")
                    continue
                self.save_profile().add_done_callback(_log_failure)
            sample = steering.schedule(command, first + place, self.cleaner.samples_in)
            self._publisher.unsent_events.append((str(command), stamps[min(sample - first, len(stamps) - 1)]))
            self._report.commands += 1
            if self._report.commands <= MOST_LOGGED_COMMANDS:
                log.info("Command: %s.", command)

    def _publish(self, samples: Array) -> int:
        count, report, pipeline = samples.shape[1], self._report, self.cleaner.pipeline
        if count:
            stamps, arrivals = self._times.take(count)
            self._publisher.push(samples, stamps)
            waits = time.perf_counter() - arrivals
            self._publish_beside(stamps[-1])
            self.recent_latency = waits[0]
            report.samples_out += count
            report.bypassed_seconds += pipeline.bypassing * count / self._rate
            report.latency.add(waits)
            report.since_capture.add(age(stamps * self._source.stamp_unit.seconds))
            self._tell_news()
        return count

    def _publish_beside(self, stamp: float) -> None:
        cleaner, pipeline = self.cleaner, self.cleaner.pipeline
        if self._publisher.has_levels:
            self._publisher.push_levels(cleaner.artifact_level, pipeline.bypassing, stamp)
        contacts, state = pipeline.latest_reports[-1].contacts if pipeline.latest_reports else None, cleaner.monitor.state
        if contacts is not self._quality_sent[0] or state != self._quality_sent[1] or stamp > self._quality_due:
            self._quality_sent, self._quality_due = (contacts, state), stamp + QUALITY_SECONDS / self._source.stamp_unit.seconds
            self._publisher.push_quality(
                cleaner.quality, pipeline.summary().tense[: len(cleaner.selection.candidates)], state, stamp
            )

    def _tell_news(self) -> None:
        if self.cleaner.pipeline.learned and not self._learned:
            self._learned = True
            log.info("Instant mode has learned where artifacts lie, and is removing them.")
        restarting = not self._warned and self.cleaner.monitor.hindrance == Hindrance.RESTARTING
        if restarting and self.cleaner.monitor.uncleaned[Hindrance.RESTARTING] > WARNING_SECONDS * self._rate:
            self._warned = True
            log.warning("NOT CLEANING: %s. Check the source's timestamps.", Hindrance.RESTARTING)
