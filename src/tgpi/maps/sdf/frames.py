"""The frames of a world or a model, and the poses between them, as (4, 4) matrices."""

from __future__ import annotations

from dataclasses import dataclass, field
from xml.etree.ElementTree import Element

import numpy as np
from scipy.spatial.transform import Rotation

from tgpi.arrays import Floats
from tgpi.errors import TgpiError
from tgpi.maps.sdf.xml_text import MAX_DEPTH, is_true, numbers, text_of
from tgpi.scenario.fields import suggest

_ATTRIBUTES = {
    "relative_to": (),
    "frame": (),
    "rotation_format": ("euler_rpy", "quat_xyzw"),
    "degrees": ("true", "false", "True", "False", "TRUE", "FALSE", "1", "0"),
}
"""Those of a `<pose>`, with the words that they take if not any."""


def parse_pose(pose: Element | None) -> Floats:
    """A `<pose>`: a position, then roll, pitch and yaw about fixed axes or a quaternion."""
    matrix = np.eye(4)
    if pose is None:
        return matrix
    _check_attributes(pose)
    if pose.get("rotation_format", "").strip() == "quat_xyzw":
        values = numbers(pose, (0, 0, 0, 0, 0, 0, 1))
        if np.abs(values[3:]).max() < 1e-6:
            raise TgpiError("<pose>: the quaternion is zero")
        matrix[:3, :3] = Rotation.from_quat(values[3:]).as_matrix()
    elif (values := numbers(pose, (0,) * 6))[3:].any():
        degrees = is_true(pose.get("degrees"))
        matrix[:3, :3] = Rotation.from_euler("xyz", values[3:], degrees).as_matrix()
    matrix[:3, 3] = values[:3]
    return matrix


def _check_attributes(pose: Element) -> None:
    for name, value in pose.attrib.items():
        if name not in _ATTRIBUTES and ":" not in name:
            raise TgpiError(f"<pose>: unknown attribute '{name}'; {suggest(name, _ATTRIBUTES)}")
        if (words := _ATTRIBUTES.get(name)) and value.strip() not in ("", *words):
            raise TgpiError(f"<pose>: {name} must be {words[0]} or {words[1]}, not '{value}'")


def relative_to(pose: Element | None) -> str:
    """The frame that a `<pose>` names. SDF before 1.7 has it as `frame`."""
    return "" if pose is None else (pose.get("relative_to") or pose.get("frame") or "").strip()


@dataclass(eq=False)
class Frame:
    """A world, a model, a link, a joint or a `<frame>`. The first two are scopes of names."""

    element: Element
    name: str
    pose: Element | None = None
    placement: str = ""
    """The frame inside a model that its pose is the pose of."""
    members: list[Frame] = field(default_factory=list)
    _named: dict[str, Frame] = field(default_factory=dict)
    _merged: list[Frame] = field(default_factory=list)
    _poses: dict[Frame, Floats] = field(default_factory=dict)

    @classmethod
    def of(cls, element: Element, include: Element | None = None) -> Frame:
        """The frame of an element, with whatever the `<include>` that brought it in overrides."""
        name, pose = element.get("name", ""), element.find("pose")
        placement = element.get("placement_frame", "")
        if include is not None:
            name = text_of(include, "name") or name
            if include.find("pose") is not None:
                pose, placement = (
                    include.find("pose"),
                    text_of(include, "placement_frame") or placement,
                )
        return cls(element, name, pose, placement)

    def add(self, member: Frame, merge: bool = False) -> None:
        """With `merge`, the names inside a model count as this scope's own."""
        self.members.append(member)
        self._named.setdefault(member.name, member)
        if merge:
            self._merged.append(member)

    def pose_of(self, member: Frame, depth: int = 0) -> Floats:
        """The pose of a member in this scope."""
        if member not in self._poses:
            if depth > MAX_DEPTH:
                raise TgpiError(
                    f"the pose of '{member.name}' depends on itself, or on over {MAX_DEPTH} frames"
                )
            element = member.element
            default = element.get("attached_to", "") if element.tag == "frame" else ""
            default = text_of(element, "child") if element.tag == "joint" else default
            pose = self.find(relative_to(member.pose) or default, depth + 1) @ parse_pose(
                member.pose
            )
            if member.placement:
                pose = pose @ np.linalg.inv(member.find(member.placement, depth + 1))
            self._poses[member] = pose
        return self._poses[member]

    def find(self, name: str, depth: int = 0) -> Floats:
        """The pose in this scope of the frame with a name such as `table::top`."""
        if name in ("", "world" if self.element.tag == "world" else "__model__"):
            return np.eye(4)
        first, _, rest = (name, "", "") if name in self._named else name.partition("::")
        if member := self._named.get(first):
            return self.pose_of(member, depth) @ member.find(rest, depth)
        for model in self._merged:
            if first in model._named:
                return self.pose_of(model, depth) @ model.find(name, depth)
        raise TgpiError(f"there is no frame '{name}' in '{self.name}'")
