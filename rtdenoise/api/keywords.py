"""Taking a Python caller's arguments, and showing in `help` what `**options` stands for."""

import inspect
from collections.abc import Callable, Iterable
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from rtdenoise.base.arrays import Array
from rtdenoise.base.errors import InputError
from rtdenoise.pipeline.setup.options import Options

Function = TypeVar("Function", bound=Callable[..., Any])
KEYWORD_ONLY = inspect.Parameter.KEYWORD_ONLY


def as_signal(data: ArrayLike) -> Array:
    try:
        array = np.asarray(data)
    except ValueError as error:
        raise InputError("The data's parts differ in length. Give them as one array.") from error
    if array.dtype.kind not in "iuf":
        raise InputError(f"The data holds {array.dtype}. Give real numbers.")
    return array.astype(float, copy=False)


def show_keywords(function: Callable[..., Any], keywords: Iterable[inspect.Parameter]) -> None:
    """Puts them in the signature, in place of its last parameter. One that it already has takes their default."""
    signature = inspect.signature(function)
    shown = dict(list(signature.parameters.items())[:-1])
    for keyword in keywords:
        shown[keyword.name] = keyword.replace(kind=shown[keyword.name].kind if keyword.name in shown else KEYWORD_ONLY)
    function.__signature__ = signature.replace(parameters=list(shown.values()))  # type: ignore[attr-defined]


def with_options(function: Function, leave_out: Iterable[str] = ()) -> Function:
    fields = {name: field for name, field in Options.model_fields.items() if name not in leave_out}
    show_keywords(
        function,
        [inspect.Parameter(name, KEYWORD_ONLY, default=f.default, annotation=f.annotation) for name, f in fields.items()],
    )
    function.__doc__ = "\n".join([inspect.getdoc(function) or "", *(f"{name}: {f.description}" for name, f in fields.items())])
    return function
