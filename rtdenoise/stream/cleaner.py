"""Cleaning a device's stream: EEG is cleaned, and all else comes out bit for bit beside it."""

import copy
import logging
from collections import deque
from collections.abc import Callable, Iterable, Sequence

import numpy as np
from numpy.typing import DTypeLike

from rtdenoise.backends.model import Model
from rtdenoise.base.arrays import Array
from rtdenoise.base.buffer import SampleBuffer
from rtdenoise.base.errors import listed
from rtdenoise.pipeline.core import Pipeline
from rtdenoise.pipeline.profile import Profile
from rtdenoise.pipeline.results import HopReport
from rtdenoise.pipeline.setup.modes import takes_a_mixer
from rtdenoise.pipeline.setup.options import check_size
from rtdenoise.settings import CleanSettings
from rtdenoise.stream.channels import Channel, FirstSamples, Why, select
from rtdenoise.stream.choosing import parse_channels
from rtdenoise.stream.gaps import GapCounts, GapFinder
from rtdenoise.stream.judge import SignalJudge, Verdict
from rtdenoise.stream.monitor import Monitor
from rtdenoise.stream.rows import positions_of, rows_selected
from rtdenoise.stream.steering import Steering

LEAD_IN_SECONDS = 2.0
log = logging.getLogger("rtdenoise")


def _in_format(values: Array, dtype: np.dtype) -> Array:
    if dtype.kind == "f":
        return values
    limits = np.iinfo(dtype)
    highest = limits.max if dtype.itemsize < 8 else np.nextafter(float(limits.max), 0)
    return np.clip(np.rint(values), limits.min, highest).astype(dtype)


