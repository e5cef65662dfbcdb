"""The topics `depth` and `camera_info`: a depth camera's images."""

import array
import functools
import math
from dataclasses import dataclass

import numpy as np
from scipy.spatial.transform import Rotation
from sensor_msgs.msg import CameraInfo, Image
from std_msgs.msg import Header

from tgpi.arrays import LARGEST, Floats
from tgpi.errors import TgpiError
from tgpi.scenario.sensor import SensorSettings

OPTICAL = Rotation.from_matrix([[0, 0, 1], [-1, 0, 0], [0, -1, 0]])
"""From a camera's optical frame (right, down, forward) to forward, left and up."""
MOST_PIXELS = 110_000
"""Of a larger image, the nearest pixel of each block is kept, so that a wire is not lost."""
_ENCODINGS = {"16UC1": ("u2", 0.001), "32FC1": ("f4", 1.0)}
"""The type of a pixel, and its unit in metres."""


@dataclass(frozen=True)
class Pinhole:
    """A rectified camera, in pixels. The centre of the top left one is (0, 0)."""

    width: int
    height: int
    fx: float
    fy: float
    cx: float
    cy: float

    @classmethod
    def of(cls, sensor: SensorSettings) -> "Pinhole":
        """The camera whose image spans a sensor's view."""
        right, left, bottom, top = map(math.tan, sensor.azimuth + sensor.elevation)
        width, height = sensor.rays
        fx, fy = width / (left - right), height / (top - bottom)
        return cls(width, height, fx, fy, left * fx - 0.5, top * fy - 0.5)

    @property
    def view(self) -> Floats:
        """(2, 2): the azimuths and the elevations of the image's edges, least first, rad."""
        sideways = (self.cx + 0.5 - np.array([self.width, 0])) / self.fx
        upwards = (self.cy + 0.5 - np.array([self.height, 0])) / self.fy
        return np.arctan([sideways, upwards])


def encode_camera(camera: Pinhole, header: Header) -> CameraInfo:
    matrix = np.array([[camera.fx, 0, camera.cx], [0, camera.fy, camera.cy], [0, 0, 1.0]])
    return CameraInfo(
        header=header,
        width=camera.width,
        height=camera.height,
        distortion_model="plumb_bob",
        d=[0.0] * 5,
        k=matrix.ravel(),
        r=np.eye(3).ravel(),
        p=np.pad(matrix, [(0, 0), (0, 1)]).ravel(),
    )


def decode_camera(info: CameraInfo) -> Pinhole:
    """After any cropping and binning. Raises a `TgpiError` if it is not calibrated."""
    matrix = np.reshape(info.p, (3, 4)) if info.p[0] else np.reshape(info.k, (3, 3))
    fx, fy, cx, cy = values = matrix[[0, 1, 0, 1], [0, 1, 2, 2]].tolist()
    if not (all(abs(value) < LARGEST for value in values) and min(fx, fy) >= 1):
        raise TgpiError("its camera_info has no focal length; calibrate the camera")
    roi, across, down = info.roi, info.binning_x or 1, info.binning_y or 1
    return Pinhole(
        (roi.width or info.width) // across,
        (roi.height or info.height) // down,
        fx / across,
        fy / down,
        (cx - roi.x_offset + 0.5) / across - 0.5,
        (cy - roi.y_offset + 0.5) / down - 0.5,
    )


def encode_depth(depths: Floats, header: Header) -> Image:
    """(height, width) metres along the camera's axis, with NaN for no return."""
    height, width = depths.shape
    data = array.array("B", np.asarray(depths, "<f4").tobytes())
    return Image(
        header=header, height=height, width=width, encoding="32FC1", step=4 * width, data=data
    )


def decode_depth(image: Image, camera: Pinhole, near: float) -> Floats:
    """(n, 3): the returns, in the optical frame.

    Args:
        near: The depth of a pixel that is too close to measure, which REP 117 writes as -inf.

    Raises:
        TgpiError: It is no depth image, or not one of this camera.
    """
    pixels, unit = _pixels(image)
    if pixels.shape != (camera.height, camera.width):
        raise TgpiError("its size is not that of its camera_info")
    block = max(math.ceil(math.sqrt(pixels.size / MOST_PIXELS)), 1)
    depths = _nearest_of_blocks(pixels, block, near / unit) * unit
    rows, columns = np.nonzero(depths < LARGEST)
    z, middle = depths[rows, columns].astype(float), (block - 1) / 2
    x = (block * columns + middle - camera.cx) / camera.fx
    y = (block * rows + middle - camera.cy) / camera.fy
    return np.array([x * z, y * z, z]).T


def _pixels(image: Image) -> tuple[np.ndarray, float]:
    """A view of them, and their unit in metres."""
    if image.encoding not in _ENCODINGS:
        raise TgpiError(f"its encoding is '{image.encoding}', not {' or '.join(_ENCODINGS)}")
    code, unit = _ENCODINGS[image.encoding]
    kind = np.dtype("<>"[bool(image.is_bigendian)] + code)
    if not image.height * image.width:
        raise TgpiError("it has no pixels")
    if image.step < image.width * kind.itemsize or len(image.data) != image.height * image.step:
        raise TgpiError(
            "its layout contradicts its size: the data is not height whole rows of step"
        )
    shape, strides = (image.height, image.width), (image.step, kind.itemsize)
    return np.ndarray(shape, kind, image.data, 0, strides), unit


def _nearest_of_blocks(pixels: np.ndarray, block: int, near: float) -> Floats:
    """Infinite where a block has no return. A part of a block at the edge is left out."""
    height, width = (size - size % block for size in pixels.shape)
    with np.errstate(invalid="ignore"):
        depths = pixels[:height, :width].astype(np.float32)
        depths[depths == -np.inf] = near
        depths[~(depths > 0)] = np.inf
    depths = functools.reduce(np.minimum, (depths[i::block] for i in range(block)))
    return functools.reduce(np.minimum, (depths[:, i::block] for i in range(block)))
