"""The collision shapes of a world, where Gazebo would put them when it starts."""

import logging
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple
from xml.etree.ElementTree import Element

import numpy as np

from tgpi.arrays import Floats
from tgpi.errors import TgpiError
from tgpi.maps.map import Map, check_limit, extent, grain_of, within
from tgpi.maps.sdf.frames import Frame, parse_pose, relative_to
from tgpi.maps.sdf.includes import Library, UnreadableError
from tgpi.maps.sdf.solids import prisms_of
from tgpi.maps.sdf.xml_text import MAX_DEPTH, is_true, numbers, read_xml, text_of
from tgpi.scenario.obstacles import Prism
from tgpi.scenario.places import lat_lon
from tgpi.scenario.world import MapSettings

MAX_SHAPES = 50_000

log = logging.getLogger(__name__)


class Shape(NamedTuple):
    name: str
    geometry: Element
    pose: Floats
    scale: Floats


def read_sdf(path: Path, settings: MapSettings) -> Map:
    """Read the first world of a file, or else its models."""
    root = read_xml(path)
    with within(path):
        worlds = root.findall("world")
        if root.tag not in ("sdf", "gazebo") or not (worlds or root.findall("model")):
            raise TgpiError("an SDF file needs <sdf> with a <world> or a <model> in it")
        element, reader = worlds[0] if worlds else root, _Reader(path.parent)
        prisms, origin = reader.prisms(element), _origin(element)
        if reader.unreadable and not settings.skip_unreadable:
            more = f" (and {len(reader.unreadable) - 1} more)" * (len(reader.unreadable) > 1)
            raise TgpiError(
                f"{reader.unreadable[0]}{more}; give it boxes, cylinders or spheres, "
                "or set world.map.skip_unreadable to true to fly as if it were not there"
            )
    if len(worlds) > 1:
        log.warning("%s: read only the first of its %d worlds", path, len(worlds))
    for problem in reader.unreadable:
        log.warning("%s: skipped, so NOT avoided: %s", path, problem)
    if ghosts := reader.ghosts:
        names = ", ".join(ghosts[:3]) + ", ..." * (len(ghosts) > 3)
        log.warning("%s: left out %d parts that have no collision (%s)", path, len(ghosts), names)
    bounds = extent(prisms) if prisms else (0.0, 0.0, 0.0, 0.0)
    return Map(tuple(prisms), bounds, grain_of(bounds), origin, is_whole_world=True)


class _Reader:
    """Walks one world, and notes what it cannot turn into prisms."""

    def __init__(self, folder: Path) -> None:
        self._folder, self._library = folder, Library(folder)
        self._collisions = 0
        self.unreadable: list[str] = []
        self.ghosts: list[str] = []
        """What can be seen, but not hit."""

    def prisms(self, element: Element) -> list[Prism]:
        world, state = Frame.of(element), element.find("state")
        members = list(element)
        if state is not None:
            deleted = {(name.text or "").strip() for name in state.findall("deletions/name")}
            members = [m for m in members if m.tag != "model" or m.get("name") not in deleted]
            members += [*state.findall("insertions/model"), *state.findall("model_state")]
        self._fill(world, members, self._folder, 0)
        shapes = self._shapes(world, "", np.eye(4), np.ones(3), state)
        prisms = []
        for name, geometry, pose, scale in shapes:
            try:
                with within(name):
                    prisms += prisms_of(geometry, pose, scale)
            except UnreadableError as error:
                self.unreadable.append(f"{name}: {error}")
        return prisms

    def _fill(self, scope: Frame, elements: list[Element], folder: Path, depth: int) -> None:
        """Give a world or a model its members, with those that it includes."""
        if depth > MAX_DEPTH:
            raise TgpiError(f"'{scope.name}' includes itself, or is over {MAX_DEPTH} models deep")
        for element in elements:
            if element.tag == "include":
                try:
                    model, home = self._library.model(text_of(element, "uri"), folder)
                except UnreadableError as error:
                    self.unreadable.append(str(error))
                    model, home = Element("model"), folder  # others may be placed by its frame
                if model is not None:
                    member = Frame.of(model, element)
                    self._fill(member, list(model), home, depth + 1)
                    scope.add(member, is_true(element.get("merge")))
            elif element.tag in ("model", "link", "joint", "frame"):
                scope.add(member := Frame.of(element))
                self._collisions += len(element.findall("collision"))
                check_limit(self._collisions, MAX_SHAPES, "collision shapes")
                if element.tag == "model":
                    self._fill(member, list(element), folder, depth + 1)
            elif element.tag in ("population", "model_state"):
                self.unreadable.append(f"cannot read the {element.tag} '{element.get('name')}'")
            elif element.tag == "actor":
                self.ghosts.append(element.get("name", "actor"))

    def _shapes(
        self, scope: Frame, prefix: str, pose: Floats, scale: Floats, state: Element | None
    ) -> Iterator[Shape]:
        """The shapes in a scope at `pose`. A state's poses are in the world, and override."""
        states = {} if state is None else {(e.tag, e.get("name")): e for e in state}
        for member in scope.members:
            name, kind = prefix + member.name, member.element.tag
            if kind not in ("model", "link"):
                continue
            saved = states.get((kind, member.name), Element(kind))
            with within(name):
                moved = saved.find("pose")
                here = pose @ scope.pose_of(member) if moved is None else parse_pose(moved)
                scaled = numbers(saved.find("scale"), tuple(scale))
                if scaled.min() < 1e-6:
                    raise TgpiError("<scale>: must be above zero")
            if kind == "model":
                yield from self._shapes(member, f"{name}::", here, scaled, saved)
                continue
            collisions = member.element.findall("collision")
            if not collisions and member.element.find("visual") is not None:
                self.ghosts.append(name)
            for collision in collisions:
                with within(name):
                    own, geometry = collision.find("pose"), collision.find("geometry")
                    offset = parse_pose(own)
                    if frame := relative_to(own):
                        offset = np.linalg.inv(scope.pose_of(member)) @ scope.find(frame) @ offset
                    if geometry is None:
                        raise TgpiError("a <collision> needs a <geometry>")
                yield Shape(name, geometry, here @ offset, scaled)


def _origin(world: Element) -> tuple[float, float] | None:
    """Where the world is on Earth, if it says so and has x east and y north."""
    place = world.find("spherical_coordinates")
    if place is None or text_of(place, "world_frame_orientation") not in ("", "ENU"):
        return None
    with within("<spherical_coordinates>"):
        tags = ("latitude_deg", "longitude_deg", "heading_deg")
        lat, lon, heading = (float(numbers(place.find(tag), (0,))[0]) for tag in tags)
        return lat_lon(lat, lon) if (lat or lon) and not heading else None
