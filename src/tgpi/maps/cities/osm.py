"""The buildings of an OpenStreetMap file, as XML or PBF, by osmium."""

import logging
import re
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from shapely.geometry import Polygon

from tgpi.arrays import Floats, rectangle
from tgpi.errors import TgpiError
from tgpi.files import read_bytes, read_text
from tgpi.maps.checks import MAX_SOLIDS, MAX_VERTICES, check_limit, some, within
from tgpi.maps.cities.gaps import completed
from tgpi.maps.geojson.heights import heights_of
from tgpi.maps.geojson.properties import Properties
from tgpi.maps.geojson.reader import Outline, buildings_map
from tgpi.maps.libraries import library, parsing
from tgpi.maps.map import Map, bounds_of
from tgpi.scenario.places import project
from tgpi.scenario.world import MapSettings

MAX_PBF_BYTES, MAX_XML_BYTES = 32 * 2**20, 256 * 2**20
KEYS = ("building", "building:part", "man_made", "power")
TALL = {"tower", "mast", "chimney", "water_tower", "communications_tower", "silo", "storage_tank"}
TALL |= {"gasometer", "crane", "lighthouse", "windmill", "cooling_tower"}
"""The values of `man_made` and `power` that are obstacles, with or without a `building` tag."""

log = logging.getLogger(__name__)


class _Building(NamedTuple):
    name: str
    tags: dict[str, str]
    ways: list[tuple[int, bool]]
    """Each way of its outline, and whether that is of a courtyard."""


class _Extract(NamedTuple):
    buildings: list[_Building]
    ways: dict[int, list[int]]
    nodes: dict[int, tuple[float, float]]
    points: list[str]
    """The obstacles that are only a node."""
    edge: Floats | None


def read_osm(path: Path, settings: MapSettings) -> Map:
    """Read every building, building part and tower that has an outline."""
    with within(path):
        with parsing("OpenStreetMap data"):
            extract = _extract(_source(path))
        if extract.edge is not None and settings.origin is None:
            settings = replace(settings, origin=tuple(extract.edge.mean(axis=0)[::-1].tolist()))
        found, names = list[Outline](), set[str]()
        cut, lost = list[str](), list[str]()
        for building in extract.buildings:
            tags = Properties(building.tags)
            names |= tags.names
            outlines, is_whole = _outlines(building, extract)
            heights = heights_of(tags, settings)
            found += [Outline(building.name, rings, True, heights) for rings in outlines]
            if not (is_whole and outlines):
                (cut if outlines else lost).append(building.name)
        if not found:
            cause = ", since their nodes are missing; export those too" if lost else ""
            raise TgpiError(f"holds no outlines of buildings{cause}")
        why = "so are NOT avoided"
        left_out = {
            f"buildings of which no node is in the file, {why}": lost,
            f"buildings and masts that are only a node, {why}": extract.points,
        }
        left_out = {what: own for what, own in left_out.items() if own}
        result = buildings_map(
            path, found, left_out, names, None, replace(settings, crs="OGC:CRS84")
        )
    if cut:
        log.warning(
            "%s: %d outlines lack nodes or ways, and are grown to where those may be (%s)",
            *(path, len(cut), some(cut)),
        )
    if extract.edge is None or result.origin is None:
        return result
    lon, lat = rectangle(*extract.edge.flat).T
    return replace(result, bounds=bounds_of(np.column_stack(project(lon, lat, result.origin))))


def _source(path: Path) -> Any:
    osmium = library("osmium")
    if path.suffix.lower() == ".pbf":
        return osmium.io.FileBuffer(read_bytes(path, MAX_PBF_BYTES), "pbf")
    text = re.sub(r"^\s*<\?xml\s.*?\?>", "", read_text(path, MAX_XML_BYTES)).strip()
    if not re.search(r"</osm\s*>\s*(<!--.*-->)?$", text[-1000:], re.DOTALL):
        raise TgpiError("cut off or not OpenStreetMap XML: it does not end with </osm>")
    if remark := re.search(r"<remark>\s*(runtime error[^<]{0,200})", text[-2000:]):
        raise TgpiError(f"cut off by the server: {remark[1].strip()}")
    return osmium.io.FileBuffer(text.encode(), "osm")


def _is_obstacle(tags: Any) -> bool:
    building, part, *others = (tags.get(key, "no") for key in KEYS)
    return building != "no" or part != "no" or not TALL.isdisjoint(others)


