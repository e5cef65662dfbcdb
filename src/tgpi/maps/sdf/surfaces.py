"""The shapes of SDF that come from other files: meshes and heightmaps."""

import io
import math
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np
from PIL import Image

from tgpi.arrays import Floats, Ints, box_of
from tgpi.errors import TgpiError
from tgpi.files import read_bytes
from tgpi.maps.checks import MAX_TRIANGLES, check_finite, check_limit, within
from tgpi.maps.libraries import parsing
from tgpi.maps.meshes.model import Model, moved, used_only
from tgpi.maps.meshes.reader import read_model
from tgpi.maps.sdf.includes import Library, UnreadableError
from tgpi.maps.sdf.xml_text import is_true, numbers, text_of
from tgpi.maps.terrain.raster import MAX_CELLS, open_raster
from tgpi.maps.terrain.reader import read_terrain
from tgpi.scenario.shapes import Mesh, Terrain, grid_mesh
from tgpi.scenario.world import MapSettings

KINDS = ("mesh", "heightmap")
MAX_IMAGE_BYTES = 256 * 2**20


class Surfaces:
    """Places the meshes and heightmaps of one world. Each mesh's file is read once."""

    def __init__(self, library: Library) -> None:
        self._library = library
        self._models: dict[Path, Model] = {}
        self.assumptions: dict[str, None] = {}

    def placed(self, shape: Element, pose: Floats, scale: Floats) -> Mesh | Terrain:
        """A `<mesh>` or a `<heightmap>` with a (4, 4) pose in the world and a (3,) scale."""
        uri = text_of(shape, "uri") or text_of(shape, "filename")
        what = f"cannot read the {shape.tag} '{uri}'"
        if (path := self._library.find(uri, self._library.home_of(shape))) is None:
            raise UnreadableError(
                f"{what}: it is not beside the world, nor on GZ_SIM_RESOURCE_PATH"
            )
        try:
            if shape.tag == "heightmap":
                return _heightmap(shape, path, pose)
            if path not in self._models:
                self._models[path] = read_model(path)
        except TgpiError as error:
            raise UnreadableError(f"{what}: {error}") from None
        return self._mesh(shape, path, pose, scale * numbers(shape.find("scale"), (1, 1, 1)))

    def _mesh(self, shape: Element, path: Path, pose: Floats, scale: Floats) -> Mesh:
        """Gazebo heeds a file's unit, but not its up axis: the pose has to turn it."""
        model = self._models[path]
        if not scale.all():
            raise TgpiError("<scale>: must not be zero")
        name = text_of(shape, "submesh/name")
        if name in ("", "__default__"):
            vertices, faces = used_only(model.vertices, model.faces)
        else:
            vertices, faces = _submesh(model, name, is_true(shape.findtext("submesh/center")), path)
        vertices = moved(vertices * scale * (model.stated.system.across or 1.0), pose)
        check_finite(vertices, "once placed, the vertex")
        if model.stated.up not in (None, "z"):
            note = f"{path.name} has {model.stated.up} up, but is not turned, as in Gazebo"
            self.assumptions[note] = None
        return Mesh(vertices, faces)


def _submesh(model: Model, name: str, is_centred: bool, path: Path) -> tuple[Floats, Ints]:
    """All parts of a name. Gazebo takes the first, so that is there too if centring moves it."""
    if not (runs := model.runs(name)):
        names = sorted({own for own, _ in model.parts if own})
        raise UnreadableError(
            f"{path} has no submesh '{name}', only {', '.join(names[:8]) or 'one'}"
        )
    groups = [np.concatenate(runs), *(runs[:1] if is_centred and len(runs) > 1 else ())]
    parts = []
    for vertices, faces in (used_only(model.vertices, group) for group in groups):
        parts.append((name, vertices - is_centred * box_of(vertices).mean(axis=0), faces))
    both = Model.of(parts, model.stated)
    return both.vertices, both.faces


def _heightmap(shape: Element, path: Path, pose: Floats) -> Mesh | Terrain:
    """A terrain if it lies level and along the axes, and else its surface."""
    with within(path):
        is_model = path.suffix.lower() in (".tif", ".tiff")
        heights, size = _elevations(shape, path) if is_model else _image(shape, path)
    if size[:2].min() <= 0:
        raise TgpiError("<size>: must be above zero")
    centre = numbers(shape.find("pos"), (0, 0, 0))
    heights = heights[::-1] + centre[2]
    xs, ys = (centre[i] + size[i] * np.linspace(-0.5, 0.5, heights.shape[1 - i]) for i in range(2))
    if np.allclose(pose[:3, :3], np.eye(3), rtol=0, atol=1e-9):
        corner = float(xs[0] + pose[0, 3]), float(ys[0] + pose[1, 3])
        return Terrain(heights + pose[2, 3], corner, (float(xs[1] - xs[0]), float(ys[1] - ys[0])))
    check_limit(2 * heights.size, MAX_TRIANGLES, "triangles in a heightmap that is turned")
    mesh = grid_mesh(xs, ys, heights)
    return Mesh(moved(mesh.vertices, pose), mesh.faces)


def _image(shape: Element, path: Path) -> tuple[Floats, Floats]:
    """Heights, north first, and the size. As in Gazebo, the brightest pixel is as high as that."""
    size = numbers(shape.find("size"), (1, 1, 1))
    with parsing("an image"):
        image = Image.open(io.BytesIO(read_bytes(path, MAX_IMAGE_BYTES)))
        check_limit(math.prod(image.size), MAX_CELLS + 2**14, "pixels")
        is_grey = len(image.getbands()) == 1 and image.mode != "P"
        values = np.asarray(image if is_grey else image.convert("RGB").getchannel("R"), float)
    if min(values.shape) < 2 or not np.isfinite(values).all():
        raise TgpiError("needs at least 2 by 2 pixels, and none that is NaN")
    heights = values / (values.max() or 1.0) * abs(size[2])
    return (1 - heights if size[2] < 0 else heights), size


def _elevations(shape: Element, path: Path) -> tuple[Floats, Floats]:
    """As in Gazebo, the lowest cell keeps its height, and `<size>` is the rise from there."""
    settings = MapSettings(str(path), unit="m")
    with open_raster(path, settings) as raster:
        heights = raster.heights((0, 0), raster.size - 1)
    side = len(heights) - 1
    if heights.shape[0] != heights.shape[1] or side & (side - 1) or not side:
        raise TgpiError(
            "Gazebo pads a model that is no square of 2^n + 1 cells, differently by version; "
            "resample it to one"
        )
    low, rise = np.nanmin(heights), np.nanmax(heights) - np.nanmin(heights)
    if shape.find("size") is None:
        x0, y0, x1, y1 = read_terrain(path, settings).bounds
        return heights, np.array([x1 - x0, y1 - y0, rise])
    size = numbers(shape.find("size"), (1, 1, 1))
    return np.sign(size[2] or 1) * (low + (heights - low) * abs(size[2]) / (rise or 1.0)), size
