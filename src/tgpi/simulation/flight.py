"""One closed-loop flight."""

import enum
import math
import time
from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np

from tgpi.arrays import Floats, path_length
from tgpi.control.command import Command
from tgpi.control.controller import Controller
from tgpi.planning.tree import Tree, extractor_for
from tgpi.progress import progress_bar
from tgpi.scenario.settings import Scenario
from tgpi.seeds import Stream, generator
from tgpi.simulation.ground import GroundContact
from tgpi.simulation.scanner import Scanner
from tgpi.simulation.sightings import SightingLog, Sightings
from tgpi.simulation.surroundings import Surroundings
from tgpi.vehicles.quadrotor import Quadrotor
from tgpi.vehicles.single_integrator import SingleIntegrator
from tgpi.world.ground import reaches_ground
from tgpi.world.world import World

OFFERS_EVERY = 0.25
"""A flight keeps the offers of one command in so many seconds."""


class Outcome(enum.Enum):
    """How a flight ended."""

    ARRIVED = "arrived"
    COLLIDED = "collided"
    """It came within the safety distance of an obstacle, or hit the ground."""
    LEFT_FENCE = "left the fence"
    TIMED_OUT = "timed out"


@dataclass(frozen=True, eq=False)
class Flight:
    """A flight, recorded at every time step and at its end."""

    outcome: Outcome
    times: Floats
    """(n + 1,), s."""
    states: Floats
    """(n + 1, k): the full model's state, position first."""
    state_names: tuple[str, ...]
    controls: Floats
    """(n, d): row i was held from times[i] to times[i + 1]."""
    cost: float
    """The integral of cost.time + cost.control |u|^2 / 2."""
    commands: tuple[Command, ...]
    """One per cycle. Only the first keeps its rollouts, and one in ten steps its movers, and
    four a second their offers."""
    cycle_seconds: Floats
    """How long each cycle took to compute, with the scans that it answered."""
    seen: Sightings | None = None
    """What the pilot had seen by its sensor, and when."""

    @property
    def success(self) -> bool:
        """Whether it arrived with no collision."""
        return self.outcome is Outcome.ARRIVED

    @property
    def positions(self) -> Floats:
        """(n + 1, d), m."""
        return self.states[:, : self.controls.shape[1]]

    @property
    def length(self) -> float:
        """Metres flown."""
        return path_length(self.positions)


class Pilot(Protocol):
    """What a flight needs of a controller."""

    def command(self, state: Floats, time: float) -> Command: ...


class Vehicle(Protocol):
    """What a flight needs of a simulated vehicle."""

    state: Floats

    @property
    def state_names(self) -> tuple[str, ...]: ...

    def measure(self) -> Floats: ...

    def apply(self, control: Floats, duration: float) -> Floats: ...


def make_vehicle(scenario: Scenario, seed: int) -> Vehicle:
    """The scenario's full model, at rest at the start."""
    truth, rng = scenario.simulator, generator(seed, Stream.DISTURBANCE)
    noise = scenario.noise if truth.noise is None else truth.noise
    truth = replace(truth, delay=scenario.controller.delay if truth.delay is None else truth.delay)
    model = Quadrotor if scenario.vehicle.is_quadrotor else SingleIntegrator
    return model(scenario.vehicle, scenario.start, noise, rng, truth=truth)


def make_scanner(scenario: Scenario, world: World, seed: int) -> Scanner | None:
    """The scenario's sensor, if it has one, in the world as it is."""
    sensor = scenario.sensor
    return Scanner(sensor, world, generator(seed, Stream.SENSOR)) if sensor else None


def simulate(
    scenario: Scenario,
    tree: Tree,
    seed: int = 0,
    *,
    controller: Pilot | None = None,
    progress: bool = False,
) -> Flight:
    """Fly the full model from the start, disturbed at the scenario's noise, until it ends.

    A `controller` of your own replaces `Controller(scenario, tree, seed)`. It is shown the scans
    if it has a method `see`, and the given movers if it has `expect`.
    """
    world = extractor_for(scenario, tree).problem.world
    if scenario.simulator.unmapped:
        world = World.of(scenario.as_it_is())
    if reason := world.why_not_free(scenario.start):
        raise scenario.error("start", reason)
    controller = controller or Controller(scenario, tree, seed)
    return fly(
        scenario,
        world,
        controller,
        make_vehicle(scenario, seed),
        progress,
        make_scanner(scenario, world, seed),
    )


