"""The sizes of a shape, and what sdformat makes of those that are missing or zero."""

from xml.etree.ElementTree import Element

import numpy as np

from tgpi.arrays import Floats
from tgpi.errors import TgpiError
from tgpi.maps.sdf.xml_text import numbers

THINNEST = 1e-3
DEFAULTS: dict[str, dict[str, tuple[float, ...]]] = {
    "box": {"size": (1, 1, 1)},
    "capsule": {"radius": (0.5,), "length": (1,)},
    "cone": {"radius": (1,), "length": (1,)},
    "cylinder": {"radius": (1,), "length": (1,)},
    "ellipsoid": {"radii": (1, 1, 1)},
    "plane": {"size": (1, 1)},
    "polyline": {"height": (1,)},
    "sphere": {"radius": (1,)},
}
"""By shape and element, from the specification."""
_FOR_ZERO = {("cone", "radius"): (0.5,), ("cylinder", "radius"): (0.5,)}
"""Where sdformat replaces a size of zero by something other than the default."""


def sizes(shape: Element, tag: str) -> list[Floats]:
    """The stated size and, if any of it is zero, the one that newer sdformat puts in its place."""
    default = DEFAULTS[shape.tag][tag]
    if shape.find(tag) is None:
        _refuse_other_spellings(shape, tag)
    stated = numbers(shape.find(tag), default)
    if stated.min() < 0:
        raise TgpiError(f"<{tag}>: must not be negative")
    replaced = [] if stated.all() else [np.array(_FOR_ZERO.get((shape.tag, tag), default), float)]
    return [np.maximum(stated, THINNEST), *replaced]


def largest(shape: Element, tag: str) -> Floats:
    """A size that holds every reading of it."""
    return np.max(sizes(shape, tag), axis=0)


def defaulted(shape: Element) -> list[str]:
    """The sizes of a shape that are missing or zero."""
    return [
        tag
        for tag, default in DEFAULTS.get(shape.tag, {}).items()
        if not numbers(shape.find(tag), (0,) * len(default)).all()
    ]


def _refuse_other_spellings(shape: Element, tag: str) -> None:
    """A size that is misspelt, or written as in URDF or SDF 1.0, must not become the default."""
    known = {*DEFAULTS[shape.tag], "normal", "point"}
    others = [*(child.tag for child in shape if child.tag not in known), *shape.attrib]
    others += (shape.text or "").split()
    if others := [other for other in others if ":" not in other]:
        raise TgpiError(f"<{shape.tag}>: has '{others[0]}', but no <{tag}> element")
