"""From a file, a bundled name or plain data to a validated `Scenario`."""

import copy
import os
import tomllib
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from sim.bundled import bundled
from sim.errors import InputError
from sim.scenario.problems import suggestion, validated
from sim.scenario.schema import Scenario
from sim.scenario.text import read_text

Source = str | os.PathLike[str] | Mapping[str, Any] | Scenario
Overrides = Mapping[str, Any] | None


def read_toml(path: Path) -> dict[str, Any]:
    try:
        return tomllib.loads(read_text(path))
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path}: is not valid TOML: {error}.") from None


def parse_overrides(settings: Iterable[str]) -> dict[str, Any]:
    """`KEY=VALUE` words as given to `--set`. A value is TOML, or else plain text."""
    overrides: dict[str, Any] = {}
    for setting in settings:
        key, equals, text = setting.partition("=")
        if not equals or not key.strip():
            raise InputError(f"--set {setting}: write it as KEY=VALUE, as in guidance.law=qlaw.")
        try:
            overrides[key.strip()] = tomllib.loads(f"value = {text}")["value"]
        except tomllib.TOMLDecodeError:
            overrides[key.strip()] = text.strip()
    return overrides


def set_key(data: dict[str, Any], dotted_key: str, value: Any) -> None:
    """Set a key such as `phases.0.hold_days`. None removes it."""
    *parents, last = dotted_key.split(".")
    table: Any = data
    try:
        for part in parents:
            table = table[int(part)] if isinstance(table, list) else table.setdefault(part, {})
        if isinstance(table, list):
            table[int(last)] = value
        elif value is None:
            table.pop(last, None)
        else:
            table[last] = copy.deepcopy(value)
    except (AttributeError, IndexError, TypeError, ValueError):
        raise InputError(f"{dotted_key}: there is no such table or item to set.") from None


def origin_of(source: Source) -> str:
    """How messages name a scenario."""
    if isinstance(source, Scenario):
        return source.name
    return "scenario" if isinstance(source, Mapping) else os.fspath(source)


def _locate(name: str) -> Path:
    scenarios = bundled("scenarios")
    if Path(name).is_file() or (Path(name).exists() and name not in scenarios):
        return Path(name)
    if name not in scenarios:
        hint = suggestion(name, scenarios) if "." not in name else "Check the path."
        raise InputError(f"{name}: no such file or bundled scenario. {hint}")
    return scenarios[name]


def _anchor_paths(data: dict[str, Any], folder: Path) -> None:
    """Make the files that a scenario names absolute, so that it means the same anywhere."""
    phases = data.get("phases")
    for table in (data.get("guidance"), *(phases if isinstance(phases, list) else [])):
        if isinstance(table, dict) and isinstance(law := table.get("law"), str) and ":" in law:
            file, _, name = law.rpartition(":")
            table["law"] = f"{(folder / file).resolve()}:{name}"
    computer = data.get("flight_computer")
    if isinstance(computer, dict) and str(computer.get("processor")).endswith(".toml"):
        computer["processor"] = str((folder / computer["processor"]).resolve())


def load_scenario(source: Source, overrides: Overrides = None) -> Scenario:
    """Read and validate. Paths in a file count from its folder; others from the working one."""
    if isinstance(source, Scenario):
        if not overrides:
            return source
        data = source.model_dump(mode="json", exclude_none=True, exclude_unset=True)
    elif isinstance(source, Mapping):
        data = copy.deepcopy(dict(source))
    else:
        path = _locate(os.fspath(source))
        data = {"name": path.stem, **read_toml(path)}
        _anchor_paths(data, path.parent)
    for key, value in (overrides or {}).items():
        set_key(data, key, value)
    _anchor_paths(data, Path.cwd())
    return validated(Scenario, data, origin_of(source))
