"""From a posed `<geometry>` to upright prisms that hold all of it.

An upright box, cylinder or polyline is one prism, exactly. Any other shape is convex, and is
covered by a stack of layers.
"""

import itertools
import math
from xml.etree.ElementTree import Element

import numpy as np
from scipy.spatial import ConvexHull

from tgpi.arrays import Floats, rectangle
from tgpi.errors import TgpiError
from tgpi.maps.geojson.footprints import made_valid
from tgpi.maps.sdf.includes import UnreadableError
from tgpi.maps.sdf.sizes import THINNEST, largest, sizes
from tgpi.maps.sdf.xml_text import numbers, text_of
from tgpi.scenario.obstacles import Prism

LAYERS = 16
SIDES = 24
"""Of the polygon that stands for a circle on its side."""
UPRIGHT = 5e-3
"""The sine of a tilt that is only rounding, as in a pitch of 3.14. Such a shape gets one layer."""

_CUBE = np.array(list(itertools.product((-0.5, 0.5), repeat=3)))
_ANGLES = np.linspace(0, 2 * np.pi, SIDES, endpoint=False)
_CIRCLE = np.column_stack([np.cos(_ANGLES), np.sin(_ANGLES)]) / math.cos(math.pi / SIDES)


def shapes_of(geometry: Element) -> list[Element]:
    """The shapes in a `<geometry>`. That of another simulator counts if it stands alone."""
    shapes = [shape for shape in geometry if shape.tag != "empty"]
    return [shape for shape in shapes if ":" not in shape.tag] or shapes


def prisms_of(shape: Element, geometry: Element, pose: Floats, scale: Floats) -> list[Prism]:
    """The prisms of a shape of a geometry with a (4, 4) pose in the world and a (3,) scale."""
    if shape.tag != "polyline":
        return _solid(shape, pose, scale)
    first = next(geometry.iterfind("polyline"))  # Gazebo gives them all the height of the first
    height = max(sizes(line, "height")[0][0] for line in (first, shape))
    return _polyline(shape, height, pose, scale)


def _solid(shape: Element, pose: Floats, scale: Floats) -> list[Prism]:
    if shape.tag == "box":
        return [prism for size in sizes(shape, "size") for prism in _box(size * scale, pose)]
    if shape.tag == "plane":
        return _plane(shape, pose)
    if shape.tag == "ellipsoid":
        return _layers(_revolved(_rounded(1, 0)) * largest(shape, "radii") * scale, pose)
    if shape.tag not in ("sphere", "cylinder", "capsule", "cone"):
        uri = text_of(shape, "uri")
        raise UnreadableError(f"cannot read the {shape.tag}" + f" '{uri}'" * bool(uri))

    (radius,) = largest(shape, "radius")
    if shape.tag == "sphere":
        return _upright(_rounded(radius * scale.max(), 0), pose)
    radius, half = radius * scale[:2].max(), largest(shape, "length")[0] * scale[2] / 2
    if shape.tag == "cone":
        return _layers(_revolved([(radius, -half), (THINNEST, half)]), pose)
    profile = (
        [(radius, -half), (radius, half)] if shape.tag == "cylinder" else _rounded(radius, half)
    )
    return _upright(profile, pose) if _tilt(pose) <= UPRIGHT else _layers(_revolved(profile), pose)


def _tilt(pose: Floats) -> float:
    return math.hypot(pose[0, 2], pose[1, 2])


def _box(size: Floats, pose: Floats) -> list[Prism]:
    up = int(np.abs(pose[2, :3]).argmax())
    tilt = math.hypot(*pose[:2, up])
    if tilt > 1e-12:
        return _layers(_CUBE * size, pose, 1 if tilt <= UPRIGHT else LAYERS)
    sides = np.delete(pose[:2, :3] * size / 2, up, axis=1).T
    ring = rectangle(-1, -1, 1, 1) @ sides + pose[:2, 3]
    return [Prism((ring,), 0.0, pose[2, 3] - size[up] / 2, pose[2, 3] + size[up] / 2)]


