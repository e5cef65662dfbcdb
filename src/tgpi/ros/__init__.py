"""The ROS 2 nodes, and the decoder for the topic `routes`."""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from tgpi.ros.messages.routes import TaggedRoute, decode_routes

__all__ = ["TaggedRoute", "decode_routes"]


def __getattr__(name: str) -> Any:
    # Imported on first use, so that the executables can explain a missing ROS.
    if name in __all__:
        return getattr(importlib.import_module("tgpi.ros.messages.routes"), name)
    raise AttributeError(f"module 'tgpi.ros' has no attribute '{name}'")
