"""What the world's kernels may ask of the layers. A world of prisms alone compiles none of it."""

from numba import types

from tgpi.jit import inlined
from tgpi.jit.linking import linked

FAR = 1e12
"""Stands for an unlimited height or distance, and unlike infinity survives arithmetic."""
ON_BAND = 1e-6
"""A point this near to a surface of the band is outside. So they are set further out, m."""

_real, _layer = types.float64, types.float64[:, ::1]
_point, _band = types.UniTuple(_real, 3), types.UniTuple(_real, 2)
_layers, _found = types.UniTuple(_layer, 3), types.Tuple((_real, _point))
_SEARCH, _BAND = "tgpi.world.shapes.search.", "tgpi.world.shapes.band."

nearest_shape = linked(_SEARCH + "nearest_shape", _found(_layers, _point, _real))
segment_to_shapes = linked(
    _SEARCH + "segment_to_shapes", _real(_layers, _point, _point, _real, _real)
)
faces_round = linked(
    _SEARCH + "faces_round", types.UniTuple(_found, 5)(_layer, _point, _real, _real)
)
band_room = linked(_BAND + "band_room", _found(_layer, _band, _point, _real))
segment_band_room = linked(_BAND + "segment_band_room", _real(_layer, _band, _point, _point, _real))


@inlined
def plane_gap(clearance: float, keep_out: float) -> float:
    """How far off a face's plane is. It gives up some room, to cover a rough or curved surface."""
    return clearance - 0.15 * max(clearance - keep_out, 0.0)
