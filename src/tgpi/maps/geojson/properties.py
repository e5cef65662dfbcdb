"""The properties of a feature, however they are nested, packed or spelled."""

import contextlib
import functools
import json
import re
from collections.abc import Iterator
from typing import Any

GROUPS = ("tags", "properties", "attributes", "building")
MAX_DEPTH = 3


class Properties:
    """Every value that a feature has under each name. None hides another."""

    def __init__(self, properties: Any) -> None:
        self.names: set[str] = set()
        """Dotted, and in lower case."""
        self._values: dict[str, list[Any]] = {}
        for name, value in _flattened(properties, MAX_DEPTH):
            self.names.add(name)
            self._values.setdefault(_letters(name), []).append(value)

    def values(self, *names: str) -> list[Any]:
        """Those of all these names. `roof:levels` finds `roof_levels` and `roofLevels` too."""
        return [value for name in names for value in self._values.get(_letters(name), ())]


@functools.lru_cache(maxsize=1024)
def _letters(name: str) -> str:
    return re.sub(r"[\s_:.-]", "", name.lower())


def _flattened(properties: Any, depth: int) -> Iterator[tuple[str, Any]]:
    """`tags.height` is there as `height` too. `roof.height` is not, being the height of a part."""
    if isinstance(properties, str):
        properties = _packed_tags(properties)
    for name, value in properties.items() if isinstance(properties, dict) else ():
        key = name.strip().lower()
        if depth and (isinstance(value, dict) or key.endswith("tags")):
            for inner, member in _flattened(value, depth - 1):
                yield f"{key}.{inner}", member
                if key.endswith(GROUPS):
                    yield inner, member
        if value not in (None, "", {}):
            yield key, value


def _packed_tags(text: str) -> Any:
    """Tags in one string: JSON, or the `"key"=>"value"` pairs that ogr2ogr writes."""
    with contextlib.suppress(ValueError, RecursionError):
        return json.loads(text)
    pairs = re.findall(r'"((?:[^"\\]|\\.){1,255})" ?=> ?"((?:[^"\\]|\\.)*)"', text)
    return {key: re.sub(r"\\(.)", r"\1", value) for key, value in pairs}