def _plane(shape: Element, pose: Floats) -> list[Prism]:
    """A thin sheet of the stated size, unless it is the ground."""
    normal = numbers(shape.find("normal"), (0, 0, 1))
    if np.abs(normal).max() < 1e-9:
        raise TgpiError("<normal>: must not be zero")
    normal /= np.linalg.norm(normal)
    if pose[2, :3] @ normal > 1 - 1e-9 and pose[2, 3] <= THINNEST:
        return []
    size, axes = largest(shape, "size"), np.eye(4)
    if (across := math.hypot(*normal[:2])) > 1e-9:
        level = np.array([-normal[1], normal[0], 0]) / across
        axes[:3, :3] = np.column_stack([level, np.cross(normal, level), normal])
        size[:] = size.max()  # which side is which is left to the renderer
    return _box(np.array([*size, THINNEST]), pose @ axes)


def _polyline(shape: Element, height: float, pose: Floats, scale: Floats) -> list[Prism]:
    corners = np.array([numbers(point, (0, 0)) for point in shape.findall("point")])
    if not len(corners):
        raise TgpiError("<polyline>: needs points")
    if _tilt(pose) > 1e-9:
        raise UnreadableError("cannot read a polyline that is tilted")
    ring = corners * scale[:2] @ pose[:2, :2].T + pose[:2, 3]
    base, top = sorted(pose[2, 3] + pose[2, 2] * np.r_[0, height * scale[2]])
    return [Prism(rings, 0.0, base, top) for rings in made_valid([ring])]


def _rounded(radius: float, half: float) -> list[tuple[float, float]]:
    """The (radius, height) corners of a staircase that hugs a capsule from outside."""
    angles = np.linspace(0, np.pi / 2, LAYERS + 1)
    steps = zip(radius * np.sin(angles[1:]), half + radius * np.cos(angles[:-1]), strict=True)
    return [(r, sign * z) for r, z in steps for sign in (-1, 1)]


def _upright(profile: list[tuple[float, float]], pose: Floats) -> list[Prism]:
    """A cylinder for each pair of corners of a profile, grown to allow for a slight tilt."""
    z, tilt = pose[2, 3], min(_tilt(pose), UPRIGHT)
    return [
        Prism((pose[None, :2, 3],), r + half * tilt, z - half - r * tilt, z + half + r * tilt)
        for r, half in profile[1::2]
    ]


def _revolved(profile: list[tuple[float, float]]) -> Floats:
    return np.vstack([np.column_stack([r * _CIRCLE, np.full(SIDES, z)]) for r, z in profile])


def _layers(points: Floats, pose: Floats, count: int = LAYERS) -> list[Prism]:
    """Cover the convex hull of (n, 3) points. Each layer is the shadow of its slice of the hull."""
    triangles = _hull(points).simplices
    points = points @ pose[:3, :3].T
    a, b = points[triangles.ravel()], points[np.roll(triangles, 1, axis=1).ravel()]
    rise = np.where(a[:, 2] == b[:, 2], 1e-300, b[:, 2] - a[:, 2])
    levels, prisms = np.linspace(points[:, 2].min(), points[:, 2].max(), count + 1), []
    for base, top in itertools.pairwise(levels):
        inside = (np.maximum(a, b)[:, 2] >= base) & (np.minimum(a, b)[:, 2] <= top)
        shares = np.clip((np.array([[base], [top]]) - a[inside, 2]) / rise[inside], 0, 1)
        shadow = (a[inside] + shares[..., None] * (b - a)[inside]).reshape(-1, 3)[:, :2]
        ring = shadow[_hull(shadow).vertices] + pose[:2, 3]
        prisms.append(Prism((ring,), 0.0, base + pose[2, 3], top + pose[2, 3]))
    return prisms


def _hull(points: Floats) -> ConvexHull:
    try:
        return ConvexHull(points)
    except RuntimeError:  # QhullError, which older SciPy does not export
        raise TgpiError("the shape is too thin for its size") from None
