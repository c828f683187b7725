"""Which recordings are read, and who is set aside."""

import shutil

import numpy as np
import pytest

from rtdenoise import InputError
from trainer.course import Course, load_course
from trainer.data.manifest import Manifest, person_of
from trainer.recipe import Recipe
from trainer.sources import Sources

RECIPE = Recipe(network="tracking_bank", steps=1, data={"kind": "devices", "recordings": {"raw": ["s_*"]}})


def write(path, seed):
    path.parent.mkdir(parents=True, exist_ok=True)
    np.savez(path, counts=np.random.default_rng(seed).normal(size=(2, 50)), step=1.0, sfreq=256)


def test_the_recipes_sources_are_thinned_and_ones_own_recordings_are_not(tmp_path):
    np.savez(tmp_path / "s_0_0.npz", counts=np.random.default_rng(0).normal(size=(5, 3000)), step=1.0, sfreq=256)
    recipe = RECIPE.model_copy(update={"data": RECIPE.data.model_copy(update={"most_raw_channels": 2})})
    material = Sources(tmp_path, recordings=tmp_path, own=tmp_path).material(recipe, "train")
    assert [len(channels) for channels in material.quiet] == [2, 5]


@pytest.fixture
def folder(tmp_path):
    for person in range(13):
        for run in range(2):
            write(tmp_path / "recordings" / ("train" if person < 12 else "test") / f"s_{person:02}_{run}.npz", [person, run])
    (tmp_path / "listed.tsv").write_text(Manifest.of_folder(tmp_path).text())
    return tmp_path


def found(folder, manifest="listed.tsv"):
    return Sources.find(Course([RECIPE], [], manifest and str(folder / manifest)), folder / "eegdenoisenet", None, None, None)


def people(sources, pattern, part):
    return {person_of(path) for path in sources.files_of_part(pattern, part)}


@pytest.mark.parametrize("manifest", [None, "listed.tsv"])
def test_validation_people_are_not_trained_on_whatever_pattern_asks(folder, manifest):
    sources = found(folder, manifest)
    train, val = (people(sources, "s_*", part) for part in ("train", "val"))
    assert len(train) == 10 and len(val) == 2 and not train & val
    assert people(sources, "s_0[2-9]_1.npz", "val") == {person for person in val if person < "s_10"}


def test_differences_are_told_and_counted_and_move_nobody(folder, said):
    before, train = found(folder), folder / "recordings" / "train"
    val = people(before, "s_*", "val")
    assert list(before.manifest_check.values())[1:] == [0, 0, 0] and not said.text
    for run in range(2):
        (train / f"s_00_{run}.npz").unlink()
    write(train / "s_01_0.npz", 99)
    write(train / "s_01_7.npz", 98)
    after = found(folder)
    assert after.manifest_check == before.manifest_check | {"missing": 2, "not listed": 1, "changed": 1}
    assert people(after, "s_*", "val") == val and "changed, such as s_01_0" in said.text


def test_a_test_recording_is_refused_under_any_name(folder):
    shutil.copy(folder / "recordings" / "test" / "s_12_0.npz", folder / "recordings" / "train" / "s_40_0.npz")
    with pytest.raises(InputError, match="s_40_0 is a test recording"):
        found(folder)


@pytest.mark.parametrize(
    ("text", "message"),
    [("", "not a manifest"), ("# format_version 1\nheader\na\tb\n", "not a manifest"), ("# format_version 2\nx\ny\n", "Upgrade")],
)
def test_a_damaged_or_newer_manifest_is_refused(folder, text, message):
    (folder / "listed.tsv").write_text(text)
    with pytest.raises(InputError, match=message):
        found(folder)


def test_the_shipped_manifest_lists_the_data_and_keeps_each_person_in_one_part(data):
    manifest = Manifest.load(load_course("default", {}).manifest)
    assert manifest == Manifest.of_folder(data)
    parts = {(entry.person, entry.part) for entry in manifest.entries.values() if entry.person}
    assert len(parts) == len(dict(parts))
