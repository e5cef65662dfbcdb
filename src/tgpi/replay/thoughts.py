"""What the controller was weighing, a few times a second."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from tgpi.arrays import Floats, path_length
from tgpi.control.command import Command, Offer
from tgpi.missions.progress import Phase
from tgpi.plots.captions import length_caption, risk_caption, wind_caption
from tgpi.plots.classes import ClassNames
from tgpi.plots.lines import ahead_of, evenly, segments, thinned
from tgpi.plots.picture import Picture
from tgpi.replay.space import Space
from tgpi.scenario.settings import Scenario
from tgpi.simulation.flight import OFFERS_EVERY, Flight

MOST_THOUGHTS = 2400
MOST_CORNERS = 40
"""Of a route."""
MOST_PREDICTIONS, PREDICTION_CORNERS = 12, 7


def thoughts_of(picture: Picture, flight: Flight, space: Space) -> list[dict[str, Any]]:
    settings, commands = picture.scenario.controller, flight.commands
    names, period = ClassNames([route.signature for route in picture.routes]), settings.period
    interval = max(OFFERS_EVERY, period, len(commands) * period / MOST_THOUGHTS)
    slots = (np.arange(len(commands)) * period + 1e-9) // interval
    firsts = np.unique(slots, return_index=True)[1].tolist()
    thoughts = []
    for first, end in zip(firsts, [*firsts[1:], len(commands)], strict=False):
        cycle = next((k for k in range(first, end) if commands[k].offers), first)
        command, step = commands[cycle], cycle * settings.tape_steps
        position = flight.positions[step]
        recent = commands[max(cycle - 10, 0) : cycle + 1]  # a flight keeps few sets of movers
        thoughts.append(
            {
                "time": cycle * period,
                "status": command.status.value,
                "reason": command.reason,
                "step": _step_caption(picture.scenario, flight, step),
                "wind": wind_caption(command),
                "offers": _offers(command, position, names, space),
                "predictions": space(_predictions(recent, position)),
            }
        )
    return thoughts


def _step_caption(scenario: Scenario, flight: Flight, step: int) -> str:
    """What a mission's pilot was doing, and for which of its steps."""
    if flight.steps is None or scenario.mission is None:
        return ""
    index, steps, phase = flight.steps[step], scenario.mission.steps, flight.phases[step]
    words = [f"step {index + 1} of {len(steps)}: {steps[index].label}"] * bool(index >= 0)
    return ", ".join(words + [phase.value] * (phase is not Phase.FLYING))


def _offers(
    command: Command, position: Floats, names: ClassNames, space: Space
) -> list[dict[str, Any]]:
    """A pilot that lists no offers has its one route shown."""
    offers = command.offers or ([Offer(command.route, command.risk)] if command.route else [])
    shown = []
    for (route, risk), (name, colour) in names.of(offers):
        points = ahead_of(route.points, position)
        shown.append(
            {
                "name": name,
                "colour": colour,
                "length": length_caption(path_length(points)),
                "risk": risk_caption(risk),
                "isChosen": route is command.route,
                "points": space(thinned(points, MOST_CORNERS)),
            }
        )
    return shown


def _predictions(recent: Sequence[Command], position: Floats) -> Floats:
    """(n, 2, 3): where the nearest movers were last expected to go."""
    movers = next((command.movers for command in reversed(recent) if command.movers), ())
    nearest = sorted(movers, key=lambda mover: math.dist(mover.position, position))
    routes = (mover.route[:, 1:] for mover in nearest[:MOST_PREDICTIONS])
    lines = (segments(route[evenly(len(route), PREDICTION_CORNERS)]) for route in routes)
    return np.concatenate([np.empty((0, 2, 3)), *lines])
