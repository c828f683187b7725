"""The node's output streams."""

import hashlib
import socket
from collections.abc import Mapping

import numpy as np
import pylsl

from rtdenoise.arrays import Array
from rtdenoise.lsl.discovery import OUTPUT_ID_PREFIX
from rtdenoise.lsl.metadata import Element, channel_list
from rtdenoise.lsl.transport import Inlet, open_outlet
from rtdenoise.settings import NodeSettings
from rtdenoise.stream.channels import Channel, Selection

LEVELS_SUFFIX, BYPASS_LABEL = "_artifacts", "bypassed"


def layout_of(inlet: Inlet) -> tuple[object, ...]:
    """If any of this changes, consumers must not take the new stream for the old."""
    return inlet.info.type(), inlet.rate, inlet.info.channel_format(), inlet.description.channels


class Publisher:
    def __init__(self, source: Inlet, selection: Selection, settings: NodeSettings, processing: Mapping[str, object]) -> None:
        info, names = source.info, selection.names
        self._rows = selection.candidates if settings.drop_others else list(range(len(names)))
        # Stable over restarts, so that consumers recover; new with the layout, so that they don't misread.
        identity = repr((socket.gethostname(), settings.out, info.name(), layout_of(source), self._rows))
        source_id = OUTPUT_ID_PREFIX + hashlib.sha256(identity.encode()).hexdigest()[:16]
        header = [
            source.description.channel_list(self._rows, names),
            *source.description.others,
            Element.of("rtdenoise", processing),
        ]
        self._signal = open_outlet(
            settings.out, info.type(), len(self._rows), source.rate, info.channel_format(), source_id, header
        )
        self._levels = None
        if settings.artifact_stream:
            channels = [Channel(label, "misc") for label in [*(names[n] for n in selection.candidates), BYPASS_LABEL]]
            self._levels = open_outlet(
                settings.out + LEVELS_SUFFIX,
                "ArtifactLevel",
                len(channels),
                0,
                pylsl.cf_float32,
                source_id + LEVELS_SUFFIX,
                [channel_list(channels)],
            )

    def push(self, samples: Array, stamps: Array, levels: Array, bypassed: bool) -> None:
        self._signal.push_chunk((samples if len(samples) == len(self._rows) else samples[self._rows]).T, stamps.tolist())
        if self._levels:
            self._levels.push_chunk(np.append(levels, bypassed)[None], stamps[-1:].tolist())
