"""Settings, under the same names in YAML as on the command line."""

from collections.abc import Iterable
from numbers import Integral
from pathlib import Path
from typing import Any, Literal, TypeVar

from pydantic import Field, PositiveFloat, field_validator, model_validator

from rtdenoise.backends import check_backend
from rtdenoise.messages import diverted
from rtdenoise.model import Model, load_model, shipped_models
from rtdenoise.montage.custom import load_montage
from rtdenoise.pipeline.profile import Profile
from rtdenoise.pipeline.setup.options import Options
from rtdenoise.units import symbol
from rtdenoise.yaml_files import Strict, find_config, read_yaml, validated


class CleanSettings(Strict):
    model: str = "default"
    latency_ms: PositiveFloat = 150
    backend: Literal["auto", "onnxruntime", "tensorrt", "tensorrt-fp16"] = "auto"
    strength: float = Field(1.0, ge=0, le=1)
    remove: Literal["both", "ocular", "muscular"] = "both"
    channels: list[str] = []
    exclude: list[str] = []
    highpass: PositiveFloat | None = None
    notch: PositiveFloat | Literal["auto"] | None = None
    steady: bool = False
    across_channels: bool = True
    references: list[str] | None = None  # None takes the EOG channels.
    repair: bool = False
    bad: list[str] = []
    rate: PositiveFloat | None = None
    unit: Literal["V", "mV", "uV", "nV"] | None = None
    montage: str | None = None
    labels: list[str] = []
    profile: str | None = None
    learning: bool = True

    def options(self) -> Options:
        """Without what depends on the stream's channels."""
        shared = {
            "latency_ms",
            "backend",
            "strength",
            "remove",
            "across_channels",
            "repair",
            "steady",
            "highpass",
            "notch",
            "learning",
        }
        return Options(**self.model_dump(include=shared), profile=Profile.load(self.profile) if self.profile else None)

    def files(self) -> dict[str, Path]:
        """Those that it names, by key."""
        named = {"model": self.model not in shipped_models() and self.model, "montage": self.montage, "profile": self.profile}
        return {key: Path(name) for key, name in named.items() if name and Path(name).is_file()}

    def checked_model(self) -> Model:
        """All that can be refused without a stream is refused here."""
        self.options().check(model := load_model(self.model))
        check_backend(self.backend)
        if self.montage:
            with diverted():  # Whoever places the electrodes tells of that.
                load_montage(self.montage)
        return model

    @model_validator(mode="before")
    @classmethod
    def _blank_is_default(cls, values: dict[str, Any]) -> dict[str, Any]:
        known = {field.alias or name for name, field in cls.model_fields.items()}
        return {key: value for key, value in values.items() if value is not None or key not in known}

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

    @field_validator("backend", "remove", "notch", mode="before")
    @classmethod
    def _any_case(cls, value: Any) -> Any:
        return value.lower() if isinstance(value, str) else value


class NodeSettings(CleanSettings):
    source: str = Field("EEG", alias="in", min_length=1)
    out: str = Field("EEG_clean", min_length=1)
    out_type: str | None = Field(None, min_length=1)
    artifact_stream: bool = False
    quality_stream: bool = True
    reference_stream: str | None = Field(None, min_length=1)
    drop_others: bool = False
    duration: PositiveFloat | None = None
    timeout: PositiveFloat | None = None
    report: Path | None = None
    save_profile: Path | None = None
    control: str | None = Field(None, min_length=1)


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
