"""Files as other programs write them."""

import struct

import numpy as np


def _chunk(tag, body):
    return b"\x04" + struct.pack("<IH", len(body) + 2, tag) + body


def xdf_stream(number, name, kind, rate, stamps, values, offset=lambda time: 0.0, lsl_times=None):
    """Its chunks. `values` is a list of texts, or samples x channels."""
    text = isinstance(values, list)
    fields = {"name": name, "type": kind, "nominal_srate": rate, "channel_count": 1 if text else values.shape[1]}
    fields["channel_format"] = "string" if text else "float32"
    header = "<info>" + "".join(f"<{key}>{value}</{key}>" for key, value in fields.items()) + "<desc/></info>"
    chunks = [_chunk(2, struct.pack("<I", number) + header.encode())]
    chunks += [_chunk(4, struct.pack("<Idd", number, time, offset(time))) for time in lsl_times or (stamps[0], stamps[0] + 5)]
    for at in range(0, len(stamps), 256):
        samples = [
            struct.pack("<Bd", 8, stamp)
            + (struct.pack("<BI", 4, len(value.encode())) + value.encode() if text else value.astype("<f4").tobytes())
            for stamp, value in zip(stamps[at : at + 256], values[at : at + 256], strict=True)
        ]
        chunks.append(_chunk(3, struct.pack("<IBI", number, 4, len(samples)) + b"".join(samples)))
    return chunks


def write_xdf(path, *streams):
    path.write_bytes(
        b"XDF:" + _chunk(1, b"<info><version>1.0</version></info>") + b"".join(b"".join(chunks) for chunks in streams)
    )
    return path


def write_table(path, header, rows, above=""):
    lines = [
        above,
        header,
        *(",".join(f"{cell:.6f}" if isinstance(cell, float | np.floating) else str(cell) for cell in row) for row in rows),
    ]
    path.write_text("\n".join(filter(None, lines)) + "\n", encoding="utf-8")
    return path


def marks(recording):
    return [(round(marker.onset * recording.rate), marker.text) for marker in recording.markers]


def eeg_labels(recording):
    return [channel.label for channel in recording.channels if not channel.reason_to_pass()]
