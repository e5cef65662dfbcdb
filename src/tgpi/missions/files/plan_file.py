"""QGroundControl's .plan: a mission, with its surveys and its fence, as JSON."""

import json
import math
import reprlib
from collections.abc import Iterator
from typing import Any

from tgpi.errors import TgpiError
from tgpi.maps.checks import number, within
from tgpi.missions.files.commands import GENERIC, Listing, Row, parameter, place_at, whole
from tgpi.missions.files.itinerary import Area
from tgpi.scenario.places import GeoPosition

QUADROTOR = 2
HOVERING = frozenset({GENERIC, QUADROTOR, 3, 4, 13, 14, 15, 29, 35, 43})
"""Each `MAV_TYPE` whose plan a quadrotor can fly."""
_OTHER_VEHICLES = {
    1: "a fixed-wing aircraft",
    **dict.fromkeys(range(19, 26), "a VTOL, which cruises as a fixed-wing aircraft"),
    10: "a rover",
    11: "a boat",
    12: "a submarine",
}
_NAMES = {dict: "an object", list: "a list", bool: "true or false"}


def read_plan(text: str) -> Listing:
    plan = _parsed(text)
    if plan.get("fileType", "Plan") != "Plan" or "mission" not in plan:
        kind = reprlib.repr(plan.get("fileType", plan.get("type", "something else")))
        raise TgpiError(f"this is no QGroundControl plan with a 'mission', but {kind}")
    mission = _part(plan, "mission", dict)
    with within("vehicleType"):
        if (vehicle := whole(mission.get("vehicleType", GENERIC))) not in HOVERING:
            name = _OTHER_VEHICLES.get(vehicle, "another kind of vehicle")
            raise TgpiError(f"is {vehicle}: the plan is for {name}, not for a multicopter")
    rows: list[Row] = []
    for entry in _part(mission, "items", list):
        rows += _rows(entry, len(rows) + 1)
    with within("plannedHomePosition"):
        stated = _numbers(mission.get("plannedHomePosition") or [0, 0], 2, 3)
        home = None if stated[:2] == (0, 0) or math.isnan(stated[0]) else place_at(*stated[:2])
    with within("hoverSpeed"):
        speed = number(mission.get("hoverSpeed") or 0)
    with within("firmwareType"):
        firmware = whole(mission.get("firmwareType", GENERIC))
    with within("geoFence"):
        areas = tuple(_areas(plan.get("geoFence") or {}))
    return Listing(
        tuple(rows),
        home,
        stated[2] if len(stated) == 3 else None,
        speed if speed > 0 else None,
        areas,
        firmware,
    )


def _parsed(text: str) -> dict[str, Any]:
    try:
        plan = json.loads(text, object_pairs_hook=_without_twins)
    except json.JSONDecodeError as error:
        is_cut = text.count("{") > text.count("}") and not text[error.pos :].strip().count("\n")
        cause = "the file is cut off" if is_cut else "this is not valid JSON"
        raise TgpiError(
            f"{cause}: line {error.lineno}, column {error.colno}: {error.msg}"
        ) from None
    except (RecursionError, ValueError):
        raise TgpiError("this is no plan: it nests too deeply, or has too long a number") from None
    if not isinstance(plan, dict):
        raise TgpiError("this is no QGroundControl plan, which is one JSON object")
    return plan


def _without_twins(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for key, value in pairs:
        if found.setdefault(key, value) != value:
            raise TgpiError(f"the key {reprlib.repr(key)} stands twice in one object; keep one")
    return found


def _rows(entry: Any, first: int) -> list[Row]:
    """The rows of one item. They are numbered as QGroundControl shows them."""
    with within(f"item {first}"):
        if not isinstance(entry, dict):
            raise TgpiError(f"must be an object, not {reprlib.repr(entry)}")
        if entry.get("type") == "ComplexItem":
            entries, name = _stored_items(entry), f" ({entry.get('complexItemType', 'pattern')})"
        else:
            entries, name = [entry], ""
    return [_row(each, f"item {first + i}{name}") for i, each in enumerate(entries)]


def _stored_items(pattern: dict[str, Any]) -> list[Any]:
    kind = reprlib.repr(pattern.get("complexItemType"))
    if "landing" in kind.lower():
        raise TgpiError(f"is the landing pattern of a fixed-wing aircraft, {kind}")
    inner = pattern.get("TransectStyleComplexItem")
    items = inner.get("Items") if isinstance(inner, dict) else pattern.get("Items")
    if not (isinstance(items, list) and items):
        raise TgpiError(
            f"is a {kind} that does not store its waypoints; in QGroundControl, upload the plan, "
            "download it again and save that"
        )
    return items


def _row(entry: Any, label: str) -> Row:
    with within(label):
        if not isinstance(entry, dict):
            raise TgpiError(f"must be an object, not {reprlib.repr(entry)}")
        if "coordinate" in entry:  # as QGroundControl wrote it up to version 3.2
            first = entry.get("params") or [entry.get(f"param{i}") for i in range(1, 5)]
            params = _numbers(first, 4, 4) + _numbers(entry["coordinate"], 3, 3)
        else:
            params = _numbers(_part(entry, "params", list), 7, 7)
        command, frame = (whole(_part(entry, key)) for key in ("command", "frame"))
        name = entry.get("doJumpId", entry.get("id"))
        return Row(label, None if name is None else whole(name), command, frame, params)


def _areas(fence: Any) -> Iterator[Area]:
    if not isinstance(fence, dict):
        raise TgpiError(f"must be an object, not {reprlib.repr(fence)}")
    if fence.get("polygon"):  # version 1 had one polygon
        yield Area("the fence's polygon", True, _places(_part(fence, "polygon", list)))
    for shape in ("polygon", "circle"):
        entries = _part(fence, f"{shape}s", list) if fence.get(f"{shape}s") else []
        for count, entry in enumerate(entries, start=1):
            with within(f"{shape} {count}"):
                label, is_inclusion = (
                    f"the fence's {shape} {count}",
                    _part(entry, "inclusion", bool),
                )
                if shape == "polygon":
                    yield Area(label, is_inclusion, _places(_part(entry, shape, list)))
                else:
                    circle = _part(entry, shape, dict)
                    centre, radius = _part(circle, "center", list), _part(circle, "radius")
                    yield Area(label, is_inclusion, _places([centre]), number(radius))


def _places(corners: list[Any]) -> tuple[GeoPosition, ...]:
    return tuple(place_at(*_numbers(corner, 2, 3)[:2]) for corner in corners)


def _part(owner: Any, key: str, kind: type = object) -> Any:
    if not isinstance(owner, dict) or owner.get(key) is None:
        raise TgpiError(f"has no '{key}'")
    if not isinstance(owner[key], kind):
        raise TgpiError(f"'{key}' must be {_NAMES[kind]}, not {reprlib.repr(owner[key])}")
    return owner[key]


def _numbers(values: Any, least: int, most: int) -> tuple[float, ...]:
    """JSON has no NaN, so QGroundControl writes null."""
    if not isinstance(values, list) or not least <= len(values) <= most:
        raise TgpiError(f"needs a list of {least} numbers, not {reprlib.repr(values)}")
    return tuple(parameter(value) for value in values)
