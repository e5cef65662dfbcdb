"""One closed-loop flight."""

import math
import time
from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np

from tgpi.arrays import Floats, Ints, path_length
from tgpi.control.command import Command, Status
from tgpi.control.controller import Controller
from tgpi.errors import TgpiError
from tgpi.missions.pilot import MissionPilot
from tgpi.missions.plans import first_in_the_air, plan, world_of
from tgpi.missions.progress import Phase, Visit
from tgpi.planning.tree import Tree
from tgpi.progress import progress_bar
from tgpi.scenario.settings import Scenario
from tgpi.seeds import Stream, generator
from tgpi.simulation.referees import GoalReferee, MissionReferee, Outcome
from tgpi.simulation.scanner import Scanner
from tgpi.simulation.sightings import SightingLog, Sightings
from tgpi.simulation.surroundings import Surroundings
from tgpi.vehicles.quadrotor import Quadrotor
from tgpi.vehicles.single_integrator import SingleIntegrator
from tgpi.world.world import World

OFFERS_EVERY = 0.25
"""A flight keeps the offers of one command in so many seconds."""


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
    steps: Ints | None = None
    """(n + 1,), in a mission: the place in its steps of the one under way at each time. It is -1
    after the pilot's `land` or `return_home`."""
    phases: tuple[Phase, ...] = ()
    """In a mission: what the pilot was doing at each time."""
    visits: tuple[Visit, ...] = ()
    """In a mission: what became of each step that ended."""
    touchdown_speed: float | None = None
    """At which a mission last met the ground, m/s."""

    @property
    def risk(self) -> float:
        """The chance of a collision, as stated at the start. In a mission: that of all its parts
        together, each as stated when it began."""
        if self.steps is None:
            return self.commands[0].risk if self.commands else 0.0
        stride = math.ceil(len(self.controls) / len(self.commands))
        parts: dict[tuple[int, Phase], float] = {}
        for step, phase, command in zip(
            self.steps[::stride], self.phases[::stride], self.commands, strict=False
        ):
            if command.status in (Status.FLYING, Status.RISKY):
                parts.setdefault((step, phase), command.risk)
        return 1 - math.prod(1 - risk for risk in parts.values())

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
    tree: Tree | None = None,
    seed: int = 0,
    *,
    controller: Pilot | None = None,
    progress: bool = False,
) -> Flight:
    """Fly the full model from the start, disturbed at the scenario's noise, until it ends.

    A `controller` of your own replaces `Controller(scenario, tree, seed)`. It is shown the scans
    if it has a method `see`, and the given movers if it has `expect`. A mission takes off at
    once, and needs a `MissionPilot`. With no `tree`, one is planned from the seed.
    """
    tree = plan(scenario, seed) if tree is None else tree
    world = world_of(scenario, tree)
    if scenario.simulator.unmapped:
        world = World.of(scenario.as_it_is())
    if scenario.mission:
        first_in_the_air(scenario, world)
        controller = controller or MissionPilot(scenario, tree, seed)
        if not isinstance(controller, MissionPilot):
            raise TgpiError(f"a mission needs a MissionPilot, not a {type(controller).__name__}")
        controller.takeoff()
    elif reason := world.why_not_free(scenario.start):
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
    dt = settings.time_step
    times, states, controls = [0.0], [vehicle.state.copy()], []
    commands: list[Command] = []
    cycle_seconds, step = [], 0
    referee = (
        MissionReferee(scenario, world, vehicle.state, controller)
        if isinstance(controller, MissionPilot)
        else GoalReferee(scenario, world, vehicle.state)
    )
    outcome, surroundings = referee.outcome, Surroundings(scenario, scanner)
    seeing, log = 0.0, SightingLog(scenario, controller)

    with progress_bar("flying", referee.total, referee.unit, progress) as bar:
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
                bar.update(max(referee.done(vehicle.state) - bar.n, 0))
            controls.append(command.controls[step % settings.tape_steps])
            passed = vehicle.apply(controls[-1], dt)
            count = referee.judge(states[-1], passed, vehicle.state, controls[-1])
            outcome = referee.outcome
            if (movers := surroundings.movers) and not referee.is_parked:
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
        **referee.record(),
    )


def _as_kept(command: Command, step: int, dt: float, period: float) -> Command:
    """Without what would make a long flight large."""
    if step == 0:
        return command
    movers = command.movers if step % 10 == 0 else ()
    offers = command.offers if (step * dt + 1e-9) % OFFERS_EVERY < period else ()
    return replace(command, rollouts=(), movers=movers, offers=offers)
