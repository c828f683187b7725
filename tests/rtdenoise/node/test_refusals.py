import os
import re
import sys

import pylsl
import pytest

from rtdenoise import InputError
from rtdenoise.backends.model import load_model
from rtdenoise.lsl import network
from rtdenoise.lsl.discovery import matching
from rtdenoise.node.budget import fit_budget
from rtdenoise.node.overload import OverloadGovernor
from tests.support.live import Source


@pytest.mark.parametrize(
    ("sources", "arguments", "message"),
    [
        ([{}], ["--in", "absent", "--timeout", 1], "Streams seen: .*{name}"),
        ([], ["--duration", 1], "No stream matches"),
        ([{}, {"source_id": "other"}], [], "2 streams match"),
        ([{"number_format": "string"}], [], "carries strings"),
        ([{"rate": 0}], [], "irregular"),
        ([{"count": 4097}], [], "1 to 4,096"),
        ([{}], ["--channels", "Oz"], "No channel or range 'Oz'"),
        ([{"kind": "Mine"}], ["--in", "Mine", "--out", "{name}"], "input's own name"),
        ([{}], ["--latency-ms", 10], "needs 4 channels.*smallest that can is 33 ms"),
    ],
)
def test_refusals_are_one_line_with_status_2(spawn, name, sources, arguments, message):
    outlets = [Source(name, **{"count": 2, "rate": 256} | changes) for changes in sources]
    node = spawn("run", "--in", name, *(str(argument).format(name=name) for argument in arguments))
    assert node.finish(None) == 2
    assert re.match("Error: .*" + message.format(name=name), node.log.splitlines()[-1]), node.log
    del outlets


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--out", "amplifier"], "same as --in"),
        (["--latency-ms", 4], "smallest that can is 5 ms"),
        (["--latency-ms", 10, "--no-across-channels"], "smallest that can is 33 ms"),
        (["--repair", "--no-across-channels"], "from the others"),
        (["--report", "absent/r.json"], "can't be written"),
        (["--strength", 2], "strength"),
    ],
)
def test_wrong_settings_are_refused_before_a_stream_is_sought(cli, arguments, message):
    status, _, said = cli("run", "--in", "amplifier", "--timeout", 1, *arguments)
    assert status == 2 and re.match("Error: .*" + message, said.splitlines()[-1]), said


def test_matching_prefers_names_and_skips_outputs():
    amplifier, output = (
        pylsl.StreamInfo("Amp", "EEG", 1, 256, source_id="x1"),
        pylsl.StreamInfo("clean", "EEG", 1, 256, source_id="rtdenoise:1"),
    )
    for wanted in ("Amp", "EEG", "x1", "eeg"):
        assert matching(wanted, [amplifier, output]) == [amplifier]
    assert matching("clean", [amplifier, output]) == [output]
    assert matching("rtdenoise:1", [amplifier, output], own_name="clean") == []


def test_a_users_lsl_settings_are_left_alone(monkeypatch):
    given = []
    monkeypatch.setattr(sys.modules["pylsl"], "set_config_content", given.append)
    network.start_lsl()
    assert not given and "127.0.0.1" in network.config_file().read_text() and os.environ["LSLAPICFG"]
    monkeypatch.setattr(network, "config_file", lambda: None)
    network.start_lsl()
    assert given == [network.QUIET]


def test_slow_computing_shortens_the_look_ahead_or_is_refused():
    model = load_model("default")
    assert [fit_budget(model, 256, 150, ms)[1].lookahead for ms in (1, 20)] == [20, 14]
    with pytest.raises(InputError, match="smallest that can is 48 ms"):
        fit_budget(model, 256, 40, 20)
    with pytest.raises(InputError, match="No budget can"):
        fit_budget(model, 256, 150, 70)


@pytest.mark.parametrize(("load", "bypasses"), [(0.6, False), (1.2, True), (5, True)])
def test_the_backlog_stays_bounded_at_any_load(load, bypasses):
    governor, now, done, worst, bypassed = OverloadGovernor(0.15, 0.03), 0.0, 0.0, 0.0, False
    while now < 300:
        now = max(now, done + 1 / 32)
        batch = min(now - done, 1)
        spent = batch * (0.01 if governor.bypass else load)
        now, done = now + spent, done + batch
        bypassed |= governor.update(now, spent, batch, now - done)
        worst = max(worst, now - done)
    assert worst < 0.5 and bypassed == bypasses


@pytest.mark.parametrize(("spent", "bypasses"), [(0.006, False), (0.06, True)])
def test_a_step_that_gives_one_sample_is_judged_as_a_hop(spent, bypasses):
    governor = OverloadGovernor(0.15, 0.06)
    assert governor.update(0, spent, produced=0.001, backlog=1) == bypasses
