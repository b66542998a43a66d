"""Words for what is wrong with a table of settings."""

import difflib
import typing
from collections.abc import Iterable
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from sim.errors import InputError

_Model = TypeVar("_Model", bound=BaseModel)


def suggestion(word: str, choices: Iterable[str]) -> str:
    known = list(choices)
    near = difflib.get_close_matches(word, known, n=1, cutoff=0.5)
    return f"Did you mean {near[0]}?" if near else f"Choose from: {', '.join(known) or 'none'}."


def model_within(annotation: Any) -> type[BaseModel] | None:
    """The table that a field holds, through any list or optional around it."""
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return annotation
    return next(filter(None, map(model_within, typing.get_args(annotation))), None)


def _keys_at(model: type[BaseModel] | None, path: tuple[int | str, ...]) -> list[str]:
    for part in path:
        if model is not None and isinstance(part, str) and part in model.model_fields:
            model = model_within(model.model_fields[part].annotation)
    return list(model.model_fields) if model else []


def validated(model: type[_Model], data: Any, origin: str) -> _Model:
    """Validate `data`, or raise one error that names the file, the key, the value and the mend."""
    try:
        return model.model_validate(data)
    except ValidationError as error:
        # A misspelt key also leaves the right one missing; the misspelling is the cause.
        problem = min(error.errors(), key=lambda each: each["type"] != "extra_forbidden")
    path, value = problem["loc"], problem["input"]
    key = ".".join(map(str, path))
    shown = f"{key} = {value!r:.60}" if not isinstance(value, dict) else key
    if problem["type"] == "extra_forbidden":
        text = f"{shown}: unknown key. {suggestion(str(path[-1]), _keys_at(model, path[:-1]))}"
    elif problem["type"] == "missing":
        text = f"{key} is missing. Add it."
    else:
        reason = problem["msg"].removeprefix("Value error, ").replace("Input should", "it must")
        text = f"{shown}: {reason}." if key else f"{reason}."
    raise InputError(f"{origin}: {text}")
