"""The roadmap of kinodynamic FMHT*: states of a double integrator, joined by optimal edges.

An edge costs what the scenario charges for its time and effort, scaled so that a metre at the set
speed costs one. The way from x to y is not the way back, so the forward neighbours of x, which it
reaches within a radius of cost, are not its backward neighbours, which reach it.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from tgpi.arrays import Floats, Ints, Records, in_3d
from tgpi.jit import kernel, leaf
from tgpi.planning.graph.curves import Curves
from tgpi.planning.graph.passages import sample_passages
from tgpi.planning.graph.roadmap import LINK, Roadmap
from tgpi.planning.graph.sampling import (
    connection_radius,
    off_the_ground,
    sample_bottlenecks,
    sample_free,
    sample_goal,
)
from tgpi.planning.graph.steering import Cubic, cubic, optimal_edge, peak_control
from tgpi.planning.problem import Problem
from tgpi.planning.topology.signatures import Rays, cross, locate_all
from tgpi.scenario.settings import Scenario
from tgpi.vehicles.reduced import control_limit
from tgpi.world.queries import FAR, room_and_way_out
from tgpi.world.vectors import dot, minus, row
from tgpi.world.world import World

NEIGHBOURS = 10
"""The radius gives a typical vertex this many times log n forward neighbours."""
PROBES = 24
"""How many vertices are asked what is typical."""
STRETCH = 1.1
"""The step by which an edge is slowed to fit the control limit."""
BATCH = 256
"""Neighbours are sought for this many vertices at once, which bounds the memory."""


class Dynamics(NamedTuple):
    weight: float
    """Of effort against time: R / 2 q."""
    max_control: float
    speed: float

    @classmethod
    def of(cls, scenario: Scenario) -> "Dynamics":
        """A single integrator has no limit on its acceleration, and just gets smooth edges."""
        vehicle, cost = scenario.vehicle, scenario.cost
        limit = control_limit(vehicle) if vehicle.is_quadrotor else FAR
        return cls(cost.control / (2 * cost.time), limit, vehicle.speed)


class States(NamedTuple):
    positions: Floats
    velocities: Floats
    """Each (n, 3)."""
    in_goal: int
    """This many at the front are in the goal, at rest."""


def sample_kinodynamic_roadmap(
    problem: Problem, count: int, rng: np.random.Generator
) -> tuple[Roadmap, Curves]:
    """Lines 1 and 2 of Algorithm 1, in (position, velocity) space."""
    states, dynamics = sample_states(problem, count, rng), Dynamics.of(problem.scenario)
    return connect(problem, states, dynamics, cost_radius(states, dynamics, rng))


def sample_states(problem: Problem, count: int, rng: np.random.Generator) -> States:
    """Uniform states up to the set speed. A bottleneck gets three: at rest, and along each way."""
    world, speed, d = problem.world, problem.scenario.vehicle.speed, problem.world.dimensions
    in_goal = sample_goal(world, problem.scenario.goal, rng)
    uniform, free_share = sample_free(world, count, rng)
    uniform = off_the_ground(world, uniform)
    headings = rng.standard_normal(uniform.shape)
    headings /= np.linalg.norm(headings, axis=1, keepdims=True)
    anyhow = headings * speed * rng.random((len(uniform), 1)) ** (1 / d)
    radius = connection_radius(world, len(uniform), free_share)
    passages = sample_passages(world, radius, len(uniform) // 3, problem.ends, rng)
    narrow = np.vstack([sample_bottlenecks(world, radius, len(uniform)), passages])
    narrow = off_the_ground(world, narrow)
    through = speed * _along_walls(world, narrow)
    return States(
        in_3d(np.vstack([in_goal, uniform, narrow, narrow, narrow])),
        in_3d(np.vstack([0 * in_goal, anyhow, 0 * through, through, -through])),
        len(in_goal),
    )


def _along_walls(world: World, points: Floats) -> Floats:
    """Level directions, (n, d), parallel to the wall that is nearest to each point."""
    away = [room_and_way_out(world.geometry, tuple(p), FAR)[1] for p in in_3d(points)]
    return np.array([(-y, x, 0.0) for x, y, _ in away]).reshape(-1, 3)[:, : world.dimensions]


def cost_radius(states: States, dynamics: Dynamics, rng: np.random.Generator) -> float:
    """The paper's r, in seconds. It is measured, as reachable sets have no simple volume."""
    n = len(states.positions)
    rank, everyone = min(math.ceil(NEIGHBOURS * math.log(n)), n - 1), np.arange(n)
    radii = []
    for probe in rng.integers(states.in_goal, n, PROBES) if n > states.in_goal else [0]:
        costs = _solve(states, dynamics, np.full(n, probe), everyone)[0]
        radii.append(np.sort(costs[np.isfinite(costs)])[:rank].max(initial=1e-6))
    return float(np.median(radii))


