"""One timing for speed.py, by whichever rtdenoise is first on the path: timed.py INTERFACE RECORDING.npz

It prints processor seconds for each second of signal, the peak memory in MB, and for a live node the delay's 99th percentile
in ms. Only documented names are used, so that it runs with earlier versions too.
"""

import os
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import psutil
import pylsl
from rig import NODE, listen, running

import rtdenoise

COMMAND = NODE[:-1]
FILES_A_FOLDER, EPOCH_SECONDS = 3, 2
SETTLING_SECONDS, LIVE_SECONDS = 5, 20


class Signal(NamedTuple):
    data: Any  # channels x samples, in microvolts
    rate: float
    labels: list[str]

    @property
    def seconds(self) -> float:
        return float(self.data.shape[1] / self.rate)

    def raw(self) -> Any:
        import mne

        return mne.io.RawArray(self.data * 1e-6, mne.create_info(self.labels, self.rate, "eeg"), verbose="error")


def own_time(work: Callable[[], object], seconds: float) -> list[float]:
    """The whole process's, so it includes instant mode's worker."""
    start = time.process_time()
    work()
    return [(time.process_time() - start) / seconds, psutil.Process().memory_info().rss / 1e6]


def command_time(seconds: float, *arguments: object) -> list[float]:
    _, status, usage = os.wait4(os.spawnv(os.P_NOWAIT, sys.executable, [*COMMAND, *map(str, arguments)]), 0)
    if status:
        raise SystemExit(f"rtdenoise {arguments[0]} failed.")
    return [(usage.ru_utime + usage.ru_stime) / seconds, usage.ru_maxrss / 1e3]


def hops(signal: Signal, latency_ms: float = 150) -> list[float]:
    denoiser = rtdenoise.Denoiser(signal.rate, len(signal.data), latency_ms=latency_ms, labels=signal.labels)
    size = round(signal.rate / 16) if denoiser.latency_ms else 1
    chunks = [signal.data[:, at : at + size] for at in range(0, signal.data.shape[1], size)]
    return own_time(lambda: sum(denoiser.process(chunk).size for chunk in chunks), signal.seconds)


def whole(signal: Signal) -> list[float]:
    return own_time(partial(rtdenoise.denoise, signal.data, signal.rate, labels=signal.labels), signal.seconds)


def raw(signal: Signal) -> list[float]:
    return own_time(partial(rtdenoise.denoise_raw, signal.raw()), signal.seconds)


def transformer(signal: Signal) -> list[float]:
    size = round(EPOCH_SECONDS * signal.rate)
    epochs = np.stack([signal.data[:, at - size : at] for at in range(size, signal.data.shape[1] + 1, size)])
    fitted = rtdenoise.DenoiseTransformer(signal.rate, signal.labels).fit(signal.raw())
    return own_time(partial(fitted.transform, epochs), signal.seconds)


def on_files(signal: Signal, command: str, count: int = 1) -> list[float]:
    with tempfile.TemporaryDirectory() as name:
        (folder := Path(name) / "in").mkdir()
        for n in range(count):
            signal.raw().save(file := folder / f"{n}_raw.fif", verbose="error")
        target = Path(name) / ("out" if count > 1 else "out_raw.fif")
        rest = ["--output", target.with_suffix(".html")] if command == "check" else [target]
        return command_time(count * signal.seconds, command, folder if count > 1 else file, *rest)


def asr(signal: Signal) -> list[float]:
    """Without its calibration and its filters. Which limit on its memory is faster depends on the input."""
    from asr import calibrated, prepared

    data = prepared(signal.data, signal.rate)
    fitted, times = calibrated(data, signal.rate), []
    for megabytes in (16, 512):
        fitted.max_mem_mb = megabytes
        times.append(own_time(partial(fitted.transform, data), signal.seconds))
    return min(times)


def live(signal: Signal, latency_ms: float = 150) -> list[float]:
    """This process sends the samples one by one, and listens."""
    info = pylsl.StreamInfo(name := f"raw{os.getpid()}", "EEG", len(signal.data), signal.rate, pylsl.cf_float32, name)
    info.set_channel_labels(signal.labels)
    outlet, samples, delays = pylsl.StreamOutlet(info), np.ascontiguousarray(signal.data.T, np.float32), list[float]()
    with running(*NODE, "--in", name, "--out", f"{name}_clean", "--latency-ms", latency_ms) as node:
        inlet, process, start = listen(f"{name}_clean"), psutil.Process(node.pid), pylsl.local_clock()
        for n in range(round((SETTLING_SECONDS + LIVE_SECONDS) * signal.rate)):
            if n == round(SETTLING_SECONDS * signal.rate):
                process.cpu_percent()
                delays.clear()
            while (left := start + n / signal.rate - pylsl.local_clock()) > 0:
                stamps = inlet.pull_chunk(left, min_samples=1, as_numpy=True)[1]
                delays += (pylsl.local_clock() - stamps).tolist()
            outlet.push_sample(samples[n % len(samples)])
        return [process.cpu_percent() / 100, process.memory_info().rss / 1e6, 1000 * float(np.quantile(delays, 0.99))]


def start_up(signal: Signal) -> list[float]:
    """Processor seconds of `clean` on one second."""
    return on_files(signal._replace(data=signal.data[:, : round(signal.rate)]), "clean")


INTERFACES: dict[str, Callable[[Signal], list[float]]] = {
    "live": live,
    "live-instant": partial(live, latency_ms=10),
    "hops": hops,
    "instant": partial(hops, latency_ms=10),
    "denoise": whole,
    "denoise_raw": raw,
    "transformer": transformer,
    "clean": partial(on_files, command="clean"),
    "folder": partial(on_files, command="clean", count=FILES_A_FOLDER),
    "check": partial(on_files, command="check"),
    "start-up": start_up,
    "asr": asr,
}

if __name__ == "__main__":
    stored = np.load(sys.argv[2])
    print(*INTERFACES[sys.argv[1]](Signal(stored["data"], float(stored["rate"]), stored["labels"].tolist())))
