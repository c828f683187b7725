"""Cleaning a device's stream: EEG is cleaned, and all else comes out bit for bit beside it."""

import copy
import logging
from collections import Counter, deque
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import DTypeLike

from rtdenoise.arrays import Array
from rtdenoise.buffer import SampleBuffer
from rtdenoise.errors import listed
from rtdenoise.model import Model
from rtdenoise.montage import CENTRAL_ROW, locate, say_how_many_are_placed
from rtdenoise.montage.names import is_placeholder
from rtdenoise.pipeline.core import Pipeline
from rtdenoise.pipeline.profile import Profile
from rtdenoise.pipeline.results import BYPASSED, NO_SIGNAL, HopReport
from rtdenoise.pipeline.setup.modes import takes_a_mixer
from rtdenoise.pipeline.setup.options import check_size
from rtdenoise.settings import CleanSettings
from rtdenoise.stream.channels import Channel, FirstSamples, Selection, describe, select
from rtdenoise.stream.choosing import parse_channels
from rtdenoise.stream.contact_log import ContactLog
from rtdenoise.stream.gaps import GapCounts, GapFinder
from rtdenoise.stream.judge import FLAT, SignalJudge
from rtdenoise.stream.state_log import StateLog
from rtdenoise.stream.steering import Steering
from rtdenoise.stream.tension_log import TensionLog

RESTLESS_STARTS, RESTLESS_SECONDS = 4, 3.0  # With this many fresh starts in this long, the network never settles.
REJUDGING_SECONDS, LEAD_IN_SECONDS = 0.75, 2.0
OVERLOADED, RESTARTING, UNUSABLE = "overloaded", "timestamps keep breaking the stream", "no channel has a usable signal"
DETECTING, UNTAUGHT, SWITCHED_OFF = "strength is 0", "no artifact has been learned yet", "bypass is on"
log = logging.getLogger("rtdenoise")


def _in_format(values: Array, dtype: np.dtype) -> Array:
    if dtype.kind == "f":
        return values
    limits = np.iinfo(dtype)
    return np.clip(np.rint(values), limits.min, limits.max if dtype.itemsize < 8 else np.nextafter(float(limits.max), 0)).astype(
        dtype
    )


