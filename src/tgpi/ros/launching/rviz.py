"""RViz's file, fitted to the flight."""

from pathlib import Path

import yaml

from tgpi.ros.launching.stack import Stack
from tgpi.ros.view.camera import camera_for


def rviz_name(stack: Stack) -> str:
    """The forest's file also shows what is unmapped, what has been seen, and what moves."""
    scenario, truth = stack.scenario, stack.scenario.simulator
    is_live = scenario.sensor or scenario.controller.has_fast_routes
    return f"quadrotor_{'forest' if is_live or truth.unmapped or truth.movers else 'urban'}.rviz"


def rviz_file(installed: Path, stack: Stack, folder: Path) -> Path:
    """The installed file, or a copy in `folder` if the frame or the world is another."""
    text = installed.read_text(encoding="utf-8")
    config = yaml.safe_load(text)
    manager = config["Visualization Manager"]
    manager["Global Options"]["Fixed Frame"] = stack.frame
    manager["Views"]["Current"].update(camera_for(stack.scenario.world))
    if config == yaml.safe_load(text):
        return installed
    copy = folder / installed.name
    copy.write_text(yaml.safe_dump(config), encoding="utf-8")
    return copy
