"""A study that is run again is right, and loses no byte of the user's."""

import logging
import os
import shutil
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import joblib
import mne
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rtdenoise import clean_folder
from rtdenoise.backends.model import PRETRAINED
from rtdenoise.montage import montage
from tests.support.models import RELEASED
from tests.support.signals import head

LABELS, PLACES = montage(4)
VISIBLE = ["a.fif", "b.fif", "c.fif", "summary.tsv", "summary.html", "notes.txt"]
pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")


def record(path, seed=0, labels=LABELS):
    path.parent.mkdir(parents=True, exist_ok=True)
    mne.io.RawArray(sum(head(128, 4, 1, seed)) * 1e-6, mne.create_info(labels, 128, "eeg")).save(path, overwrite=True)


def statuses(*arguments, **options):
    return [row["status"] for row in clean_folder(*arguments, **options)]


@given(st.lists(st.tuples(st.sampled_from(["write", "append", "delete", "record"]), st.sampled_from(VISIBLE)), max_size=6))
def test_no_byte_that_the_user_wrote_is_lost(steps):
    with tempfile.TemporaryDirectory() as folder:
        source, target, own = Path(folder, "in"), Path(folder, "out"), {}
        record(source / "a.fif"), record(source / "b.fif"), clean_folder(source, target)
        for n, (action, name) in enumerate(steps):
            if action == "record":
                record(source / (name if name.endswith(".fif") else "c.fif"), n + 1)
            elif action == "delete":
                (target / name).unlink(missing_ok=True), own.pop(name, None)
            else:
                with (target / name).open(action[0] + "b") as file:
                    file.write(b"mine")
                own[name] = (target / name).read_bytes()
            rows = clean_folder(source, target, strength=1 - n % 3 // 2 / 2)
            assert {name: (target / name).read_bytes() for name in own} == own
            assert all(row["status"] == "cleaned" and (target / row["file"]).exists() for row in rows if row["file"] not in own)


def test_a_cut_output_is_made_anew_and_a_stale_one_is_named(tmp_path, said):
    for name in "abc":
        record(tmp_path / "in" / f"{name}.fif")
    clean_folder(tmp_path / "in", out := tmp_path / "out")
    whole = (out / "a.fif").read_bytes()
    os.truncate(out / "a.fif", len(whole) // 2), os.truncate(out / "b.fif", 0), (tmp_path / "in" / "c.fif").unlink()
    assert statuses(tmp_path / "in", out) == ["cleaned"] * 2
    assert (out / "a.fif").read_bytes() == (out / "b.fif").read_bytes() == whole
    assert "stale, and stay until you remove them: c.fif" in said.text


def test_another_folders_outputs_stay_but_a_folder_may_move(tmp_path):
    record(tmp_path / "first" / "a.fif"), record(tmp_path / "second" / "a.fif", 1)
    clean_folder(tmp_path / "first", out := tmp_path / "out")
    assert statuses((tmp_path / "first").rename(tmp_path / "moved"), out, strength=0.5) == ["cleaned"]
    before = {path: path.read_bytes() for path in out.glob("[as]*")}
    assert statuses(tmp_path / "second", out) == ["failed"] and {path: path.read_bytes() for path in before} == before
    assert statuses(tmp_path / "moved", out) == ["cleaned"] == statuses(tmp_path / "second", out, overwrite=True)


def test_a_rerun_follows_the_content_of_a_montage_and_of_a_recording(tmp_path):
    def made(places):
        (tmp_path / "cap.sfp").write_text("".join(f"E{n} {x} {y} {z}\n" for n, (x, y, z) in enumerate(places, 1)))
        os.utime(source, ns=(0, 0)), clean_folder(source.parent, tmp_path / "out", montage=tmp_path / "cap.sfp")
        return (tmp_path / "out" / "a.fif").stat().st_ino, (tmp_path / "out" / "a.fif").read_bytes()

    record(source := tmp_path / "in" / "a.fif", labels=["E1", "E2", "E3", "E4"])
    first, again, turned = made(PLACES), made(PLACES), made(PLACES[::-1])
    record(source, 1, ["E1", "E2", "E3", "E4"])
    assert first == again and len({first[1], turned[1], made(PLACES[::-1])[1]}) == 3


@pytest.mark.parametrize("edited", [False, True])
def test_a_study_from_before_the_ledger_is_run_again(tmp_path, edited):
    study = shutil.copytree(RELEASED / "study-format1", tmp_path / "study")
    written = ["a.csv", ".reports/a.csv.json", "summary.tsv", "summary.html"]
    for n, name in enumerate(written):
        os.utime(study / "out" / name, (0, 100 + n / 100 + 60 * (edited and name == "a.csv")))
    before = [(study / "out" / name).read_bytes() for name in written]
    assert statuses(study / "in", study / "out", strength=0) == ["failed" if edited else "cleaned"]
    assert [(study / "out" / name).read_bytes() == old for name, old in zip(written, before, strict=True)] == [
        edited,
        *[False] * 3,
    ]


def test_what_is_left_out_is_named_and_a_linked_folder_is_followed(tmp_path, said):
    record(tmp_path / "far" / "a.fif"), (source := tmp_path / "in").mkdir()
    (source / "linked").symlink_to(tmp_path / "far"), (source / "loop").symlink_to(source), (source / "a-ica.fif").touch()
    assert [row["file"] for row in clean_folder(source, tmp_path / "out")] == ["linked/a.fif"]
    assert "a-ica.fif" in said.text and "loop" in said.text


@pytest.mark.parametrize("backend", ["loky", "multiprocessing"])
def test_workers_need_no_working_folder_and_leak_no_path(tmp_path, monkeypatch, backend):
    home = tmp_path / "somebody"
    (
        record(home / "in" / "a.fif"),
        (home / "in" / "broken.edf").write_text("no"),
        shutil.copy(PRETRAINED / "default.onnx", home / "m.onnx"),
    )
    monkeypatch.chdir(home)
    with joblib.parallel_config(backend=backend):
        assert statuses("in", tmp_path / "out", 2, model="m.onnx") == ["cleaned", "failed"]
    assert not [path for path in (tmp_path / "out").rglob("*.*") if path.is_file() and b"somebody" in path.read_bytes()]


def test_threads_leave_the_process_alone(tmp_path):
    def state():
        return (
            sys.stdout,
            *((log.level, *log.handlers) for log in map(logging.getLogger, ("rtdenoise", "pyxdf"))),
            *mne.utils.logger.handlers,
        )

    for n in range(2):
        record(tmp_path / f"in{n}" / "a.fif")
    seen, level = {state()}, mne.utils.logger.level
    with ThreadPoolExecutor(2) as pool:
        work = [pool.submit(statuses, tmp_path / f"in{n}", tmp_path / f"out{n}") for n in range(2)]
        while not all(future.done() for future in work):
            seen.add(state())
    assert len(seen) == 1 and mne.utils.logger.level == level and [future.result() for future in work] == [["cleaned"]] * 2


def test_a_profile_and_a_report_replace_no_other_file(cli, tmp_path):
    record(tmp_path / "a.fif"), np.savez(own := tmp_path / "own.npz", header=np.array(LABELS))
    before = own.read_bytes()
    assert cli("clean", tmp_path / "a.fif", tmp_path / "b.fif", "--save-profile", own)[0] == 2
    assert (
        cli("run", "--report", own)[0] == cli("build-engine", "default", "--output", own)[0] == 2 and own.read_bytes() == before
    )
