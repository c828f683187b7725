"""One file a network, each with a class named `Network`. A recipe names the file."""

import importlib
import pkgutil
from typing import Any

from rtdenoise.base.errors import InputError
from trainer.models.base import Stateful, Windowed


def build_network(name: str, options: dict[str, Any]) -> Stateful | Windowed:
    known = [module.name for module in pkgutil.iter_modules(__path__) if module.name != "base"]
    if name not in known:
        raise InputError(f"There is no network {name!r}. Choose one of: {', '.join(known)}.")
    try:
        return importlib.import_module(f"{__name__}.{name}").Network(**options)
    except (TypeError, ValueError) as error:
        raise InputError(f"The recipe's options don't suit {name} ({error}). See trainer/models/{name}.py.") from error
