"""Reading a recipe file: its stages in order, and then its mixer."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from rtdenoise.base.errors import InputError
from rtdenoise.base.schema import Schema, validated
from rtdenoise.storage.yaml_files import find_config, read_yaml
from trainer.migrations import AFTER, with_forerunners
from trainer.recipe import MixerRecipe, Recipe

MIXER, MANIFEST = "mixer", "manifest"
NETWORK_ALONE, MIXER_ALONE = "default-network", "default-mixer"  # The two parts of the default recipe.


@dataclass(frozen=True)
class Course:
    stages: list[Recipe]  # Empty if the mixer alone is to be trained.
    mixer_stages: list[MixerRecipe] = field(default_factory=list)
    manifest: str | None = None  # A shipped one's name, or a path.

    def patterns(self) -> set[str]:
        """Of all the recordings that it reads."""
        single = {pattern for stage in self.stages for patterns in stage.data.recordings.values() for pattern in patterns}
        return single | {caps.files for stage in self.mixer_stages for caps in stage.caps}


def _merged(shared: dict[str, Any], changes: dict[str, Any]) -> dict[str, Any]:
    both = {key for key, value in changes.items() if isinstance(value, dict) and isinstance(shared.get(key), dict)}
    return shared | changes | {key: _merged(shared[key], changes[key]) for key in both}


def _stages(schema: type[Schema], shared: Any, origin: str) -> list[Schema]:
    """Each stage adds its keys to the shared ones. Without `stages` there is one."""
    stages = (shared.pop("stages", None) or {"": {}}) if isinstance(shared, dict) else None
    if not isinstance(stages, dict) or not all(isinstance(keys, dict) for keys in stages.values()):
        raise InputError(f"{origin} needs keys, and under `stages` a name and keys for each. See the default recipe.")
    shared[AFTER] = next(iter(stages.values())).get(AFTER, shared.get(AFTER))
    return [validated(schema, _merged(shared, keys), f"{origin} {name}".strip()) for name, keys in stages.items()]


def _read(name: str) -> tuple[Course, Any]:
    """With the value of its `after`."""
    keys = read_yaml(path := find_config("default" if name in (NETWORK_ALONE, MIXER_ALONE) else name, "recipes"))
    mixer, manifest = keys.pop(MIXER, None), keys.pop(MANIFEST, None)
    stages = _stages(Recipe, keys, str(path))
    mixer_stages = _stages(MixerRecipe, mixer, f"{path} {MIXER}") if mixer and name != NETWORK_ALONE else []
    return Course([] if name == MIXER_ALONE else stages, mixer_stages, manifest and str(manifest)), keys[AFTER]


def _network_stages(name: str) -> tuple[list[Recipe], Any]:
    course, after = _read(name)
    if not course.stages:
        raise InputError(f"{name} trains a mixer alone, so no recipe can follow it. Name another.")
    return course.stages, after


def load_recipe(name_or_path: str | Path) -> Recipe:
    """The last stage."""
    return _network_stages(str(name_or_path))[0][-1]


def load_course(
    name_or_path: str, overrides: dict[str, int | None], leaky_split: bool = False, from_scratch: bool = True
) -> Course:
    """With the command line's changes. Given weights to start from, only the last stage is trained before the mixer."""
    course, after = _read(name_or_path)
    stages = with_forerunners(course.stages, after, _network_stages) if from_scratch else course.stages[-1:]
    changes = {key: value for key, value in overrides.items() if value is not None}
    leaky = {"leaky_split": leaky_split or any(stage.data.leaky_split for stage in stages[-1:])}
    return Course(
        [stage.model_copy(update={**changes, "data": stage.data.model_copy(update=leaky)}) for stage in stages],
        [stage.model_copy(update=changes) for stage in course.mixer_stages],
        course.manifest,
    )
