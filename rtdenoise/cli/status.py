"""The node's status line."""

from typing import TYPE_CHECKING

import numpy as np

from rtdenoise.base.errors import listed, printable
from rtdenoise.pipeline.results import State
from rtdenoise.stream.monitor import Hindrance

if TYPE_CHECKING:
    from rtdenoise.node.life_cycle import Node
    from rtdenoise.node.relay import Relay


def _doing(relay: "Relay") -> str:
    cleaner, total = relay.cleaner, len(relay.cleaner.selection.names)
    if cleaner.monitor.hindrance is Hindrance.OVERLOADED:
        return "OVERLOADED, not cleaning"
    if cleaner.monitor.hindrance is Hindrance.UNUSABLE:
        nothing = np.isnan(cleaner.artifact_level).all()
        return (
            f"NOT CLEANING: {Hindrance.UNUSABLE} ({State.NO_SIGNAL})"
            if nothing
            else f"UNRELIABLE: {State.NO_SIGNAL} in most channels"
        )
    if cleaner.monitor.hindrance:
        return f"NOT CLEANING: {cleaner.monitor.hindrance}"
    verb = "learning, and cleaning" if cleaner.monitor.state == State.LEARNING else "cleaning"
    return f"{'WRONG RATE, ' * relay.rate_watch.wrong}{verb} {total - len(cleaner.passed)} of {total} channels"


class NodeStatus:
    def __init__(self, node: "Node") -> None:
        self._node, self._samples, self._busy = node, 0, 0.0

    def __call__(self, elapsed: float) -> str:
        report, relay = self._node.report, self._node.relay
        samples, busy = report.samples_in - self._samples, report.busy_seconds - self._busy
        self._samples, self._busy = report.samples_in, report.busy_seconds
        if not samples or relay is None:
            return "No samples are arriving."
        line = f"{samples / elapsed:.0f} Hz, latency {1000 * relay.recent_latency:.0f} ms, load {busy / elapsed:.0%}, {_doing(relay)}"
        bad = [f"{label} {cause}" for label, cause in relay.cleaner.monitor.contacts.bad.items()]
        tense = relay.cleaner.monitor.tension.tense
        return printable(line + f"; bad: {listed(bad, 4)}" * bool(bad) + f"; steady muscle: {listed(tense, 4)}" * bool(tense))
