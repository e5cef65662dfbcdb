"""The collision shapes of a world, where Gazebo would put them when it starts."""

import itertools
import logging
from collections.abc import Container, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple
from xml.etree.ElementTree import Element

import numpy as np

from tgpi.arrays import Floats
from tgpi.errors import TgpiError
from tgpi.maps.checks import MAX_TRIANGLES, check_limit, within
from tgpi.maps.map import Map, extent, grain_of
from tgpi.maps.sdf.assembly import Assembler
from tgpi.maps.sdf.findings import Doubt, Findings
from tgpi.maps.sdf.frames import Frame, parse_pose, relative_to
from tgpi.maps.sdf.includes import UnreadableError
from tgpi.maps.sdf.schema import may_matter
from tgpi.maps.sdf.sizes import defaulted
from tgpi.maps.sdf.solids import prisms_of, shapes_of
from tgpi.maps.sdf.state import Solid, State, in_same_place
from tgpi.maps.sdf.surfaces import KINDS, Surfaces
from tgpi.maps.sdf.xml_text import numbers, read_xml, text_of
from tgpi.scenario.obstacles import Prism
from tgpi.scenario.places import lat_lon
from tgpi.scenario.shapes import Mesh, Shapes, Terrain
from tgpi.scenario.world import MapSettings

log = logging.getLogger(__name__)


class Shape(NamedTuple):
    name: str
    geometry: Element
    pose: Floats
    scale: Floats


def read_sdf(path: Path, settings: MapSettings, is_flat: bool = False) -> Map:
    """Read the first world of a file, or else its models. A 2D one cannot hold meshes."""
    root, findings = read_xml(path), Findings()
    with within(path):
        worlds = root.findall("world")
        if root.tag not in ("sdf", "gazebo") or not (worlds or root.findall("model")):
            raise TgpiError("an SDF file needs <sdf> with a <world> or a <model> in it")
        for stray in root if worlds else ():
            if stray.tag not in ("world", "light") and may_matter(stray):
                findings.cannot_read(f"cannot read the <{stray.tag}> outside the <world>")
        element = worlds[0] if worlds else root
        reader = _Reader(path.parent, settings.state, findings, is_flat)
        solids = reader.solids(element)
        origin = _origin(element)
        if not settings.skip_unreadable:
            findings.check()
    if len(worlds) > 1:
        log.warning("%s: read only the first of its %d worlds", path, len(worlds))
    findings.report(path)
    prisms = tuple(solid for solid in solids if isinstance(solid, Prism))
    shapes = _shapes_of(solids, reader.ground)
    bounds = extent(prisms, shapes) if solids else (0.0, 0.0, 0.0, 0.0)
    return Map(
        *(prisms, bounds, grain_of(bounds), origin),
        is_whole_world=not shapes.terrain,
        shapes=shapes,
        assumptions=tuple(reader.surfaces.assumptions),
        has_open_edge=True,
    )


def _shapes_of(solids: list[Solid], ground: float) -> Shapes:
    """One heightmap is the terrain, with no dip under the ground plane. Several are surfaces."""
    meshes = [solid for solid in solids if isinstance(solid, Mesh)]
    terrains = [
        replace(solid, heights=np.maximum(solid.heights, ground))
        for solid in solids
        if isinstance(solid, Terrain)
    ]
    if len(terrains) == 1:
        return Shapes(tuple(meshes), terrain=terrains[0])
    return Shapes((*meshes, *(terrain.mesh() for terrain in terrains)))


