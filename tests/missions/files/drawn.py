"""Mission files as ground stations write them, drawn in metres from home."""

import json

import numpy as np
import pytest

import tgpi
from tests.maps.samples import LAT, LON, degrees

ALTITUDE = 500.0


def lat_lon(x, y):
    return degrees((x, y))[::-1]


def row(command, at=None, params=(), frame=3):
    """`at` is (east, north, height)."""
    place = [*lat_lon(*at[:2]), at[2]] if at else [0, 0, 0]
    return command, frame, [*params, 0, 0, 0, 0][:4] + place


def takeoff(height=10):
    return 22, 3, [0, 0, 0, 0, 0, 0, height]


def waypoint(x, y, height=10, *params, frame=3):
    return row(16, (x, y, height), params, frame)


def items(rows, first=1):
    return [
        each
        if isinstance(each, dict)
        else {"type": "SimpleItem", "autoContinue": True, "doJumpId": number}
        | dict(zip(("command", "frame", "params"), each, strict=True))
        for number, each in enumerate(rows, start=first)
    ]


def polygon(corners, inclusion=True):
    return {"inclusion": inclusion, "polygon": [lat_lon(*c) for c in corners], "version": 1}


def circle(x, y, radius, inclusion=False):
    shape = {"center": lat_lon(x, y), "radius": radius}
    return {"inclusion": inclusion, "circle": shape, "version": 1}


def plan(*rows, fence=(), **members):
    mission = {
        "firmwareType": 12,
        "vehicleType": 2,
        "hoverSpeed": 4,
        "plannedHomePosition": [LAT, LON, ALTITUDE],
        "items": items(rows),
    }
    zones = {f"{shape}s": [z for z in fence if shape in z] for shape in ("polygon", "circle")}
    whole = {"fileType": "Plan", "geoFence": zones | {"version": 2}, "mission": mission | members}
    return json.dumps(whole, indent=1)


def listing(*rows, home=(LAT, LON, ALTITUDE)):
    lines = [
        "\t".join(map(str, (number, int(number == 0), frame, command, *params, 1)))
        for number, (command, frame, params) in enumerate([(16, 0, [0, 0, 0, 0, *home]), *rows])
    ]
    return "\n".join(["QGC WPL 110", *lines, ""])


both_formats = pytest.mark.parametrize("write", [plan, listing])


def load(folder, text, overrides=None):
    path = folder / "drawn.plan"
    path.write_bytes(text if isinstance(text, bytes) else text.encode())
    return tgpi.load_scenario({"mission": {"file": path}}, overrides)


def course(scenario):
    """Each step's kind and position, to a tenth of a metre."""
    return [(step.kind, *np.round(step.position, 1).tolist()) for step in scenario.mission.steps]
