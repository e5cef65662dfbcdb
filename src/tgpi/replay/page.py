"""The page: the viewer's files and a flight's data, in one file that needs no network."""

import base64
import hashlib
import html
import json
import os
import zlib
from importlib import resources
from pathlib import Path
from string import Template
from typing import Any

import numpy as np

from tgpi.errors import TgpiError
from tgpi.files import checked_output, write_atomically
from tgpi.planning.tree import Tree
from tgpi.plots.picture import Picture
from tgpi.replay.chase import chase_of
from tgpi.replay.motion import motion_of
from tgpi.replay.space import Space
from tgpi.replay.stage import stage_of
from tgpi.replay.surroundings import movers_of, seen_of
from tgpi.replay.thoughts import thoughts_of
from tgpi.scenario.settings import Scenario
from tgpi.simulation.flight import Flight

ENDINGS = ".html", ".htm"
SCRIPTS = "data", "vectors", "camera", "shaders", "painter", "scene", "charts", "panels", "main"
"""They share one scope, in this order."""


def export_replay(
    scenario: Scenario,
    tree: Tree,
    flight: Flight,
    *,
    file: str | os.PathLike[str],
    title: str | None = None,
) -> None:
    """Save a flight as a web page that plays it in 3D, offline.

    Args:
        title: By default, the name of the scenario's file.
    """
    path = checked_output(file, ENDINGS, scenario.inputs)
    if not isinstance(flight, Flight):
        raise TgpiError(
            f"the flight must come from tgpi.simulate, not be a {type(flight).__name__}"
        )
    picture, title = Picture.of(scenario, tree, flight), str(title or Path(scenario.source).stem)
    space, seconds = Space(picture.world, scenario.start), flight.times[-1]
    replay = {
        "title": title,
        "outcome": f"{flight.outcome.value} after {seconds:.1f} s and {flight.length:.1f} m",
        "success": flight.success,
        "origin": space.origin.tolist(),
        "dimensions": scenario.dimensions,
        "stage": stage_of(picture, space),
        "motion": motion_of(scenario, flight, space),
        "chase": chase_of(picture, flight),
        "thoughts": thoughts_of(picture, flight, space),
        "movers": movers_of(scenario, flight, space),
        "seen": seen_of(flight, space),
    }
    script = "\n".join(_source(f"{name}.js") for name in SCRIPTS)
    page = Template(_source("page.html")).substitute(
        title=html.escape(title),
        style=_source("style.css"),
        script=script,
        digest=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        data=packed(replay),
    )
    with write_atomically(path) as output:
        output.write(page.encode(errors="replace"))


def packed(replay: dict[str, Any]) -> str:
    """Base64, so that no name in it can be taken for markup. `data.js` undoes this.

    Inside, deflated, are all arrays as float32, JSON with the place of each, and its length.
    """
    numbers = bytearray()

    def place_of(array: np.ndarray) -> dict[str, list[int]]:
        start = len(numbers)
        numbers.extend(array.astype("<f4").tobytes())
        return {"floats": [start, array.size]}

    text = json.dumps(replay, default=place_of, allow_nan=False, separators=(",", ":")).encode()
    return base64.b64encode(
        zlib.compress(numbers + text + len(text).to_bytes(4, "little"))
    ).decode()


def _source(name: str) -> str:
    return (resources.files("tgpi.replay") / "viewer" / name).read_text(encoding="utf-8")