def fly(
    scenario: Scenario,
    world: World,
    controller: Pilot,
    vehicle: Vehicle,
    progress: bool = False,
    scanner: Scanner | None = None,
) -> Flight:
    """Close the loop round any vehicle. One that has a `scanner` has a quadrotor's 12 states."""
    settings, d = scenario.controller, scenario.dimensions
    dt, distance = settings.time_step, math.dist(vehicle.state[:d], scenario.goal.position)
    times, states, controls = [0.0], [vehicle.state.copy()], []
    commands: list[Command] = []
    cycle_seconds, step = [], 0
    outcome = Outcome.ARRIVED if distance <= scenario.goal.radius else None
    ground, surroundings = GroundContact(world, vehicle.state[:d]), Surroundings(scenario, scanner)
    seeing, log = 0.0, SightingLog(scenario, controller)

    with progress_bar("flying", math.ceil(distance), "m", progress) as bar:
        while outcome is None:
            seeing += surroundings.show(
                controller, vehicle, step * dt, step % settings.tape_steps == 0
            )
            if step % settings.tape_steps == 0:
                began = time.perf_counter()
                command = controller.command(vehicle.measure(), step * dt)
                cycle_seconds.append(time.perf_counter() - began + seeing)
                seeing = 0.0
                if command.yaw is not None and isinstance(vehicle, Quadrotor):
                    vehicle.heading = command.yaw
                commands.append(_as_kept(command, step, dt, settings.period))
                log.look(step * dt)
                left = math.dist(vehicle.state[:d], scenario.goal.position)
                bar.update(max(int(distance - left) - bar.n, 0))
            controls.append(command.controls[step % settings.tape_steps])
            passed = vehicle.apply(controls[-1], dt)
            ground.bear(vehicle.state, passed)
            count, outcome = _judge(scenario, world, states[-1], passed)
            if movers := surroundings.movers:
                gaps = movers.clearances(passed[:, :3], step * dt, (step + 1) * dt)[:count]
                if len(hits := np.flatnonzero(gaps <= world.safety_distance)):
                    count, outcome = int(hits[0]) + 1, Outcome.COLLIDED
            times.append((step + count / len(passed)) * dt)
            states.append(passed[count - 1].copy())
            step += 1
            if outcome is None and step * dt >= scenario.time_limit - 1e-9:
                outcome = Outcome.TIMED_OUT

    held = np.array(controls).reshape(-1, d)
    rate = scenario.cost.time + 0.5 * scenario.cost.control * (held**2).sum(axis=1)
    return Flight(
        outcome=outcome,
        times=np.array(times),
        states=np.array(states),
        state_names=vehicle.state_names,
        controls=held,
        cost=float(rate @ np.diff(times)),
        commands=tuple(commands),
        cycle_seconds=np.array(cycle_seconds),
        seen=log.sightings,
    )


def _as_kept(command: Command, step: int, dt: float, period: float) -> Command:
    """Without what would make a long flight large."""
    if step == 0:
        return command
    movers = command.movers if step % 10 == 0 else ()
    offers = command.offers if (step * dt + 1e-9) % OFFERS_EVERY < period else ()
    return replace(command, rollouts=(), movers=movers, offers=offers)


def _judge(
    scenario: Scenario, world: World, before: Floats, passed: Floats
) -> tuple[int, Outcome | None]:
    """How many of the `passed` states the flight lasted for, and how it ended if it did."""
    points = np.vstack([before, passed])[:, : world.dimensions]
    failed = ~world.is_free(points[:-1], points[1:])
    ended = failed | (
        np.linalg.norm(points[1:] - scenario.goal.position, axis=1) <= scenario.goal.radius
    )
    if not ended.any():
        return len(passed), None
    last = int(ended.argmax())
    if not failed[last]:
        return last + 1, Outcome.ARRIVED
    end = points[last + 1]
    collided = world.in_fence(end) or (reaches_ground(world.geometry) and end[2] < world.low[2])
    return last + 1, Outcome.COLLIDED if collided else Outcome.LEFT_FENCE
