"""Topology-guided path integral control: fly the route that suits the wind."""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from tgpi.control.command import Command, Status
    from tgpi.control.controller import Controller
    from tgpi.errors import NoRouteError, TgpiError
    from tgpi.loading import load_scenario
    from tgpi.missions.check import CheckedLeg, check_mission
    from tgpi.missions.export import export_plan
    from tgpi.missions.pilot import MissionPilot
    from tgpi.missions.plans import plan
    from tgpi.missions.progress import Fate, Phase, Visit
    from tgpi.planning.storage import load_tree, save_tree
    from tgpi.planning.tree import Route, Tree
    from tgpi.plots.figure import plot
    from tgpi.plots.geojson import export_geojson
    from tgpi.replay.page import export_replay
    from tgpi.scenario.settings import Scenario
    from tgpi.sensing.movers.mover import Mover
    from tgpi.simulation.flight import Flight, Outcome, simulate

__version__ = "0.1.0"
__all__ = [
    "CheckedLeg",
    "Command",
    "Controller",
    "Fate",
    "Flight",
    "MissionPilot",
    "Mover",
    "NoRouteError",
    "Outcome",
    "Phase",
    "Route",
    "Scenario",
    "Status",
    "TgpiError",
    "Tree",
    "Visit",
    "check_mission",
    "export_geojson",
    "export_plan",
    "export_replay",
    "load_scenario",
    "load_tree",
    "plan",
    "plot",
    "save_tree",
    "simulate",
]

# Imported on first use, so that `tgpi --help` does not wait for numba and matplotlib.
_HOMES = {
    "control.command": ("Command", "Status"),
    "control.controller": ("Controller",),
    "errors": ("NoRouteError", "TgpiError"),
    "loading": ("load_scenario",),
    "missions.check": ("CheckedLeg", "check_mission"),
    "missions.export": ("export_plan",),
    "missions.pilot": ("MissionPilot",),
    "missions.plans": ("plan",),
    "missions.progress": ("Fate", "Phase", "Visit"),
    "planning.storage": ("load_tree", "save_tree"),
    "planning.tree": ("Route", "Tree"),
    "plots.figure": ("plot",),
    "plots.geojson": ("export_geojson",),
    "replay.page": ("export_replay",),
    "scenario.settings": ("Scenario",),
    "sensing.movers.mover": ("Mover",),
    "simulation.flight": ("Flight", "Outcome", "simulate"),
}


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names:
            return getattr(importlib.import_module(f"tgpi.{module}"), name)
    raise AttributeError(f"module 'tgpi' has no attribute '{name}'")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
