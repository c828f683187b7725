"""Reading a recipe file: its stages in order, and then its mixer."""

from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from rtdenoise.errors import InputError
from rtdenoise.yaml_files import Schema, find_config, read_yaml, shipped_configs, validated
from trainer.recipe import MixerRecipe, Recipe

MIXER, MANIFEST = "mixer", "manifest"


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


def _stages(schema: type[Schema], shared: Any, origin: str) -> dict[str, Schema]:
    """Each stage adds its keys to the shared ones. Without `stages` there is one."""
    stages = (shared.pop("stages", None) or {"": {}}) if isinstance(shared, dict) else None
    if not isinstance(stages, dict) or not all(isinstance(keys, dict) for keys in stages.values()):
        raise InputError(f"{origin} needs keys, and under `stages` a name and keys for each. See the default recipe.")
    return {name: validated(schema, _merged(shared, keys), f"{origin} {name}".strip()) for name, keys in stages.items()}


def _read(path: Path) -> tuple[list[str], Course]:
    """The names of the network's stages, and the whole course."""
    keys = read_yaml(path)
    mixer, manifest = keys.pop(MIXER, None), keys.pop(MANIFEST, None)
    stages = _stages(Recipe, keys, str(path))
    mixer_stages = _stages(MixerRecipe, mixer, f"{path} {MIXER}") if mixer else {}
    return list(stages), Course(list(stages.values()), list(mixer_stages.values()), manifest and str(manifest))


def _parts(family: str | None = None) -> dict[str, Course]:
    """FAMILY-STAGE is a shipped file up to a stage that isn't its end, and FAMILY-mixer its mixer. A family is a name's first word."""
    parts = {}
    for file, path in shipped_configs("recipes").items():
        if family in (None, own := file.partition("-")[0]):
            names, course = _read(path)
            for count, name in enumerate(names if course.mixer_stages else names[:-1], 1):
                parts[f"{own}-{name}"] = replace(course, stages=course.stages[:count], mixer_stages=[])
            if course.mixer_stages:
                parts[f"{own}-{MIXER}"] = replace(course, stages=[])
    return parts


def recipe_names() -> list[str]:
    return [*shipped_configs("recipes"), *_parts()]


def _as_written(name_or_path: str) -> Course:
    whole = name_or_path in shipped_configs("recipes") or Path(name_or_path).is_file()
    if not whole and (part := _parts(name_or_path.partition("-")[0]).get(name_or_path)):
        return part
    return _read(find_config(name_or_path, "recipes"))[1]


def load_recipe(name_or_path: str | Path) -> Recipe:
    """The last stage."""
    if not (stages := _as_written(str(name_or_path)).stages):
        raise InputError(f"{name_or_path} trains a mixer alone, so no recipe can follow it. Name another.")
    return stages[-1]


def _with_forerunners(stages: list[Recipe], name: str) -> list[Recipe]:
    """`after` names another recipe, whose stages come first."""
    followed = set()
    while after := stages[0].after:
        earlier = load_recipe(after)
        stages = [stage.starting_from(earlier) for stage in stages]
        if after in followed or (earlier.network, earlier.options) != (stages[0].network, stages[0].options):
            raise InputError(
                f"{name} can't follow {after}: stages need the same network and options, and no circle. Change or remove `after`."
            )
        followed.add(after)
        stages = [*_as_written(after).stages, *stages]
    return stages


def load_course(
    name_or_path: str, overrides: dict[str, int | None], leaky_split: bool = False, from_scratch: bool = True
) -> Course:
    """With the command line's changes. Given weights to start from, only the last stage is trained before the mixer."""
    course = _as_written(name_or_path)
    stages = _with_forerunners(course.stages, name_or_path) if from_scratch and course.stages else course.stages[-1:]
    changes = {key: value for key, value in overrides.items() if value is not None}
    leaky = {"leaky_split": leaky_split or any(stage.data.leaky_split for stage in stages[-1:])}
    return Course(
        [stage.model_copy(update={**changes, "data": stage.data.model_copy(update=leaky)}) for stage in stages],
        [stage.model_copy(update=changes) for stage in course.mixer_stages],
        course.manifest,
    )
