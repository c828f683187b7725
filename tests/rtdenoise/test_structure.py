"""The manual's account of the packages and the options holds."""

import inspect
import re
from pathlib import Path

import pytest
import typer

import rtdenoise
from rtdenoise.backends.model import load_model
from rtdenoise.cli import app
from rtdenoise.pipeline.setup.options import Options
from rtdenoise.settings import CleanSettings, NodeSettings
from rtdenoise.settings.provenance import provenance

ROOT = Path(__file__).parents[2]


def page(name):
    return (ROOT / "docs" / name).read_text(encoding="utf-8")


def test_no_import_runs_upward():
    order = re.findall(r"`(\w+)`", re.search("only those before it: (.*)", page("architecture.md"))[1])
    for path in (ROOT / "rtdenoise").glob("*/**/*.py"):
        own = path.relative_to(ROOT).parts[1]
        imported = re.findall(r"^\s*(?:from|import) rtdenoise\.(\w+)", path.read_text(encoding="utf-8"), re.MULTILINE)
        assert set(imported) <= set(order[: order.index(own) + 1]), path


@pytest.mark.parametrize("name", Options.model_fields)
def test_an_option_is_a_keyword_with_its_default_a_recorded_setting_and_in_the_manual(name):
    for function in (rtdenoise.Denoiser, rtdenoise.denoise):
        assert inspect.signature(function).parameters[name].default == Options.model_fields[name].default
    assert name in provenance(CleanSettings(), load_model("default"))["settings"] and f"`{name}`" in page("python.md")


@pytest.mark.parametrize(
    ("command", "schema"), [("run", NodeSettings), *((c, CleanSettings) for c in ("clean", "check", "view"))]
)
def test_each_setting_is_a_flag_with_help(command, schema):
    flags = {flag: option.help for option in typer.main.get_command(app).commands[command].params for flag in option.opts}
    for name, field in schema.model_fields.items():
        assert flags["--" + (field.alias or name).replace("_", "-")].startswith(field.description)


def test_a_misspelt_keyword_is_refused_with_the_nearest():
    with pytest.raises(rtdenoise.InputError, match="nearest valid one is 'strength'"):
        rtdenoise.Denoiser(256, 2, strenght=0.5)
