"""Plain pylsl on both sides of a node that runs in another process."""

import signal
import subprocess
import time

import numpy as np
import pylsl

PATIENCE = 40


def until(condition, what="the condition"):
    deadline = time.monotonic() + PATIENCE
    while not (result := condition()):
        assert time.monotonic() < deadline, f"Gave up waiting for {what}"
        time.sleep(0.02)
    return result


class Command:
    def __init__(self, arguments, log):
        self._log = log
        with log.open("w") as file:
            self.process = subprocess.Popen(arguments, stdout=file, stderr=file)

    @property
    def log(self):
        return self._log.read_text()

    def wait_for(self, text):
        until(lambda: text in self.log or self.process.poll() is not None, repr(text))
        assert text in self.log, self.log

    def finish(self, how=signal.SIGINT):
        if how:
            self.process.send_signal(how)
        status = self.process.wait(PATIENCE)
        assert "Traceback" not in self.log, self.log
        return status


class Source:
    def __init__(self, name, count, rate, channels=(), kind="EEG", number_format="float32", source_id="amplifier", wrapper=True):
        info = pylsl.StreamInfo(name, kind, count, rate, number_format, source_id)
        info.desc().append_child("acquisition").append_child_value("manufacturer", "A & <B>")
        parent = info.desc().append_child("channels") if wrapper and channels else info.desc()
        for fields in channels:
            channel = parent.append_child("channel")
            for key, value in zip(("label", "type", "unit"), fields, strict=True):
                channel.append_child_value(key, value)
        self.outlet, self.rate = pylsl.StreamOutlet(info), rate

    def send(self, samples, stamps=None, chunk=None, speed=4):
        if stamps is None:
            stamps = pylsl.local_clock() + np.arange(samples.shape[1]) / self.rate
        chunk = chunk or int(self.rate / 25)
        for at in range(0, len(stamps), chunk):
            self.outlet.push_chunk(samples[:, at : at + chunk].T, stamps[at : at + chunk].tolist())
            time.sleep(chunk / self.rate / speed)
        return stamps

    def close(self):
        time.sleep(0.2)
        self.outlet = None


class Consumer:
    def __init__(self, name):
        found = until(lambda: [info for info in pylsl.resolve_streams(0.7) if info.name() == name], name)
        self.inlet = pylsl.StreamInlet(found[0])
        self.inlet.open_stream(PATIENCE)
        self.info = self.inlet.info(PATIENCE)

    def take(self, count):
        """Exactly so many samples, as channels x samples, and their stamps."""
        samples, stamps = self.inlet.pull_chunk(PATIENCE, count, as_numpy=True)
        assert len(stamps) == count
        return samples.T, stamps

    def rest(self):
        samples, stamps = self.inlet.pull_chunk(0.3, 100_000, as_numpy=True)
        return samples.T, stamps
