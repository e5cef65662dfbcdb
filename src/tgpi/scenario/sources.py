"""Finding a scenario's file, and laying overrides over what it holds."""

import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from tgpi.errors import TgpiError
from tgpi.files import as_path, read_text
from tgpi.scenario.fields import SettingError, Settings, suggest
from tgpi.scenario.yaml_text import parse_yaml

MAX_BYTES = 8 * 2**20


def built_in_scenarios() -> dict[str, Path]:
    """The scenarios of `config/`, in a checkout or wherever pip or colcon installed them."""
    package = Path(__file__).resolve().parents[1]
    checkout = [package.parents[1] / "config"] if package.parent.name == "src" else []
    for folder in checkout + [parent / "share/tgpi/config" for parent in package.parents]:
        if files := sorted(folder.glob("*.yaml")):
            return {file.stem: file for file in files}
    return {}


def find_scenario(name: str | os.PathLike[str]) -> Path:
    """The file for a built-in name or a path. A built-in name wins; `./name` is the file."""
    built_in = built_in_scenarios()
    if isinstance(name, str) and name in built_in:
        return built_in[name]
    path = as_path(name)
    if not os.path.lexists(path):
        hint = suggest(path.stem, built_in).replace("Valid here", "Built in")
        raise TgpiError(f"{name}: no such scenario file or built-in scenario; {hint}")
    return path


def read_scenario_file(path: Path) -> Any:
    """What a scenario file holds, not yet checked."""
    data = parse_yaml(read_text(path, MAX_BYTES), str(path))
    if isinstance(data, Mapping) and "world" not in data and data.keys() & {"image", "features"}:
        raise TgpiError(
            f"{path}: this is a map, not a scenario; give it as --map or world.map.file"
        )
    return data


def given_keys(data: Mapping[str, Any]) -> set[str]:
    """The dotted keys that have a value, in the top level and in its sections."""
    given = set()
    for name, section in data.items():
        values = vars(section) if isinstance(section, Settings) else section
        if isinstance(values, Mapping):
            given |= {f"{name}.{key}" for key, value in values.items() if value is not None}
        if section is not None:
            given.add(name)
    return given


def overridden(data: Any, overrides: Mapping[str, Any]) -> Any:
    """A copy of `data` with a value set for each key like `goal.radius` or `start[2]`."""
    for key, value in overrides.items():
        steps = re.sub(r"\[(\d+)\]", r".\1", str(key)).split(".")
        if not all(steps) or len(steps) > 8:
            raise SettingError(repr(key), "is not a key; write one like controller.horizon")
        data = _with(data, steps, value, key)
    return data


def _with(data: Any, steps: list[str], value: Any, key: str) -> Any:
    if not steps:
        return value
    step, rest = steps[0], steps[1:]
    if isinstance(data, list | tuple):
        if step not in map(str, range(len(data))):
            raise SettingError(key, f"'{step}' is not an index of this list of {len(data)}")
        return [_with(v, rest, value, key) if i == int(step) else v for i, v in enumerate(data)]
    if data is not None and not isinstance(data, Mapping):
        raise SettingError(key, f"there is no '{step}' inside a single value")
    data = data or {}
    return {**data, step: _with(data.get(step), rest, value, key)}
