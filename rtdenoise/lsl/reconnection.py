"""Watching for a silent source to come back, without holding up its samples if it only paused."""

import logging
from concurrent.futures import Future, ThreadPoolExecutor

import pylsl

from rtdenoise.base.errors import InputError
from rtdenoise.lsl.discovery import check_usable, listing, matching, scan
from rtdenoise.lsl.transport import ConnectionFailed, Inlet

log = logging.getLogger("rtdenoise")


class Reconnector:
    def __init__(self, own_name: str | None = None, rate: float | None = None) -> None:
        self._own_name, self._rate = own_name, rate
        self._pool = ThreadPoolExecutor(1, "reconnect")
        self._search: Future[Inlet | None] | None = None
        self._runs_seen: set[str] = set()  # During this silence, those that liblsl could have joined by itself.
        self._complaint = ""

    def _complain(self, text: str) -> None:
        if text != self._complaint:
            self._complaint = text
            log.warning("%s Still waiting.", text)

    def _look(self, old: pylsl.StreamInfo, ended: bool, runs_seen: set[str]) -> Inlet | None:
        # Only the same name will do: another stream of the same type may be another person.
        named = [info for info in matching(old.name(), scan(), self._own_name) if info.name() == old.name()]
        same_run = [info for info in named if info.uid() == old.uid()]
        same_source = [info for info in named if info.source_id() == old.source_id()]
        runs_seen.update(info.uid() for info in same_source if info not in same_run)
        found = same_run or same_source or named
        if len(found) > 1:
            self._complain(f"Several streams could be the source: {listing(found)}. Stop all but one.")
        if len(found) != 1 or (same_run and not ended):  # A run that only paused keeps its connection.
            return None
        try:
            check_usable(found[0], self._rate)
            inlet = Inlet(found[0], self._rate)
            inlet.subscribe()
            inlet.synchronise()
        except (InputError, ConnectionFailed) as error:
            self._complain(str(error))
            return None
        return inlet

    def replacement(self, silent: Inlet) -> Inlet | None:
        """Call while the source is silent. Gives a new connection once there is one to switch to."""
        if self._search is None:
            self._search = self._pool.submit(self._look, silent.info, silent.ended, self._runs_seen)
        if not self._search.done():
            return None
        found, self._search = self._search.result(), None
        if found:
            # liblsl does not say which run it joined. With another about, what it holds may be that one's.
            if self._runs_seen <= {found.info.uid()}:
                found.take_over(silent)
            self.stand_down()
        return found

    def stand_down(self) -> None:
        self._search, self._runs_seen, self._complaint = None, set(), ""

    def close(self) -> None:
        self.stand_down()
        self._pool.shutdown(cancel_futures=True)
