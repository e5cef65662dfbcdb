"""What SDF defines, so that nothing else which could be or move an obstacle is passed over."""

from collections.abc import Iterator
from xml.etree.ElementTree import Element

_ANYWHERE = "plugin pose frame"
_CHILDREN = {
    parent: {*f"{_ANYWHERE} {children}".split()}
    for parent, children in {
        "sdf": "world model include actor light",
        "world": "model include link joint actor population state light road audio wind gravity "
        "magnetic_field atmosphere gui physics scene spherical_coordinates",
        "model": "model include link joint model_state gripper static self_collide "
        "allow_auto_disable enable_wind",
        "include": "uri name namespace static placement_frame model_state experimental:params",
        "link": "collision visual inertial sensor projector light battery audio_sink audio_source "
        "particle_emitter gravity enable_wind self_collide kinematic must_be_base_link "
        "velocity_decay",
        "collision": "geometry surface laser_retro max_contacts density auto_inertia_params",
        "frame": "",
    }.items()
}
_WITHOUT_SHAPE = _CHILDREN["link"] - {"collision", "pose", "frame"} | {"static", "surface"}


def strangers(element: Element) -> list[Element]:
    """The children that SDF does not define there, less the harmless ones of other namespaces."""
    known = _CHILDREN.get(element.tag.replace("gazebo", "sdf"))
    unknown = [child for child in element if known and child.tag not in known]
    return [child for child in unknown if ":" not in child.tag or may_matter(child)]


def may_matter(stranger: Element) -> bool:
    """Whether it looks like a shape, a pose or a template that makes them."""
    if ":" in stranger.tag:
        return stranger.tag.startswith("xacro:") or stranger.find(".//collision") is not None
    if stranger.tag in _WITHOUT_SHAPE or stranger.tag == "gui":
        return False
    holds = {part.tag.lower() for part in stranger.iter()}
    return stranger.tag.lower() in ("origin", "pose") or bool(holds & {"geometry", "include"})


def shape_changes(params: Element) -> Iterator[Element]:
    """The entries of an `<experimental:params>` that can add, move, resize or remove a shape."""
    for entry in params:
        descends = entry.tag in ("model", "link", "collision") and len(entry) > 0
        if descends and entry.get("action", "modify") == "modify":
            if any(True for _ in shape_changes(entry)):
                yield entry
        elif entry.tag not in _WITHOUT_SHAPE:
            yield entry
