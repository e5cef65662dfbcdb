"""The maps of ROS's `map_server`: a YAML file that places an image."""

import logging
import math
import os
import reprlib
from pathlib import Path
from typing import Any

import numpy as np

from tgpi.arrays import Floats, box_of, rectangle
from tgpi.errors import TgpiError
from tgpi.files import find_file, read_text
from tgpi.maps.checks import number, within
from tgpi.maps.grid import grid_prisms
from tgpi.maps.map import ROOM, Map, bounds_of
from tgpi.maps.occupancy import FREE, UNKNOWN, UNMAPPED_GREY, Occupancy, Rule, read_occupancy
from tgpi.scenario.fields import Choice, Number
from tgpi.scenario.obstacles import Prism
from tgpi.scenario.world import MapSettings
from tgpi.scenario.yaml_text import parse_yaml

MAX_BYTES = 2**20
KEYS = ("image", "resolution", "origin", "negate", "free_thresh", "occupied_thresh")
_WORDS = {
    **dict.fromkeys(("true", "yes", "y", "on"), True),
    **dict.fromkeys(("false", "no", "n", "off"), False),
}

log = logging.getLogger(__name__)


def read_map_server(path: Path, settings: MapSettings) -> Map:
    """Read the cells that are not known to be free as obstacles."""
    keys = parse_yaml(read_text(path, MAX_BYTES), str(path))
    with within(path):
        _check_keys(keys)
        rule, (x, y, yaw) = _rule(keys), _origin(keys["origin"])
        with within("resolution"):
            size = Number(1e-4, 1e4).parse(number(keys["resolution"]))
        occupancy = read_occupancy(_image(path.parent, keys["image"]), rule)
        cells = occupancy.cells[::-1]
        axes = size * np.array([[math.cos(yaw), math.sin(yaw)], [-math.sin(yaw), math.cos(yaw)]])

        def place(corners: Floats) -> Floats:
            return corners @ axes + (x, y)

        # Raw cells are chances that no threshold has been applied to.
        blocked = cells > FREE
        if rule.mode == "raw":
            blocked &= cells >= 100 * min(rule.free_thresh, 1)
        has_walls = blocked.any()
        if settings.unknown == "obstacle":
            blocked |= cells == UNKNOWN
        prisms = grid_prisms(blocked, place, settings.default_height or math.inf)
    if strange := [str(key) for key in keys if key not in (*KEYS, "mode")]:
        log.warning("%s: passed over keys that map_server lacks: %s", path, ", ".join(strange))
    if not has_walls:
        log.warning("%s: no cell is occupied; check mode, negate and the thresholds", path)
    _report_unknown(path, occupancy, settings)

    edge = place(rectangle(0, 0, *cells.shape[::-1]))
    low, high = box_of(edge)
    if settings.unknown == "obstacle" and abs(math.sin(2 * yaw)) > 1e-9:
        # The fence is not turned with the image, and nothing is known of its corners.
        prisms.append(Prism((rectangle(*(low - size), *(high + size)), edge)))
    return Map(tuple(prisms), bounds_of(edge), grain=max(ROOM, size))


def _report_unknown(path: Path, occupancy: Occupancy, settings: MapSettings) -> None:
    """A warning if other programs would read some of them otherwise."""
    if not (count := np.count_nonzero(occupancy.cells == UNKNOWN)):
        return
    causes = {
        f"grey {UNMAPPED_GREY}, which map_saver writes for unknown": occupancy.unmapped,
        "transparent, with an alpha under 255": occupancy.transparent,
    }
    detail = "; ".join(f"{n} are {cause}" for cause, n in causes.items() if n)
    taken, other = ("free", "obstacle") if settings.unknown == "free" else ("obstacles", "free")
    log.log(
        logging.WARNING if detail else logging.INFO,
        "%s: %d unknown cells are taken as %s%s; to change that, set world.map.unknown to %s",
        *(path, count, taken, f" ({detail})" * bool(detail), other),
    )


def _check_keys(keys: Any) -> None:
    if isinstance(keys, dict) and "world" in keys and "image" not in keys:
        raise TgpiError("this is a scenario, not a map; give it as SCENARIO")
    for key in KEYS:
        if not isinstance(keys, dict) or keys.get(key) is None:
            raise TgpiError(f"{key}: is missing; a map_server map needs {', '.join(KEYS)}")
    if not isinstance(keys["image"], str) or not keys["image"]:
        raise TgpiError(f"image: must be the name of a file, not {reprlib.repr(keys['image'])}")


def _image(folder: Path, name: str) -> Path:
    path = find_file(folder, name)
    if not name.isascii() and not os.path.lexists(path):
        raise TgpiError(f"image: there is no {path}; if that name is garbled, save this as UTF-8")
    return path


def _origin(origin: Any) -> list[float]:
    """The pose of the image's lower left corner."""
    with within("origin"):
        if not isinstance(origin, list) or len(origin) != 3:
            raise TgpiError(f"must be [x, y, yaw], not {reprlib.repr(origin)}")
        return [number(value) for value in origin]


def _rule(keys: dict[str, Any]) -> Rule:
    with within("mode"):
        mode = Choice(("trinary", "scale", "raw")).parse(str(keys.get("mode", "trinary")).lower())
    with within("negate"):
        word = str(keys["negate"]).lower()
        negate = _WORDS[word] if word in _WORDS else number(word) != 0
    thresholds = []
    for key in ("free_thresh", "occupied_thresh"):
        with within(key):
            thresholds.append(Number(0, 1).parse(number(keys[key])))
    return Rule(mode, negate, *thresholds)
