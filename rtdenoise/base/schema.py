"""Checking values against a declaration, with errors that name the key."""

import difflib
from collections.abc import Iterable, Mapping
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ConfigDict, ValidationError

from rtdenoise.base.errors import InputError


class Strict(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


Schema = TypeVar("Schema", bound=Strict)


def nearest(word: str, choices: Iterable[str]) -> str:
    return difflib.get_close_matches(word, list(choices), n=1, cutoff=0)[0]


def validated(schema: type[Schema], values: Mapping[str, Any], origin: str) -> Schema:
    try:
        return schema.model_validate(values)
    except ValidationError as error:
        first = min(error.errors(), key=lambda item: item["type"] != "extra_forbidden")
        key = ".".join(map(str, first["loc"]))
        if first["type"] == "extra_forbidden":
            section: Any = schema
            for part in first["loc"][:-1]:
                section = get_args(section)[0] if isinstance(part, int) else section.model_fields[part].annotation
            known = [field.alias or name for name, field in section.model_fields.items()]
            raise InputError(
                f"{origin}: unknown key {key!r}. The nearest valid one is {nearest(str(first['loc'][-1]), known)!r}."
            ) from error
        if first["type"] == "missing":
            raise InputError(f"{origin}: {key} is missing. Add it.") from error
        raise InputError(f"{origin}: {key} can't be {str(first['input'])[:60]!r}. {first['msg']}.") from error
