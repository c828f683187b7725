"""Imitations of the amplifier makers' binary files. Each takes channels x samples in microvolts, at 500 Hz."""

import datetime
import struct

import mne
import numpy as np

RATE, LABELS = 500, ["Fp1", "Fp2", "C3", "C4"]


def as_raw(x, **options):
    return mne.io.RawArray(1e-6 * x, mne.create_info(LABELS, RATE, "eeg"), verbose="error", **options)


def write_fif(path, x):
    as_raw(x).save(path, verbose="error")


def write_eeglab(path, x):
    as_raw(x).export(path, verbose="error")


def write_brainvision(path, x, units=("µV",) * 4, markers=()):
    common = f"[Common Infos]\nCodepage=UTF-8\nDataFile={path.stem}.eeg\n"
    x.T.astype("<f4").tofile(path.with_suffix(".eeg"))
    path.with_suffix(".vmrk").write_text(
        f"Brain Vision Data Exchange Marker File, Version 1.0\n{common}[Marker Infos]\n"
        + "".join(f"Mk{n}={line}\n" for n, line in enumerate(markers, 1)),
        encoding="utf-8",
    )
    path.write_text(
        f"Brain Vision Data Exchange Header File Version 1.0\n{common}MarkerFile={path.stem}.vmrk\nDataFormat=BINARY\n"
        f"DataOrientation=MULTIPLEXED\nNumberOfChannels={len(x)}\nSamplingInterval={1e6 / RATE}\n"
        "[Binary Infos]\nBinaryFormat=IEEE_FLOAT_32\n[Channel Infos]\n"
        + "".join(f"Ch{n + 1}={[*LABELS, 'Sensor'][n]},,1,{unit}\n" for n, unit in enumerate(units)),
        encoding="utf-8",
    )


def write_gdf(path, x, units=("uV",) * 4):
    """Version 1, with each sample a record, as 32-bit floats."""
    count = len(x)

    def each(code, value):
        return np.full(count, value, code).tobytes()

    fixed = (
        b"GDF 1.25"
        + b"X X".ljust(160)
        + b"2024020304050600"
        + struct.pack("<q44xqIII", 256 * (count + 1), x.shape[1], 1, RATE, count)
    )
    texts = b"".join(label.encode().ljust(16) for label in [*LABELS, "Sensor"][:count]) + b" " * 80 * count
    texts += b"".join(unit.encode("latin-1").ljust(8) for unit in units)
    ranges = each("<f8", -1e4) + each("<f8", 1e4) + each("<i8", -1e4) + each("<i8", 1e4) + b" " * 80 * count
    kinds = each("<i4", 1) + each("<i4", 16) + bytes(32 * count)
    path.write_bytes(fixed + texts + ranges + kinds + x.T.astype("<f4").tobytes() + bytes([1, 0, 0, 0]) + bytes(4))


def write_neuroscan(path, x, width=2, flags=0):
    """With 0.1 microvolts a count, and without the number of samples."""
    counts, header = np.rint(10 * x).T.astype(f"<i{width}"), bytearray(900 + 75 * len(x))
    header[:11] = b"Version 3.0"
    for offset, code, value in ((370, "H", len(x)), (376, "H", RATE), (886, "i", len(header) + counts.nbytes), (894, "i", 1)):
        struct.pack_into("<" + code, header, offset, value)
    for n, label in enumerate(LABELS):
        struct.pack_into("<10s9xff32xf8xf", header, 900 + 75 * n, label.encode(), 3 + n, 9 + n % 2, 20.48, 1)
    path.write_bytes(header + counts.tobytes() + struct.pack("<BiiHBBi", 1, 8, 0, 7, 0, flags, len(header) + 80 * len(x)))


def write_nedf(path, x):
    names = "".join(f"<Channel{n}>{label}</Channel{n}>" for n, label in enumerate(LABELS, 1))
    fields = {"TotalNumberOfChannels": len(x), "EEGSamplingRate": RATE, "NumberOfRecordsOfEEG": x.shape[1], "EEGMontage": names}
    settings = "".join(f"<{key}>{value}</{key}>" for key, value in fields.items())
    motion = "<NumberOfChannelsOfAccelerometer>3</NumberOfChannelsOfAccelerometer>"
    header = f"<nedf><NEDFversion>1.4</NEDFversion>{motion}<EEGSettings>{settings}</EEGSettings></nedf>"
    counts = np.rint(1e-6 * x.T * 6 * 8388607 / 2.4).astype(">i4", order="C")
    three_bytes = counts.view("u1").reshape(-1, len(x), 4)[..., 1:].reshape(x.shape[1], -1)
    fives = [bytes(6) + np.pad(three_bytes[at : at + 5], ((0, 0), (0, 4))).tobytes() for at in range(0, x.shape[1], 5)]
    path.write_bytes(header.encode().ljust(10240, b"\0") + b"".join(fives))


def write_egi(path, x):
    header = struct.pack(">i6hi5hih", 4, 2024, 2, 3, 4, 5, 6, 0, RATE, len(x), 1, 0, 0, x.shape[1], 0)
    path.write_bytes(header + x.T.astype(">f4").tobytes())


def write_mff(path, x):
    import mffpy
    from mffpy.bin_writer import BinWriter

    writer, samples = mffpy.Writer(str(path)), BinWriter(sampling_rate=RATE, data_type="EEG")
    writer.addxml("fileInfo", recordTime=datetime.datetime(2024, 2, 3, tzinfo=datetime.UTC))
    writer.add_coordinates_and_sensor_layout("HydroCel GSN 32 1.0")
    for block in np.array_split(np.resize(x, (33, x.shape[1])), 3, axis=1):
        samples.add_block(block.astype(np.float32))
    writer.addbin(samples)
    writer.write()
