"""Reading settings and recipes: bounded YAML, whose values stay text for a schema to read."""

from pathlib import Path
from typing import Any

import yaml

from rtdenoise.base.errors import InputError
from rtdenoise.storage.text_files import open_text

FORMAT_VERSION = 1
MOST_CHARACTERS, MOST_DEPTH, MOST_VALUES = 256_000, 8, 20_000


def configs_folder() -> Path:
    """Inside the package in a wheel, beside it in a checkout."""
    package = Path(__file__).parents[1]
    return package / "configs" if (package / "configs").is_dir() else package.parent / "configs"


def shipped_configs(kind: str) -> dict[str, Path]:
    return {path.stem: path for path in sorted((configs_folder() / kind).rglob("*.yaml"), key=lambda path: path.stem)}


def find_config(name: str, kind: str) -> Path:
    """A path, or the name of a shipped file in configs/<kind>."""
    shipped = shipped_configs(kind)
    if Path(name).is_file():
        return Path(name)
    if name in shipped:
        return shipped[name]
    raise InputError(f"{name} is neither a file nor a shipped name. Give a path, or one of: {', '.join(shipped)}.")


def _plain(node: yaml.Node, path: Path, allowance: list[int], depth: int = 0) -> Any:
    """Scalars stay text for the schema to read: YAML itself would take `1:8` as 68 and `No` as false."""
    allowance[0] -= 1
    if depth > MOST_DEPTH or allowance[0] < 0:
        raise InputError(
            f"{path} nests or repeats past the limit of {MOST_DEPTH} levels and {MOST_VALUES:,} values. Write the settings out plainly."
        )
    if isinstance(node, yaml.SequenceNode):
        return [_plain(item, path, allowance, depth + 1) for item in node.value]
    if isinstance(node, yaml.ScalarNode):
        return None if node.tag.endswith(":null") else node.value.strip()
    mapping = {}
    for key, value in node.value:
        name = str(_plain(key, path, allowance, depth + 1)).lower().replace("-", "_")
        if name in mapping:
            raise InputError(f"{path}, line {key.start_mark.line + 1}: {name!r} is given twice. Keep one.")
        mapping[name] = _plain(value, path, allowance, depth + 1)
    return mapping


def read_yaml(path: Path) -> dict[str, Any]:
    with open_text(path) as file:
        text = file.read(MOST_CHARACTERS + 1)
    if len(text) > MOST_CHARACTERS:
        raise InputError(f"{path} is over the limit of {MOST_CHARACTERS:,} characters. Check that it is the settings file.")
    try:
        root = yaml.compose(text.replace("\u00a0", " "), yaml.SafeLoader)
    except RecursionError as error:
        raise InputError(f"{path} nests past the limit of {MOST_DEPTH} levels. Write the settings out plainly.") from error
    except yaml.YAMLError as error:
        raise InputError(
            f"{path} is not valid YAML: {' '.join(str(error).split())[:200]} Write one `name: value` a line."
        ) from error
    values = {} if root is None else _plain(root, path, [MOST_VALUES])
    if not isinstance(values, dict):
        raise InputError(f"{path} does not hold settings. Write one `name: value` a line.")
    version = values.pop("format_version", FORMAT_VERSION)
    if str(version) != str(FORMAT_VERSION):
        raise InputError(f"{path} has format version {version}; this release reads {FORMAT_VERSION}. Upgrade rtdenoise.")
    return values