class StreamCleaner:
    """The live node and `clean` both run this, and so give the same numbers."""

    def __init__(
        self,
        channels: Sequence[Channel],
        rate: float,
        dtype: DTypeLike,
        settings: CleanSettings,
        model: Model,
        counts: GapCounts | None = None,
        live: bool = False,
        units_declared: bool = True,
        first_samples: FirstSamples | None = None,
        outside_sensors: Sequence[str] = (),
        profile: Profile | None = None,
    ) -> None:
        """`outside_sensors` are the kinds of those that come with each chunk, from another stream."""
        check_size(rate, len(channels))
        self.selection = chosen = select(channels, rate, settings.channels, settings.exclude, settings.references, first_samples)
        self.marked_bad = parse_channels(settings.bad, chosen.names) | {n for n, channel in enumerate(channels) if channel.bad}
        self.positions = positions_of(chosen, settings.montage)
        together = settings.across_channels and takes_a_mixer(model.card)
        rows = rows_selected(chosen, settings, self.positions, self.marked_bad, together, units_declared, outside_sensors)
        self.pipeline = Pipeline(rate, rows, model, settings, profile or settings.stored_profile())
        if heads := self.pipeline.heads:
            log.info("The labels come %d times, so they are taken for as many heads, and each is cleaned by itself.", len(heads))
        self._model, self._rate, self._rows, self._inputs = model, rate, np.array(chosen.candidates), np.array(rows.signals)
        self.steering = Steering(self.pipeline, rows.labels[: len(self._rows)])
        units = [channels[n].microvolts if units_declared else None for n in rows.signals]
        self.monitor = Monitor(self.pipeline, self.steering, units, aloud=live)
        self.on_report: Callable[[HopReport], None] = lambda report: None
        self._gaps, self._judge = GapFinder(rate, counts or GapCounts()), SignalJudge(chosen, rate)
        self._verdicts: deque[tuple[int, Verdict]] = deque()
        self._withheld = np.zeros(rows.count, bool)  # Found not to be EEG, and so kept from informing it.
        self._raw = SampleBuffer(np.empty((len(channels), 0), dtype))
        self._cleaned = SampleBuffer(np.empty((len(self._rows), 0)))
        self._warned_of: set[int] = set()
        self._adopt([None] * len(chosen.doubtful), announce=self._judge.ready)

    def _adopt(self, verdict: Verdict, announce: bool = True) -> None:
        self.passed = self.selection.passed | {n: why for n, why in zip(self.selection.doubtful, verdict, strict=True) if why}
        self._active = np.array([row not in self.passed for row in self._rows])
        self._electrodes = np.array([self.passed.get(row, Why.FLAT) is Why.FLAT for row in self._inputs])
        self._active_rows = self._rows[self._active]
        self._voters = np.isin(self._inputs, self._active_rows)  # The state goes by their majority.
        if announce:
            log.info("Channels: %s.", self.selection.describe(self.passed))
            self._warn_of_strangers()

    def _warn_of_strangers(self) -> None:
        """Among placed electrodes, a channel that has no place may be a sensor that the labels' rules don't know."""
        placed = np.isfinite(self.positions[:, 0])
        strangers = [n for n in self.selection.doubtful if n not in self.passed and not placed[n] and n not in self._warned_of]
        if strangers and 2 * placed[self._rows].sum() >= len(self._rows):
            self._warned_of.update(strangers)
            names = listed([self.selection.names[n] for n in strangers])
            log.warning(
                "Cleaned as EEG, though they have no electrode's name: %s. If they are something else, name them with --exclude.",
                names,
            )

    @property
    def samples_out(self) -> int:
        return self._raw.start

    @property
    def samples_in(self) -> int:
        return self._raw.stop

    @property
    def artifact_level(self) -> Array:
        """For each candidate channel; NaN where it is not being cleaned."""
        return np.where(self._active, self.pipeline.artifact_level(self.pipeline.summary())[: len(self._rows)], np.nan)

    @property
    def quality(self) -> Array:
        """For each candidate channel."""
        return self.monitor.quality(self._electrodes)[: len(self._rows)]

    def process(
        self, chunk: Array, stamps: Array | None = None, seams: Iterable[int] = (), outside: Array | None = None
    ) -> Array:
        """Takes channels x n in the stream's format, and stamps in seconds. Returns the next samples, in order.

        `seams` are positions in the chunk that follow a gap which the stamps don't show. `outside` has the outside sensors.
        """
        start, verdicts = self._raw.stop, self._judge.push(chunk)
        self._raw.append(chunk)
        self.monitor.received = self._raw.stop
        self._verdicts += verdicts
        breaks = {*seams, *([] if stamps is None else self._gaps.breaks(stamps))}
        # The first verdict is for sample 0 but comes later, and is too hasty to cut a channel off on.
        changes = {position - start: verdict for position, verdict in verdicts if position}
        steered = [position - start for position in self.steering.positions(self._raw.stop)]
        signal, edges = (
            chunk.astype(float) if outside is None else np.vstack([chunk, outside]),
            sorted({0, *breaks, *changes, *steered}),
        )
        for at, stop in zip(edges, [*edges[1:], None], strict=True):
            if at in breaks:
                self._keep(self.pipeline.end_segment())
                self.monitor.starts.append(start + at)
            self.steering.reach(start + at)
            if at in changes:
                verdict = zip(self.selection.doubtful, changes[at], strict=True)
                self._withheld = np.isin(self._inputs, [row for row, why in verdict if why not in (None, Why.FLAT)])
            signal[self._inputs[self._withheld], at:stop] = np.nan
            self._keep(self.pipeline.process(signal[:, at:stop]))
        return self._release()

    def process_epoch(self, epoch: Array, baseline: slice | None) -> Array:
        """A whole short stretch. Its mirror image goes first, since the stages take a second or two to settle."""
        count = round(LEAD_IN_SECONDS * self._rate)
        mirrored = np.pad(epoch, ((0, 0), (count, 0)), "reflect")[:, :count].astype(float)
        mirrored[self._inputs[self._withheld]] = np.nan
        self.pipeline.lead_in(mirrored)
        cleaned = np.hstack([self.process(epoch), self.flush()])
        if baseline:  # Its mean stays what it was.
            cleaned += np.nan_to_num((epoch - cleaned)[:, baseline]).mean(axis=1, keepdims=True)
        return cleaned

    def fresh_copy(self) -> "StreamCleaner":
        """Of one that has seen no sample. The two share the model, which never changes."""
        return copy.deepcopy(self, {id(self._model): self._model})

    def flush(self) -> Array:
        """What has been learned stays, in case the stream goes on."""
        self._verdicts += self._judge.push(self._raw.data[:, :0], last=True)
        self._keep(self.pipeline.end_segment())
        return self._release()

    def _keep(self, cleaned: Array) -> None:
        self._cleaned.append(cleaned[: len(self._rows)])
        for report in self.pipeline.reports:
            self.monitor.follow(report, self._voters & ~self._withheld, self._electrodes & ~self._withheld)
            self.on_report(report)

    def _release(self) -> Array:
        start = self._raw.start
        if not self._judge.ready and not self.pipeline.plan.instant:
            return self._raw.data[:, :0]
        out = self._raw.take(self._cleaned.stop - start).copy()
        while (at := self._cleaned.start) < self._raw.start:
            while self._verdicts and self._verdicts[0][0] <= at:
                self._adopt(self._verdicts.popleft()[1])
            until = min(self._raw.start, self._verdicts[0][0]) if self._verdicts else self._raw.start
            cleaned = self._cleaned.take(until - at)[self._active]
            out[self._active_rows, at - start : until - start] = _in_format(cleaned, out.dtype)
        self.monitor.count_out(out.shape[1])
        return out
