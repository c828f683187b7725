"""What Windows and other installs would meet, on stand-ins."""

import json
import os
import sys
from pathlib import Path
from threading import Event
from types import SimpleNamespace

import pylsl
import pytest

from rtdenoise import InputError, RtdenoiseError
from rtdenoise.base import errors
from rtdenoise.cli.terminal import console_handler
from rtdenoise.lsl import discovery, network
from rtdenoise.storage.atomic import atomic_path, check_writable


def test_output_is_staged_in_a_folder_with_ordinary_access(tmp_path, monkeypatch):
    modes, make = [], os.mkdir
    monkeypatch.setattr(os, "mkdir", lambda path, mode=0o777: modes.append(mode) or make(path, mode))
    with atomic_path(tmp_path / "x.csv") as scratch:
        scratch.write_text("1")
    assert modes == [0o777] and os.listdir(tmp_path) == ["x.csv"]  # Windows makes a folder owner-only for 0o700.


def test_a_folder_that_an_access_list_denies_is_refused_at_the_first_try(tmp_path, monkeypatch):
    tries = []

    def denied(path, mode=0o777):
        tries.append(path)
        raise PermissionError(13, "Access is denied")

    monkeypatch.setattr(os, "mkdir", denied)
    with pytest.raises(InputError, match="can't be written"):
        check_writable(tmp_path / "x.csv")
    assert len(tries) == 1


def test_int64_on_windows_is_refused_with_a_remedy(monkeypatch):
    info = pylsl.StreamInfo("Amp", "EEG", 2, 256, "int64", "x")
    monkeypatch.setattr(discovery, "sys", SimpleNamespace(platform="win32", maxsize=sys.maxsize))
    with pytest.raises(InputError, match="int64.*Windows.*int32"):
        discovery.check_usable(info)


@pytest.mark.parametrize(("event", "closing"), [(0, False), (2, True), (6, True)], ids=["Ctrl-C", "close", "shutdown"])
def test_a_closing_console_waits_for_the_flush(event, closing):
    stop, waits = Event(), []
    assert console_handler(stop, waits.append)(event) == stop.is_set() == bool(waits) == closing


def test_a_missing_liblsl_names_both_causes(monkeypatch):
    class Refusing:
        def find_spec(self, name, *_):
            raise RuntimeError("LSL binary library file was not found.")

    monkeypatch.delitem(sys.modules, "pylsl")
    monkeypatch.setattr(sys, "meta_path", [Refusing()])
    with pytest.raises(RtdenoiseError, match="ARM.*x86-64.*2.35.*PYLSL_LIB"):
        network.start_lsl()


HERE = Path(__file__).parent


@pytest.mark.parametrize(
    ("origin", "advice"),
    [
        ({"url": HERE.as_uri(), "dir_info": {}}, f'install "{HERE}[view]"'),
        ({"url": HERE.as_uri(), "dir_info": {"editable": True}}, f'install -e "{HERE}[view]"'),
        (
            {"url": "https://example.org/r.git", "vcs_info": {"vcs": "git", "commit_id": "ab12"}},
            '"rtdenoise[view] @ git+https://example.org/r.git@ab12"',
        ),
        ({"url": (HERE / "gone").as_uri()}, '".[view]", in a clone'),
        ({}, '".[view]", in a clone'),
    ],
    ids=["clone", "editable", "git", "moved", "unknown"],
)
def test_advice_installs_an_extra_from_where_this_copy_came(monkeypatch, origin, advice):
    monkeypatch.setattr(errors.metadata, "distribution", lambda name: SimpleNamespace(read_text=lambda file: json.dumps(origin)))
    with pytest.raises(RtdenoiseError) as refusal:
        errors.require("no_such_module", "view")
    assert advice in str(refusal.value)
