"""What each sample costs: the paper's S, with its final cost phi."""

import math
from typing import NamedTuple

import numpy as np

from tgpi.arrays import Floats, Point
from tgpi.control.methods import Method
from tgpi.control.references.reference import (
    COST,
    TIME_TO_WALL,
    Reference,
    is_between_walls,
    look_ahead,
)
from tgpi.control.references.tracker import Nominal
from tgpi.control.sampling.rollouts import Rollouts
from tgpi.jit import inlined, leaf
from tgpi.scenario.settings import Scenario
from tgpi.vehicles.reduced import ReducedModel
from tgpi.vehicles.tracking import Gains, tracking_value
from tgpi.world.queries import Geometry, room_at
from tgpi.world.vectors import along, direction, distance, dot, minus, row

RELAXED = 0.3
"""Past the window, an error is valued as if removed by a tracker with this share of the gain.

The tracker is as stiff as it is for the sake of narrow places. Elsewhere that is wasted effort.
"""
WALL, WALL_REACH = 40.0, 0.9
"""Ending the window at an obstacle costs this many lambda, and nothing from this many margins on.

It stands for the collisions after the window, which are too rare for the samples to show.
"""


class Prices(NamedTuple):
    time: float
    """q, per step."""
    effort: float
    """R, per step."""
    metre: float
    """What a metre of the route costs at the set speed."""
    ahead: float
    """What it is worth to be a metre further on when the window ends."""
    spreading: float
    """A random walk finds a small goal late. That costs this much per log of the distance to it."""
    goal_radius: float
    errors: tuple[float, float, float]
    """What an error e in position and v in velocity cost to remove: per e e, e v and v v."""
    settling: float
    """How long that takes, s."""
    second_order: bool
    wall: float
    """What it costs to end the window touching an obstacle."""
    reach: float
    """The room from which it costs nothing, m."""
    lead: float
    """The room is taken where the error in velocity leads in this time, s."""
    preview: float
    """How far the vehicle flies while an error is removed, m."""

    @classmethod
    def of(
        cls, scenario: Scenario, method: Method, model: ReducedModel, gains: Gains, margin: float
    ) -> "Prices":
        cost, speed, dt = scenario.cost, scenario.vehicle.speed, model.time_step
        # The marginal effort of speed. As the worth of a metre, it makes the set speed the best.
        effort = 0.0 if model.has_velocity else cost.control * speed
        metre = cost.time / speed + effort / 2
        temperature = cost.control * model.noise**2
        spreading = 0.0 if model.has_velocity else temperature * (model.dimensions - 1) / 2
        relaxed = Gains(RELAXED * gains.position, RELAXED**0.5 * gains.velocity)
        (ee, ev), (_, vv) = tracking_value(model, relaxed, cost.control).tolist()
        rate = relaxed.velocity / 2 if model.has_velocity else relaxed.position
        return cls(
            time=cost.time * dt,
            effort=cost.control * dt,
            metre=metre,
            ahead=effort if method.short_window else metre,
            spreading=spreading if method.short_window else 0.0,
            goal_radius=scenario.goal.radius,
            errors=(ee, 2 * ev, vv) if method.short_window else (0.0, 0.0, 0.0),
            settling=1 / max(rate, 1e-9),
            second_order=model.has_velocity,
            wall=WALL * temperature * method.wall_cost,
            reach=WALL_REACH * margin,
            lead=1 / gains.velocity if model.has_velocity else 0.0,
            preview=speed / max(rate, 1 / scenario.controller.horizon),
        )


@leaf
def fill_costs(
    world: Geometry,
    prices: Prices,
    reference: Reference,
    nominal: Nominal,
    rollouts: Rollouts,
    window: int,
    costs: Floats,
) -> None:
    """Each sample's time, effort and final cost; infinite if it collided within the window."""
    origin, arc = row(nominal.positions, 0), nominal.arcs[window]
    target, wanted = row(nominal.targets, window), row(nominal.velocities, window)
    tangent, left = direction((0.0, 0.0, 0.0), wanted), reference.track.arc[-1] - arc
    to_go = look_ahead(reference, COST, arc)
    # The longer until the route needs the vehicle back on it, the more slowly it may return.
    stretch = 1 + look_ahead(reference, TIME_TO_WALL, arc) / prices.settling
    centre = row(nominal.positions, window)
    in_open = room_at(world, centre, 3 * prices.reach) - prices.reach  # this near the centre
    # Between two walls it would act as a higher gain, which the risk and a slow attitude rule out.
    charged = prices.wall > 0 and not is_between_walls(reference, arc + prices.preview)
    for i in range(len(costs)):
        costs[i] = prices.time * min(rollouts.ended[i], window) + prices.effort * rollouts.effort[i]
        if rollouts.ended[i] <= window and (rollouts.collided[i] or rollouts.arrived[i]):
            costs[i] = np.inf if rollouts.collided[i] else costs[i]
            continue
        position = along(origin, _column(rollouts.final, 0, i), 1.0)
        slip = minus(_column(rollouts.final, 1, i), wanted)
        ahead = dot(minus(position, target), tangent)
        across = along(minus(position, target), tangent, -ahead)
        # How far it is from the end, with the route laid out straight.
        away = math.sqrt((left - ahead) ** 2 + dot(across, across))
        costs[i] += max(to_go - prices.ahead * (left - away), 0.0)
        if prices.spreading > 0:
            costs[i] += prices.spreading * math.log(max(away / prices.goal_radius, 1.0))
        costs[i] += _returning(prices, across, slip, tangent, stretch)
        soon = along(position, slip, prices.lead)
        if charged and distance(soon, centre) > in_open:
            room = max(room_at(world, soon, prices.reach), 0.0)
            costs[i] += prices.wall * (1 - room / prices.reach) ** 2


@inlined
def _returning(prices: Prices, across: Point, slip: Point, tangent: Point, stretch: float) -> float:
    """The effort of removing an error. That across the route takes `stretch` times as long."""
    ee, ev, vv = prices.errors
    slower, surge = 1 / stretch if prices.second_order else 1.0, dot(slip, tangent) ** 2
    sideways = ee * dot(across, across) * slower**2 + ev * dot(across, slip) * slower
    return (sideways + vv * (dot(slip, slip) - surge)) / stretch + vv * surge


@inlined
def _column(final: Floats, part: int, i: int) -> Point:
    return along((0.0, 0.0, 0.0), (final[part, 0, i], final[part, 1, i], final[part, 2, i]), 1.0)
