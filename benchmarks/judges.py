"""How near a path comes to what a real file holds, found with none of tgpi's readers or queries.

Each judge takes (n, 3) positions in the scenario's frame, and gives their clearances in metres.
"""

import json
from collections.abc import Callable
from pathlib import Path
from xml.etree import ElementTree

import laspy
import numpy as np
import osmium
import pypcd4
import pyproj
import rasterio
import shapely
import trimesh
from PIL import Image
from scipy import ndimage
from scipy.spatial import cKDTree

import tgpi

Judge = Callable[[np.ndarray], np.ndarray]


def judge_of(path: Path, scenario: tgpi.Scenario) -> Judge:
    settings = scenario.world.map
    assert settings

    def in_system(crs: object, points: np.ndarray) -> np.ndarray:
        lat, lon = settings.origin
        local = pyproj.CRS(proj="aeqd", lat_0=lat, lon_0=lon, datum="WGS84")
        x, y = pyproj.Transformer.from_crs(local, crs, always_xy=True).transform(*points.T[:2])
        return np.column_stack([x, y, points[:, 2] + (settings.z_origin or 0)])

    if path.parent.name == "pointcloud":
        return _cloud(path, in_system)
    if path.suffix == ".tif":
        return _elevations(path, in_system)
    if path.suffix == ".pbf":
        return _buildings(path, settings.origin)
    if path.suffix == ".json":
        return _city(path, in_system)
    if path.parent.name == "forest":
        return _trunks(path)
    if path.suffix == ".sdf":
        return _heightmap(path)
    if path.suffix == ".world":
        return _triangles(_gazebo_meshes(path))
    mesh = trimesh.load(path, force="mesh")
    if "dungeon" in path.name:
        mesh.apply_transform(trimesh.transformations.rotation_matrix(np.pi / 2, (1, 0, 0)))
    return _triangles(mesh)


def _triangles(mesh: trimesh.Trimesh, reach: float = 3.0) -> Judge:
    """The clearance is capped at `reach`, which spares trimesh the far triangles."""
    triangles, tree = np.array(mesh.triangles), mesh.triangles_tree

    def clearance(points: np.ndarray) -> np.ndarray:
        # One by one, since rtree's intersection_v fails under NumPy 1.
        lists = [list(tree.intersection(np.r_[p - reach, p + reach])) for p in points]
        near = np.array([face for faces in lists for face in faces], int)
        owners = np.repeat(np.arange(len(points)), [len(faces) for faces in lists])
        found = np.full(len(points), reach)
        closest = trimesh.triangles.closest_point(triangles[near], points[owners])
        np.fmin.at(found, owners, np.linalg.norm(closest - points[owners], axis=1))
        return found

    return lambda points: np.concatenate([clearance(p) for p in np.array_split(points, 20)])


def _pose(element: ElementTree.Element) -> np.ndarray:
    values = np.array(element.findtext("pose", "0 0 0 0 0 0").split(), float)
    return trimesh.transformations.compose_matrix(angles=values[3:], translate=values[:3])


def _gazebo_meshes(path: Path) -> trimesh.Trimesh:
    """The meshes and boxes of a world, where its state puts them."""
    world, models, parts = ElementTree.parse(path).find("world"), path.parents[1] / "models", []
    for model in world.findall("model"):
        saved = world.find(f"state/model[@name='{model.get('name')}']")
        pose = _pose(model if saved is None else saved)
        if uri := model.findtext("include/uri"):
            model = ElementTree.parse(models / uri[8:] / "model.sdf").find("model")
        for link in model.findall("link"):
            for collision in link.findall("collision"):
                if size := collision.findtext("geometry/box/size"):
                    part = trimesh.creation.box(np.array(size.split(), float))
                elif uri := collision.findtext("geometry/mesh/uri"):
                    file = models / uri[8:]
                    part = trimesh.load(file, "dae", force="mesh")
                    part.apply_scale(float(ElementTree.parse(file).find(".//{*}unit").get("meter")))
                else:
                    continue
                part = trimesh.Trimesh(part.vertices, part.faces)
                parts.append(part.apply_transform(pose @ _pose(link) @ _pose(collision)))
    return trimesh.util.concatenate(parts)


def _city(path: Path, in_system: Callable[..., np.ndarray]) -> Judge:
    city = json.loads(path.read_text())
    vertices = np.multiply(city["vertices"], city["transform"]["scale"])
    shapes = [own["geometry"][-1] for own in city["CityObjects"].values() if own.get("geometry")]
    faces = np.concatenate([np.reshape(shape["boundaries"], (-1, 3)) for shape in shapes])
    near = _triangles(trimesh.Trimesh(vertices + city["transform"]["translate"], faces))
    return (lambda points: near(in_system(28992, points))) if "metadata" in city else near


