import pytest

from rtdenoise import InputError
from rtdenoise.settings import CleanSettings, NodeSettings, load_settings
from rtdenoise.storage.yaml_files import configs_folder

TEXT = "in: Müller's amp\nlatency-ms: 60\nchannels: [Fp1, 010, No, 1-8]\nartifact_stream: yes\nnotch:\n"
BOMB = "a0: &a0 [x, x, x, x, x, x, x, x, x]\n" + "".join(f"a{n}: &a{n} [{', '.join([f'*a{n - 1}'] * 9)}]\n" for n in range(1, 7))


def load(tmp_path, content, **flags):
    (tmp_path / "s.yaml").write_bytes(content.encode() if isinstance(content, str) else content)
    return load_settings(NodeSettings, str(tmp_path / "s.yaml"), flags)


@pytest.mark.parametrize(
    "content",
    [
        TEXT,
        TEXT.encode("utf-8-sig"),
        TEXT.encode("utf-16"),
        TEXT.encode("utf-16-be"),
        TEXT.replace("\n", "\r\n\r\n"),
        TEXT.replace("latency-ms", "Latency_MS"),
    ],
)
def test_settings_read_the_same_however_saved(tmp_path, content):
    settings = load(tmp_path, content)
    assert (settings.source, settings.latency_ms, settings.channels) == ("Müller's amp", 60, ["Fp1", "010", "No", "1-8"])
    assert settings.artifact_stream and settings.notch is None


def test_flags_win(tmp_path):
    settings = load(tmp_path, TEXT, latency_ms=500, artifact_stream=False, out=None)
    assert (settings.latency_ms, settings.artifact_stream, settings.source, settings.out) == (
        500,
        False,
        "Müller's amp",
        "EEG_clean",
    )


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("latncy_ms: 60", "'latncy_ms'.*nearest valid one is 'latency_ms'"),
        ("strength: 0,5", "strength can't be '0,5'"),
        ("latency_ms: .nan", "latency_ms"),
        ("out: a\nOut: b", "line 2.*twice"),
        ("format_version: 2", "Upgrade"),
        ("My settings\nout: a", "not valid YAML"),
        ("- a", "does not hold settings"),
        ("channels: [[1]]", "channels"),
        ("out: !!python/object/apply:os.getcwd []", "out can't be"),
        (TEXT.encode("cp1252"), "Save it as UTF-8"),
        pytest.param(BOMB, "limit", id="aliases"),
        ("a: &a [*a]", "limit"),
        pytest.param("a: " + "[" * 3000, "limit", id="deep"),
        pytest.param("#" * 300_000, "limit", id="enormous"),
    ],
)
def test_bad_settings_name_the_cause(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        load(tmp_path, content)


@pytest.mark.parametrize("name", sorted(path.stem for path in (configs_folder() / "node").glob("*.yaml")))
def test_shipped_examples_load_for_the_node_and_for_files(name):
    assert load_settings(NodeSettings, name, {}) != NodeSettings()
    assert load_settings(CleanSettings, name, {}).model == "default"
