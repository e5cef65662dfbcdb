"""RViz's file, fitted to the flight."""

from pathlib import Path
from typing import Any

import yaml

from tgpi.ros.launching.stack import Stack
from tgpi.ros.view.camera import Camera, follow_frame

FIXED = "<Fixed Frame>"


def rviz_name(stack: Stack) -> str:
    """The forest's file also shows what is unmapped, what has been seen, and what moves."""
    scenario, truth = stack.scenario, stack.scenario.simulator
    is_live = scenario.sensor or scenario.controller.has_fast_routes
    return f"quadrotor_{'forest' if is_live or truth.unmapped or truth.movers else 'urban'}.rviz"


def rviz_file(installed: Path, stack: Stack, folder: Path) -> Path:
    """The installed file, or a copy in `folder` if the frame, the trip or the view is another."""
    text = installed.read_text(encoding="utf-8")
    config = yaml.safe_load(text)
    manager = config["Visualization Manager"]
    manager["Global Options"]["Fixed Frame"] = stack.frame
    _fit(manager, Camera.of(stack.scenario), follow_frame(stack.namespace), stack.follows)
    if config == yaml.safe_load(text):
        return installed
    copy = folder / installed.name
    copy.write_text(yaml.safe_dump(config), encoding="utf-8")
    return copy


def _fit(manager: dict[str, Any], camera: Camera, frame: str, follows: bool) -> None:
    first, target = (camera.follower, frame) if follows else (camera, FIXED)
    manager["Views"] = {
        "Current": first.view("Current View", target),
        "Saved": [
            camera.view("Overview", FIXED),
            camera.follower.view("Follow the vehicle", frame),
        ],
    }
    displays = {display["Name"]: display for display in manager["Displays"]}
    displays["Board"].update(Enabled=not follows, Value=not follows)
    displays["Board by the vehicle"].update(Enabled=follows, Value=follows)
    displays["Flown path"]["Line Width"] = float(f"{3.5 * camera.pixel:.2g}")
    if "Seen" in displays:
        displays["Seen"]["Size (m)"] = float(f"{max(1.5 * camera.pixel, 0.1):.2g}")
