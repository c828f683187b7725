"""Flags that several commands share, and those that follow from the settings."""

import inspect
import math
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any, Literal, get_args, get_origin

import typer
from pydantic.fields import FieldInfo
from typer import Argument, Option

from rtdenoise.settings import CleanSettings, NodeSettings

Command = Callable[..., Any]


def positive(value: float | None) -> float | None:
    if value is not None and not 0 < value < math.inf:
        raise typer.BadParameter("it must be a number above 0.")
    return value


def _metavar(kind: Any) -> str:
    if get_origin(kind) is Literal:
        return "|".join(get_args(kind))
    if get_origin(kind) is list:
        return "LIST"
    named = {float: "NUMBER", Path: "FILE", str: "TEXT"}
    return "|".join(filter(None, map(_metavar, get_args(kind)))) or (named.get(kind, "") if isinstance(kind, type) else "")


def _flag(name: str, field: FieldInfo) -> Any:
    """Its value stays text for the settings to read. None means not given, so that a settings file can speak."""
    flag, default = (field.alias or name).replace("_", "-"), field.default
    text = f"{field.description}" + f"  [default: {'on' if default is True else default}]" * bool(default)
    if field.annotation is bool:
        return Annotated[bool | None, Option(f"--{flag}/--no-{flag}", help=text)]
    return Annotated[str | None, Option(f"--{flag}", metavar=_metavar(field.annotation), help=text)]


def flags_of(schema: type[CleanSettings]) -> Callable[[Command], Command]:
    """Gives a command a flag for each setting. They come in its `**flags`."""

    def add(command: Command) -> Command:
        kinds = {name: _flag(name, field) for name, field in schema.model_fields.items()}
        signature = inspect.signature(command)
        *own, _ = signature.parameters.values()
        added = [inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=k) for name, k in kinds.items()]
        command.__signature__ = signature.replace(parameters=[*own, *added])  # type: ignore[attr-defined]
        command.__annotations__ |= kinds
        return command

    return add


Source = Annotated[
    Path, Argument(metavar="IN", help="EDF, BDF, XDF, a vendor's or a plain CSV, or another format that MNE reads.")
]
DisplayFilter = Annotated[bool, Option("--display-filter/--no-display-filter", help="Draw traces at 1 to 40 Hz.")]
Transpose = Annotated[bool, Option("--transpose", help="The table has a row for each channel, not a column.")]
Config = Annotated[str | None, Option(help="A YAML file with these options' names, or a shipped example. Flags win.")]
Data = Annotated[Path | None, Option(help="EEGdenoiseNet's folder.  [default: $RTDENOISE_DATA, else the cache]")]
Json = Annotated[bool, Option("--json", help="Print JSON.")]
Stream = Annotated[str | None, Option(help="The name, type or number of the stream to take from an XDF file.")]
Unit = Annotated[str | None, Option(help=CleanSettings.model_fields["unit"].description)]
Duration = Annotated[float | None, Option(help=NodeSettings.model_fields["duration"].description, callback=positive)]
SaveProfile = Annotated[Path | None, Option(metavar="FILE", help=NodeSettings.model_fields["save_profile"].description)]
