"""RViz's file, fitted to the flight."""

from pathlib import Path

import yaml

from tgpi.ros.launching.stack import Stack
from tgpi.ros.view.camera import camera_for


def rviz_name(stack: Stack) -> str:
    """The forest's file also shows what is unmapped, and what has been seen."""
    scenario = stack.scenario
    return (
        f"quadrotor_{'forest' if scenario.sensor or scenario.simulator.unmapped else 'urban'}.rviz"
    )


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
