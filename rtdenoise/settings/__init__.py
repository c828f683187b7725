"""Settings, under the same names in YAML as on the command line."""

from collections.abc import Iterable
from numbers import Integral
from pathlib import Path
from typing import Annotated, Any, Literal, TypeVar

from pydantic import Field, PositiveFloat, field_validator

from rtdenoise.backends import check_backend
from rtdenoise.backends.model import Model, load_model, shipped_models
from rtdenoise.base.messages import diverted
from rtdenoise.base.schema import validated
from rtdenoise.base.units import symbol
from rtdenoise.montage.custom import load_montage
from rtdenoise.pipeline.profile import Profile
from rtdenoise.pipeline.setup.options import Options
from rtdenoise.storage.yaml_files import find_config, read_yaml


class CleanSettings(Options):
    """With those that name a stream's channels, or files."""

    model: str = Field(default="default", description="A shipped name or an .onnx file.")
    channels: list[str] = Field(default=[], description="Clean just these: labels, indices from 0 and ranges, as in Fp1,4,8-15.")
    exclude: list[str] = Field(default=[], description="Pass these through uncleaned.")
    references: list[str] | None = Field(
        default=None,
        description="Eye leads, motion sensors or an ECG, which inform the cleaning, or `none`.  [default: the EOG channels]",
    )
    bad: list[str] = Field(default=[], description="Channels known to be bad. They inform nothing, and --repair replaces them.")
    labels: list[str] = Field(default=[], description="Names for the channels, in order, as in Fp1,Fp2,C3,C4.")
    montage: str | None = Field(default=None, description="A numbered cap, such as biosemi64 or egi128, or a file of positions.")
    rate: PositiveFloat | None = Field(
        default=None, description="The true sampling rate in Hz, where the input tells none or a wrong one."
    )
    unit: Literal["V", "mV", "uV", "nV"] | None = Field(default=None, description="What the input's EEG numbers really are.")
    profile: str | None = Field(default=None, description="Start from the file that --save-profile wrote.")

    def stored_profile(self) -> Profile | None:
        return Profile.load(self.profile) if self.profile else None

    def files(self) -> dict[str, Path]:
        """Those that it names, by key."""
        named = {"model": self.model not in shipped_models() and self.model, "montage": self.montage, "profile": self.profile}
        return {key: Path(name) for key, name in named.items() if name and Path(name).is_file()}

    def checked_model(self) -> Model:
        """All that can be refused without a stream is refused here."""
        self.check(model := load_model(self.model))
        self.stored_profile()
        check_backend(self.backend)
        if self.montage:
            with diverted():  # Whoever places the electrodes tells of that.
                load_montage(self.montage)
        return model

    @field_validator("channels", "exclude", "references", "bad", mode="before")
    @classmethod
    def _one_or_many(cls, value: Any) -> Any:
        if value is None:
            return None
        items = value if isinstance(value, Iterable) and not isinstance(value, str) else [value]
        return [str(item) if isinstance(item, Integral) and not isinstance(item, bool) else item for item in items]

    @field_validator("labels", mode="before")
    @classmethod
    def _split_labels(cls, value: Any) -> Any:
        if isinstance(value, str):
            return [label.strip() for label in value.split("," if "," in value else None)]
        return [str(label) for label in value]

    @field_validator("model", "montage", "profile", mode="before")
    @classmethod
    def _path_as_text(cls, value: Any) -> Any:
        return str(value) if isinstance(value, Path) else value

    @field_validator("unit", mode="before")
    @classmethod
    def _any_spelling(cls, value: Any) -> Any:
        return (symbol(value) or value) if isinstance(value, str) else value


Name = Annotated[str, Field(min_length=1)]


class NodeSettings(CleanSettings):
    source: Name = Field(default="EEG", alias="in", description="The input's name, else its type or source id.")
    out: Name = Field(default="EEG_clean", description="The output's name.")
    out_type: Name | None = Field(default=None, description="The output's LSL type.  [default: the input's]")
    drop_others: bool = Field(default=False, description="Publish only the chosen channels, when nodes share a stream.")
    artifact_stream: bool = Field(default=False, description="Also publish each channel's artifact level as OUT_artifacts.")
    quality_stream: bool = Field(default=True, description="Publish OUT_quality and OUT_state.")
    reference_stream: Name | None = Field(
        default=None, description="The name of a second stream, whose motion sensors or ECG serve as references."
    )
    control: Name | None = Field(default=None, description="Obey the commands on the string stream of this name.")
    save_profile: Path | None = Field(default=None, description="At the end, write what has been learned of the head.")
    duration: PositiveFloat | None = Field(default=None, description="Stop after this many seconds.")
    timeout: PositiveFloat | None = Field(
        default=None,
        description="Give up if the input is not found in this many seconds.  [default: --duration plus 5, else never]",
    )
    report: Path | None = Field(default=None, description="Write counts and latencies to this JSON file at the end.")


Settings = TypeVar("Settings", bound=CleanSettings)


def load_settings(schema: type[Settings], config: str | None, flags: dict[str, Any]) -> Settings:
    """Flags that were given win over the file. `clean` takes a node's file and skips its live settings."""
    stored: dict[str, Any] = {}
    if config:
        path = find_config(config, "node")
        stored = validated(NodeSettings, read_yaml(path), str(path)).model_dump(
            by_alias=True, include=set(schema.model_fields), exclude_unset=True
        )
    return validated(schema, stored | {name: value for name, value in flags.items() if value is not None}, "Options")
