"""Reading a recipe file: its stages in order, and then its mixer."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from rtdenoise.errors import InputError
from rtdenoise.yaml_files import Schema, find_config, read_yaml, shipped_configs, validated
from trainer.recipe import MixerRecipe, Recipe

MIXER = "mixer"


@dataclass(frozen=True)
class Course:
    stages: list[Recipe]  # Empty if the mixer alone is to be trained.
    mixer_stages: list[MixerRecipe] = field(default_factory=list)


def _merged(shared: dict[str, Any], changes: dict[str, Any]) -> dict[str, Any]:
    both = {key for key, value in changes.items() if isinstance(value, dict) and isinstance(shared.get(key), dict)}
    return shared | changes | {key: _merged(shared[key], changes[key]) for key in both}


def _stages(schema: type[Schema], shared: Any, origin: str) -> dict[str, Schema]:
    """Each stage adds its keys to the shared ones. Without `stages` there is one."""
    stages = (shared.pop("stages", None) or {"": {}}) if isinstance(shared, dict) else None
    if not isinstance(stages, dict) or not all(isinstance(keys, dict) for keys in stages.values()):
        raise InputError(f"{origin} needs keys, and under `stages` a name and keys for each. See the default recipe.")
    return {name: validated(schema, _merged(shared, keys), f"{origin} {name}".strip()) for name, keys in stages.items()}


def _read(path: Path) -> tuple[dict[str, Recipe], list[MixerRecipe]]:
    keys = read_yaml(path)
    mixer = keys.pop(MIXER, None)
    return _stages(Recipe, keys, str(path)), list(_stages(MixerRecipe, mixer, f"{path} {MIXER}").values()) if mixer else []


def recipe_names() -> list[str]:
    """Each shipped file's, and FILE-STAGE for each stage before its last and for its mixer."""
    names = []
    for name, path in shipped_configs("recipes").items():
        stages, mixer = _read(path)
        names += [name, *(f"{name}-{stage}" for stage in [*list(stages)[:-1], *[MIXER] * bool(mixer)])]
    return names


def _as_written(name_or_path: str) -> Course:
    shipped, (file, _, last) = shipped_configs("recipes"), name_or_path.rpartition("-")
    if file in shipped and name_or_path not in shipped and not Path(name_or_path).is_file():
        stages, mixer = _read(shipped[file])
        if last in stages:
            return Course(list(stages.values())[: list(stages).index(last) + 1])
        if last == MIXER and mixer:
            return Course([], mixer)
    stages, mixer = _read(find_config(name_or_path, "recipes"))
    return Course(list(stages.values()), mixer)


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
    )
