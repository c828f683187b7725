"""Reading a stream's description, and writing one that other programs read correctly."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import pylsl

from rtdenoise.base.units import SPELLED_OUT, symbol
from rtdenoise.stream.channels import Channel, position_from


@dataclass
class Element:
    """A copy of an XML element. Text goes through liblsl's own calls, so it is never taken for markup."""

    name: str
    text: str = ""
    children: list["Element"] = field(default_factory=list)

    @classmethod
    def read(cls, node: Any) -> "Element":
        def children() -> Iterator[Element]:
            child = node.first_child()
            while not child.empty():
                if child.name():
                    yield cls.read(child)
                child = child.next_sibling()

        return cls(node.name(), node.child_value(), list(children()))

    @classmethod
    def of(cls, name: str, values: Mapping[str, object]) -> "Element":
        return cls(name, children=[cls(key, str(value)) for key, value in values.items() if value not in (None, "")])

    def named(self, name: str) -> list["Element"]:
        return [child for child in self.children if child.name == name]

    def value(self, name: str) -> str:
        return next((child.text.strip() for child in self.named(name)), "")

    def with_values(self, **values: str) -> "Element":
        given = Element.of(self.name, values).children
        return Element(self.name, self.text, given + [child for child in self.children if child.name not in values])

    def write(self, parent: Any) -> None:
        if not self.children:
            parent.append_child_value(self.name, self.text)
            return
        node = parent.append_child(self.name)
        for child in self.children:
            child.write(node)


def _channel(item: Element) -> Channel:
    location = (item.named("location") or [Element("location")])[0]
    position = position_from([location.value(axis) for axis in "XYZ"])
    return Channel(item.value("label") or item.value("name"), item.value("type"), item.value("unit"), position=position)


class Description:
    """A stream's `desc`. Channels are found with or without their `channels` wrapper."""

    def __init__(self, info: pylsl.StreamInfo) -> None:
        root, count = Element.read(info.desc()), info.channel_count()
        listed = (root.named("channels") or [root])[0].named("channel")
        self._listed = (listed + [Element("channel")] * count)[:count]
        self.others = [child for child in root.children if child.name not in ("channels", "channel")]
        self.channels = [_channel(item) for item in self._listed]

    def channel_list(self, rows: Sequence[int], names: Sequence[str], channels: Sequence[Channel]) -> Element:
        """mne-lsl drops all labels if one is missing, and takes "µV" for volts. So each gets a label, and voltages are spelled out."""
        units = [SPELLED_OUT.get(symbol(channel.unit) or "", channel.unit) for channel in channels]
        return Element("channels", children=[self._listed[n].with_values(label=names[n], unit=units[n]) for n in rows])


def channel_list(channels: Sequence[Channel]) -> Element:
    items = [Element.of("channel", {"label": c.label, "type": c.type, "unit": c.unit}) for c in channels]
    for item, channel in zip(items, channels, strict=True):
        if any(channel.position) and not any(map(math.isnan, channel.position)):
            item.children.append(Element.of("location", dict(zip("XYZ", channel.position, strict=True))))
    return Element("channels", children=items)