def connect(
    problem: Problem, states: States, dynamics: Dynamics, radius: float
) -> tuple[Roadmap, Curves]:
    """Join every ordered pair whose optimal edge costs at most `radius`, checking nothing yet."""
    found = zip(*_edges_within(states, dynamics, radius), strict=True)
    sources, targets, costs, durations = map(np.concatenate, found)
    world, n, widest = problem.world, len(states.positions), problem.tier_margins[-1]
    places = locate_all(problem.rays, states.positions)
    keys, lengths = _keys(problem.rays, places, sources, targets), dynamics.speed * costs

    def links(here: Ints, there: Ints, sign: int) -> tuple[Ints, Records]:
        order, table = np.argsort(here, kind="stable"), np.empty(len(here), LINK)
        table["vertex"], table["edge"] = there[order], order
        table["key"], table["length"] = sign * keys[order], lengths[order]
        return np.r_[0, np.cumsum(np.bincount(here, minlength=n))], table

    points, keep_out = states.positions[:, : world.dimensions], world.safety_distance
    room = world.clearance(points, limit=widest + keep_out) - keep_out
    roadmap = Roadmap(
        states.positions,
        states.in_goal,
        places,
        *links(sources, targets, 1),
        room=np.minimum(room[sources], room[targets]),
        checked=np.zeros(len(costs), bool),
        widest=widest,
    )
    chords = np.zeros(len(costs), np.int16)
    return roadmap, Curves(states.velocities, *links(targets, sources, -1), durations, chords)


def _edges_within(
    states: States, dynamics: Dynamics, radius: float
) -> Iterator[tuple[Ints, Ints, Floats, Floats]]:
    """Sources, targets, costs and durations. Only pairs in a box that holds them all are solved.

    An edge of T seconds has radius - T left for effort. Whatever T is, that changes the velocity
    by at most `turn`, and ends at most `stray` from where coasting would.
    """
    turn = radius / (2 * math.sqrt(dynamics.weight))
    stray = 3 * radius**2 / (16 * math.sqrt(dynamics.weight))
    positions, velocities = states.positions, states.velocities
    reach = stray + np.abs(velocities).max() * radius / 2
    index = cKDTree(np.hstack([positions / reach, velocities / turn]))
    centres = np.hstack([(positions + velocities * radius / 2) / reach, velocities / turn])
    for batch in np.array_split(index.indices, math.ceil(len(centres) / BATCH)):
        near = cKDTree(centres[batch]).sparse_distance_matrix(
            index, 1.0, p=np.inf, output_type="ndarray"
        )
        sources, targets = batch[near["i"]], near["j"].copy()
        costs, durations = _solve(states, dynamics, sources, targets, radius)
        kept = costs <= radius
        yield sources[kept], targets[kept], costs[kept], durations[kept]


@kernel
def _solve(
    states: States, dynamics: Dynamics, sources: Ints, targets: Ints, radius: float = FAR
) -> tuple[Floats, Floats]:
    """Costs and durations. The cost is infinite past `radius`.

    An edge that needs more control than there is takes longer, until it does not.
    """
    costs, durations = np.full(len(sources), np.inf), np.zeros(len(sources))
    for i in range(len(sources)):
        r0, v0 = row(states.positions, sources[i]), row(states.velocities, sources[i])
        r1, v1 = row(states.positions, targets[i]), row(states.velocities, targets[i])
        if r0 == r1 and v0 == v1:
            continue
        cost, duration = optimal_edge(minus(r1, r0), v0, v1, dynamics.weight)
        edge = cubic(r0, v0, r1, v1, duration)
        while cost <= radius and peak_control(edge) > dynamics.max_control:
            edge = cubic(r0, v0, r1, v1, STRETCH * edge.duration)
            cost = edge.duration + dynamics.weight * _effort(edge)
        if cost <= radius:
            costs[i], durations[i] = cost, edge.duration
    return costs, durations


@leaf
def _effort(edge: Cubic) -> float:
    """The integral of |u|^2."""
    u, jerk, t = edge.control, edge.jerk, edge.duration
    return t * (dot(u, u) + t * (dot(u, jerk) + t * dot(jerk, jerk) / 3))


@kernel
def _keys(rays: Rays, places: Floats, sources: Ints, targets: Ints) -> Ints:
    keys = np.empty(len(sources), np.int64)
    for i in range(len(keys)):
        keys[i] = cross(rays, row(places, sources[i]), row(places, targets[i]))
    return keys