def _locate(channels: Sequence[Channel], selection: Selection, montage: str | None) -> Array:
    """A cap's order and its labels' shared additions show among its electrodes, whichever of them are cleaned."""
    is_eeg = np.array([not channel.reason_to_pass() or n not in selection.passed for n, channel in enumerate(channels)])
    places = np.full((len(channels), 3), np.nan)
    rows = [n for n in np.flatnonzero(is_eeg).tolist() if not selection.passed.get(n, "").startswith("Unicorn")]
    measured = np.array([channels[n].position for n in rows])
    places[rows] = locate([selection.names[n] for n in rows], np.ones(len(rows), bool), montage, measured)
    return places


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
        together = settings.across_channels and takes_a_mixer(model.card)
        eye_leads = [n for n in chosen.references if n not in chosen.sensors]
        if settings.references and eye_leads and not together:
            log.warning("References have no effect while each channel is cleaned alone.")
        self._model, self._rate, self._rows = model, rate, np.array(chosen.candidates)
        self._inputs = np.array([*chosen.candidates, *(eye_leads if together else [])])  # The pipeline's rows.
        labels = [chosen.names[n] for n in self._inputs]
        self.marked_bad = parse_channels(settings.bad, chosen.names) | {n for n, channel in enumerate(channels) if channel.bad}
        bad = tuple(row for row, n in enumerate(self._inputs) if n in self.marked_bad)
        self.positions = _locate(channels, chosen, settings.montage)  # channels x 3
        references, places = tuple(range(len(self._rows), len(labels))), self.positions[self._inputs]
        options = replace(settings.options(), references=references, labels=tuple(labels), bad=bad, positions=places)
        options = replace(options, profile=profile or options.profile, sensors=(*chosen.sensors.values(), *outside_sensors))
        units = {channels[n].microvolts for n in self._rows}
        options = replace(options, microvolts=units.pop() if len(units) == 1 and units_declared else None)
        named = not all(is_placeholder(channels[n].label) for n in self._rows)
        say_how_many_are_placed(labels[: len(self._rows)], places[: len(self._rows)], named and together)
        self.pipeline = Pipeline(rate, len(labels), model, options)
        self.steering = Steering(self.pipeline, labels[: len(self._rows)])
        if heads := self.pipeline.heads:
            log.info("The labels come %d times, so they are taken for as many heads, and each is cleaned by itself.", len(heads))
        # A channel without a position, such as an EOG lead, may be anywhere.
        if settings.strength and settings.remove != "muscular" and (places[:, 1] < CENTRAL_ROW).all():
            log.warning(
                "No electrode lies near the eyes, so blinks and glances can't be told from brain waves, and most will stay. Add one at the forehead, such as Fp1, or an EOG channel as a reference."
            )
        self.contacts = ContactLog(labels, settings.repair, aloud=live)
        self.tension = TensionLog(labels, settings.steady, aloud=live)
        self.states = StateLog([channels[n].microvolts if units_declared else None for n in self._inputs], rate, aloud=live)
        self.on_report: Callable[[HopReport], None] = lambda report: None
        self._hindered: Counter[str] = Counter()
        self._blameless_until = 0.0
        self._gaps, self._starts = GapFinder(rate, counts or GapCounts()), deque[int](maxlen=RESTLESS_STARTS)
        self._judge = SignalJudge(channels, chosen, rate)
        self._verdicts: deque[tuple[int, list[str]]] = deque()
        self._withheld = np.zeros(len(labels), bool)  # Found not to be EEG, and so kept from informing it.
        self._raw = SampleBuffer(np.empty((len(channels), 0), dtype))
        self._cleaned = SampleBuffer(np.empty((len(self._rows), 0)))
        self._warned_of: set[int] = set()
        self._adopt([""] * len(chosen.doubtful), announce=self._judge.ready)

    def _adopt(self, verdict: list[str], announce: bool = True) -> None:
        self.passed = self.selection.passed | {n: why for n, why in zip(self.selection.doubtful, verdict, strict=True) if why}
        self._active = np.array([row not in self.passed for row in self._rows])
        self._electrodes = np.array([self.passed.get(row, FLAT) == FLAT for row in self._inputs])
        self._voters = np.isin(self._inputs, self._rows[self._active])  # The state goes by their majority.
        self._active_rows = self._rows[self._active]
        if announce:
            log.info("Channels: %s.", describe(self.selection.names, self.passed))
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
        return np.where(self._active, self.pipeline.summary().artifact_level[: len(self._rows)], np.nan)

    @property
    def quality(self) -> Array:
        """For each candidate channel: 0 while there is no signal, and NaN where it is not an electrode."""
        quality = self.pipeline.summary().contacts.quality * (self.state != NO_SIGNAL)
        return np.where(self._electrodes, quality, np.nan)[: len(self._rows)]

    @property
    def state(self) -> str:
        return BYPASSED if self.pipeline.bypassing else self.states.state

    @property
    def uncleaned(self) -> Counter[str]:
        """Samples, by hindrance."""
        return self._hindered + Counter({UNUSABLE: self.states.samples[NO_SIGNAL]})

    @property
    def hindrance(self) -> str | None:
        """Why nothing is really being cleaned now, if that is so."""
        pipeline = self.pipeline
        if len(self._starts) == RESTLESS_STARTS and self._raw.stop - self._starts[0] < RESTLESS_SECONDS * self._rate:
            return RESTARTING
        if pipeline.controls.bypass:
            return SWITCHED_OFF if self.steering.switched_off else OVERLOADED
        if self.state == NO_SIGNAL:
            return UNUSABLE
        return DETECTING if not pipeline.controls.strength else None if pipeline.learned else UNTAUGHT

    def process(
        self, chunk: Array, stamps: Array | None = None, seams: Iterable[int] = (), outside: Array | None = None
    ) -> Array:
        """Takes channels x n in the stream's format, and stamps in seconds. Returns the next samples, in order.

        `seams` are positions in the chunk that follow a gap which the stamps don't show. `outside` has the outside sensors.
        """
        start, verdicts = self._raw.stop, self._judge.push(chunk)
        self._raw.append(chunk)
        self._verdicts += verdicts
        breaks = {*seams, *([] if stamps is None else self._gaps.breaks(stamps))}
        # The first verdict is for sample 0 but comes later, and is too hasty to cut a channel off on.
        changes = {position - start: verdict for position, verdict in verdicts if position}
        steered = [position - start for position in self.steering.positions(self._raw.stop)]
        signal, edges = chunk[self._inputs].astype(float), sorted({0, *breaks, *changes, *steered})
        sensed = chunk[list(self.selection.sensors)].astype(float)
        sensed = sensed if outside is None else np.vstack([sensed, outside])
        for at, stop in zip(edges, [*edges[1:], None], strict=True):
            if at in breaks:
                self._end_segment()
                self._starts.append(start + at)
            self.steering.reach(start + at)
            if at in changes:
                others = [row for row, why in zip(self.selection.doubtful, changes[at], strict=True) if why not in ("", FLAT)]
                self._withheld = np.isin(self._inputs, others)
            signal[self._withheld, at:stop] = np.nan
            self._keep(self.pipeline.process(signal[:, at:stop], sensed[:, at:stop]))
        return self._release()

    def process_epoch(self, epoch: Array, baseline: slice | None) -> Array:
        """A whole short stretch. Its mirror image goes first, since the stages take a second or two to settle."""
        count = round(LEAD_IN_SECONDS * self._rate)
        mirrored = np.pad(epoch, ((0, 0), (count, 0)), "reflect")[:, :count].astype(float)
        self.pipeline.lead_in(
            np.where(self._withheld[:, None], np.nan, mirrored[self._inputs]), mirrored[list(self.selection.sensors)]
        )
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
        self._end_segment()
        return self._release()

    def _keep(self, cleaned: Array) -> None:
        self._cleaned.append(cleaned[: len(self._rows)])
        for report in self.pipeline.reports:
            self.states.follow(report, self._voters & ~self._withheld)
            if self.states.state == NO_SIGNAL:  # Then no one electrode is to blame, until it has been judged anew.
                self._blameless_until = report.stop + REJUDGING_SECONDS * self._rate
            if report.stop > self._blameless_until:
                self.contacts.follow(report.contacts, report.stop, self._electrodes & ~self._withheld)
            self.tension.follow(report.signal.tense, report.stop)
            self.on_report(report)

    def _end_segment(self) -> None:
        self._keep(self.pipeline.end_segment())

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
        if out.size and (hindrance := self.hindrance) not in (None, UNUSABLE):
            self._hindered[str(hindrance)] += out.shape[1]
        return out