class _Reader:
    """Turns the frames of one world into solids, and notes what it cannot."""

    def __init__(self, folder: Path, use_of_state: str, findings: Findings, is_flat: bool) -> None:
        self._assembler = Assembler(folder, use_of_state != "ignore", findings)
        self._use_of_state, self._findings, self._is_flat = use_of_state, findings, is_flat
        self.surfaces, self._triangles = Surfaces(self._assembler.library), 0
        self.ground = -np.inf
        """The height of the ground plane, if there is one."""

    def solids(self, element: Element) -> list[Solid]:
        state, use = State(element), self._use_of_state
        members = [member for member in element if use != "apply" or member not in state.deleted]
        if use != "ignore":
            members += [*state.inserted, *state.element.findall("model_state")]
        world = self._assembler.world(element, members)

        def shapes(without: Container[Element], saved: Element | None) -> Iterator[Shape]:
            present = [member for member in world.members if member.element not in without]
            return self._shapes(replace(world, members=present), "", np.eye(4), np.ones(3), saved)

        declared, applied = shapes(set(state.inserted), None), shapes(state.deleted, state.element)
        if use == "both" and len(state.element):
            return self._in_both_places(applied, declared)
        chosen = applied if use == "apply" else declared
        return [solid for shape in chosen for solid in self._solids_of(shape)]

    def _in_both_places(self, applied: Iterator[Shape], declared: Iterator[Shape]) -> list[Solid]:
        twins: dict[tuple[str, Element], list[Shape]] = {}
        for shape in declared:
            twins.setdefault((shape.name, shape.geometry), []).append(shape)
        solids, elsewhere = [], []
        for shape in applied:
            solids += (own := self._solids_of(shape))
            others = twins.pop((shape.name, shape.geometry), [])
            moved = [twin for twin in others if not self._coincides(twin, shape, own)]
            elsewhere += moved
            if own and not others:
                self._findings.doubt(Doubt.TWO_PLACES, shape.name)
        for shape in itertools.chain(elsewhere, *twins.values()):
            solids += self._solids_of(shape)
            self._findings.doubt(Doubt.TWO_PLACES, shape.name)
        return solids

    def _coincides(self, twin: Shape, shape: Shape, solids: list[Solid]) -> bool:
        if np.array_equal(twin.pose, shape.pose) and np.array_equal(twin.scale, shape.scale):
            return True
        return in_same_place(self._solids_of(twin), solids)

    def _solids_of(self, shape: Shape) -> list[Solid]:
        parts = shapes_of(shape.geometry)
        try:
            with within(shape.name):
                solids = [solid for part in parts for solid in self._part(part, shape)]
        except UnreadableError as error:
            self._findings.cannot_read(f"{shape.name}: {error}")
            return []
        if not parts:
            self._findings.doubt(Doubt.NO_COLLISION, shape.name)
        for part in parts if solids else ():
            for tag in defaulted(part):
                self._findings.doubt(Doubt.DEFAULT_SIZE, f"{shape.name} <{tag}>")
            if part.tag == "plane":
                self._findings.doubt(Doubt.PLANE, shape.name)
        return solids

    def _part(self, part: Element, shape: Shape) -> Sequence[Solid]:
        if part.tag in KINDS:
            if self._is_flat:
                raise UnreadableError(f"a {part.tag} needs a start and a goal with a height")
            solid = self.surfaces.placed(part, shape.pose, shape.scale)
            self._triangles += len(solid.faces) if isinstance(solid, Mesh) else 0
            check_limit(self._triangles, MAX_TRIANGLES, "triangles")
            return [solid]
        prisms = prisms_of(part, shape.geometry, shape.pose, shape.scale)
        if part.tag == "plane" and not prisms:
            self.ground = max(self.ground, shape.pose[2, 3])
        return prisms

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
                self._findings.doubt(Doubt.NO_COLLISION, name)
            for collision in collisions:
                with within(name):
                    own, geometries = collision.find("pose"), collision.findall("geometry")
                    offset = parse_pose(own)
                    if frame := relative_to(own):
                        offset = np.linalg.inv(scope.pose_of(member)) @ scope.find(frame) @ offset
                    if not geometries:
                        raise TgpiError("a <collision> needs a <geometry>")
                yield from (Shape(name, part, here @ offset, scaled) for part in geometries)


def _origin(world: Element) -> tuple[float, float] | None:
    """Where the world is on Earth, if it says so and has x east and y north."""
    place = world.find("spherical_coordinates")
    if place is None or text_of(place, "world_frame_orientation") not in ("", "ENU"):
        return None
    with within("<spherical_coordinates>"):
        tags = ("latitude_deg", "longitude_deg", "heading_deg")
        lat, lon, heading = (float(numbers(place.find(tag), (0,))[0]) for tag in tags)
        return lat_lon(lat, lon) if (lat or lon) and not heading else None