def _cloud(path: Path, in_system: Callable[..., np.ndarray]) -> Judge:
    """In a survey from the air, each point is the top of a column."""
    crs, unit = None, 1.0
    if path.suffix in (".las", ".laz"):
        survey = laspy.read(path)
        crs = survey.header.parse_crs()
        unit = crs.axis_info[0].unit_conversion_factor
        cloud = survey.xyz[np.array(survey.classification) != 7] * unit
    elif path.suffix == ".ply":
        cloud = np.array(trimesh.load(path).vertices)
    else:
        cloud = pypcd4.PointCloud.from_path(path).numpy(("x", "y", "z")).astype(float)
    cloud = cloud[cloud.any(axis=1)]
    tree, plan = cKDTree(cloud), cKDTree(cloud[:, :2])

    def clearance(points: np.ndarray) -> np.ndarray:
        points = in_system(crs, points) * (unit, unit, 1) if crs else points
        found = tree.query(points)[0]
        if crs or "isprs" in path.name:
            across, near = plan.query(points[:, :2], 256)
            across[cloud[near, 2] < points[:, 2:]] = np.inf
            found = np.minimum(found, across.min(axis=1))
        return found

    return clearance


def _elevations(path: Path, in_system: Callable[..., np.ndarray]) -> Judge:
    """The height above the ground, which is bilinear between the centres of pixels."""
    with rasterio.open(path) as dataset:
        heights, crs, inverse = dataset.read(1).astype(float), dataset.crs, ~dataset.transform

    def above(points: np.ndarray) -> np.ndarray:
        x, y, z = in_system(crs.to_wkt(), points).T
        column, row = np.reshape(inverse, (3, 3))[:2] @ (x, y, np.ones(len(x))) - 0.5
        return z - ndimage.map_coordinates(heights, (row, column), order=1, mode="nearest")

    return above


def _heightmap(path: Path) -> Judge:
    shape = ElementTree.parse(path).find(".//collision/geometry/heightmap")
    size, centre = (np.array(shape.findtext(tag).split(), float) for tag in ("size", "pos"))
    grey = np.array(Image.open(path.parents[1] / shape.findtext("uri")[8:]), float)

    def above(points: np.ndarray) -> np.ndarray:
        u, v, _ = ((points - centre) / size).T
        at = np.array([0.5 - v, 0.5 + u]) * (len(grey) - 1)
        return points[:, 2] - centre[2] - ndimage.map_coordinates(grey, at, order=1) / 255 * size[2]

    return above


def _trunks(path: Path) -> Judge:
    rows = [
        (*_pose(model)[:3, 3], float(trunk.findtext("radius")), float(trunk.findtext("length")))
        for model in ElementTree.parse(path).findall("world/model")
        for trunk in model.findall("link/collision/geometry/cylinder")
    ]
    _, _, middles, radii, lengths = np.transpose(rows)
    tree = cKDTree(np.array(rows)[:, :2])

    def clearance(points: np.ndarray) -> np.ndarray:
        away, near = tree.query(points[:, :2], 16)
        over = np.abs(points[:, 2:] - middles[near]) - lengths[near] / 2
        found = np.hypot(np.maximum(away - radii[near], 0), np.maximum(over, 0)).min(axis=1)
        return np.minimum(found, points[:, 2])

    return clearance


def _buildings(path: Path, origin: tuple[float, ...]) -> Judge:
    """The areas that osmium assembles, at 3 m a level. One with no height has no top."""
    project = pyproj.Proj(proj="aeqd", lat_0=origin[0], lon_0=origin[1], datum="WGS84")
    outlines, tops = [], []
    for area in osmium.FileProcessor(path).with_areas():
        if area.is_area() and "building" in area.tags and "min_height" not in area.tags:
            levels = 3 * float(area.tags.get("building:levels", "inf"))
            for outer in area.outer_rings():
                rings = [outer, *area.inner_rings(outer)]
                rings = [[project(node.lon, node.lat) for node in ring] for ring in rings]
                outlines.append(shapely.Polygon(rings[0], rings[1:]))
                tops.append(float(area.tags.get("height", "").removesuffix(" m") or levels))
    tree = shapely.STRtree(outlines)

    def clearance(points: np.ndarray) -> np.ndarray:
        places, found = shapely.points(points[:, :2]), np.minimum(points[:, 2], 5.0)
        which, near = tree.query(places, "dwithin", distance=5.0)
        across = shapely.distance(places[which], tree.geometries[near])
        over = np.maximum(points[which, 2] - np.array(tops)[near], 0)
        np.minimum.at(found, which, np.hypot(across, over))
        return found

    return clearance