def _extract(source: Any) -> _Extract:
    """Relations, then ways, then nodes, since a file may have them in any order."""
    osmium = library("osmium")
    buildings, nodes = list[_Building](), dict[int, tuple[float, float]]()
    relations = osmium.FileProcessor(source, osmium.osm.RELATION)
    box = relations.header.box()
    for relation in relations.with_filter(osmium.filter.KeyFilter(*KEYS)):
        if _is_obstacle(relation.tags):
            # The parts of a relation of type building have tags and heights of their own.
            members = [m for m in relation.members if m.type == "w" and m.role != "part"]
            if members or relation.tags.get("type") != "building":
                outline = [(member.ref, member.role == "inner") for member in members]
                buildings.append(_Building(f"relation {relation.id}", dict(relation.tags), outline))
    wanted, ways = {way for building in buildings for way, _ in building.ways}, {}
    for way in osmium.FileProcessor(source, osmium.osm.WAY):
        if is_obstacle := _is_obstacle(way.tags):
            buildings.append(_Building(f"way {way.id}", dict(way.tags), [(way.id, False)]))
            check_limit(len(buildings), MAX_SOLIDS, "buildings")
        if is_obstacle or way.id in wanted:
            ways[way.id] = [node.ref for node in way.nodes]
            # Overpass's `out geom` puts the places in the way itself.
            placed = [node for node in way.nodes if node.location.valid()]
            nodes.update((node.ref, (node.lon, node.lat)) for node in placed)
    check_limit(sum(map(len, ways.values())), MAX_VERTICES, "vertices")
    wanted = {node for way in ways.values() for node in way}
    for node in osmium.FileProcessor(source, osmium.osm.NODE):
        if node.id in wanted and node.location.valid():
            nodes[node.id] = node.lon, node.lat
    tagged = osmium.FileProcessor(source, osmium.osm.NODE).with_filter(
        osmium.filter.KeyFilter(*KEYS)
    )
    points = [f"node {node.id}" for node in tagged if _is_obstacle(node.tags)]
    corners = (box.bottom_left, box.top_right) if box.valid() else ()
    edge = np.array([(corner.lon, corner.lat) for corner in corners])
    is_local = len(edge) and np.ptp(edge, axis=0).min() > 0 and np.ptp(edge, axis=0).max() < 1.5
    return _Extract(buildings, ways, nodes, points, edge if is_local else None)


def _outlines(building: _Building, extract: _Extract) -> tuple[list[list[Floats]], bool]:
    """The rings of each outline, and whether no node is missing. A way that is open is closed."""

    def places(nodes: list[Any]) -> Floats:
        return np.array([extract.nodes.get(node, (np.nan, np.nan)) for node in nodes])

    def rings(is_inner: bool) -> list[list[Any]]:
        ways = [way for way, inner in building.ways if inner == is_inner]
        return _joined([extract.ways[way] for way in ways if extract.ways.get(way)])

    is_way = building.name.startswith("way")
    is_whole = all(way in extract.ways for way, inner in building.ways if not inner)
    # A courtyard that is not whole stays solid.
    holes = [places(ring) for ring in rings(True) if ring[0] == ring[-1] and len(ring) > 3]
    holes = [hole for hole in holes if not np.isnan(hole).any()]
    outlines = []
    for nodes in rings(False):
        is_closed = nodes[0] == nodes[-1]
        ring = places(nodes)
        if np.isnan(ring).any() or not (is_closed or is_way):
            is_whole = False
            if np.isnan(ring).all():
                continue
            ring = ring[:-1] if is_closed and len(ring) > 1 else places([*nodes, None, None])
            ring = completed(ring, extract.edge)
        shell = Polygon(ring).buffer(0) if holes and len(ring) > 3 else Polygon()
        outlines.append([ring, *(h for h in holes if shell.contains(Polygon(h).buffer(0)))])
    return outlines, is_whole


def _joined(ways: list[list[int]]) -> list[list[int]]:
    """The chains that ways make where they share an end."""
    chains, rest = [], list(ways)
    while rest:
        chain = rest.pop()
        for _ in range(2):  # from one end, and then from the other
            while chain[0] != chain[-1]:
                way = next(
                    (way for way in rest if chain[-1] in (way[0], way[-1]) and way[0] != way[-1]),
                    None,
                )
                if way is None:
                    break
                rest.remove(way)
                chain = chain + (way if way[0] == chain[-1] else way[::-1])[1:]
            chain = chain[::-1]
        chains.append(chain)
    return chains
