"""What a control cycle returns."""

import enum
from dataclasses import dataclass
from typing import Any, NamedTuple

from tgpi.arrays import Floats
from tgpi.planning.tree import Route
from tgpi.sensing.movers.mover import Mover


class Status(enum.Enum):
    """What the controller is doing."""

    FLYING = "flying"
    """Following a route whose risk is within `controller.max_risk`."""
    RISKY = "risky"
    """Following a route whose risk is above `controller.max_risk`."""
    BRAKING = "braking"
    """Every route is too risky. Holding a clear spot, and resuming if that changes."""
    RECOVERING = "recovering"
    """Inside the safety distance or outside the fence, and getting clear."""
    NO_ROUTE = "no route"
    """The tree offers no way on from here. Holding a clear spot."""
    ARRIVED = "arrived"
    """Inside the goal, and stopping or staying there."""
    WIND_LIMIT = "wind too strong"
    """The wind is more than the vehicle can hold against. It leans into it as far as it may."""
    BLIND = "blind"
    """The sensor is silent, late or covered. Stopping inside the space that has been seen free."""
    GROUNDED = "on the ground"
    """In a mission: standing, before a take-off."""


@dataclass(frozen=True, eq=False)
class Estimate:
    """What the state filter makes of the measurements."""

    position: Floats
    """(d,), at the time of the last one, m."""
    velocity: Floats | None
    """(3,), m/s; None for the single integrator."""
    position_noise: float
    """The white noise that the level position has shown, m."""
    velocity_noise: float
    outliers: int
    """How many measurements have been left out."""
    jumps: int
    """How many steps have stayed, and been accepted."""
    velocity_problem: str
    """How the measured velocity contradicts the positions, if it is dropped for that."""


class Offer(NamedTuple):
    """A route that a cycle could choose."""

    route: Route
    risk: float
    """The chance of a collision on the rest of it; 1 if the vehicle cannot take it from here."""


@dataclass(frozen=True, eq=False)
class Command:
    """The result of one cycle."""

    controls: Floats
    """(tape_steps, d): row i is held from `time + i * time_step`. Velocity in m/s for the single
    integrator; world-frame acceleration without gravity, in m/s^2, for the quadrotor."""
    status: Status
    route: Route | None
    """The chosen route, or None if there is none yet. Its signature is that of the whole flight,
    so it changes only when the controller changes class."""
    risk: float
    """The chance of a collision on the rest of that route; 1 if no route can be followed."""
    rollout_steps: int = 0
    """How many sample steps this cycle simulated."""
    effective_samples: float = 0.0
    """The effective sample size of the path-integral weights; 0 if none were used."""
    rollouts: tuple[tuple[Route, Floats], ...] = ()
    """For each class that was sampled, its route and a few rollouts, (n, steps, d), to draw."""
    noise: float = 0.0
    """What routes are judged by: the scenario's `noise`, until flight shows it to be wrong. Gusts
    and a noisy estimate count as the white noise that would push the vehicle as far."""
    push: tuple[float, ...] = (0.0, 0.0, 0.0)
    """The acceleration that wind, drag and thrust error add, m/s^2. The controls cancel it."""
    reason: str = ""
    """Why the vehicle holds or is slowed down, if it is."""
    wind: tuple[float, ...] | None = None
    """The level velocity of the air as a two-minute mean, m/s; None if there is no drag."""
    wind_error: float = 0.0
    """Its standard deviation, from what is not yet known of the drag, m/s."""
    gusts: float = 0.0
    """The standard deviation of the part of the push that comes and goes, m/s^2."""
    drag: float = 0.0
    """As `vehicle.drag`, learned so far; 0 until flight has shown one."""
    attitude_lag: float = 0.0
    """As `vehicle.attitude_lag`, learned so far."""
    estimate: Estimate | None = None
    yaw: float | None = None
    """The heading to turn to, so that the sensor looks ahead, rad. None keeps the present one."""
    movers: tuple[Mover, ...] = ()
    """Those that are near, given or seen, each with its predicted path as its `route`."""
    intent: Floats | None = None
    """Where the vehicle means to be, as a `Mover.route` for others; None on short routes."""
    offers: tuple[Offer, ...] = ()
    """The routes that were weighed in this cycle, with `route` among them; none if none were."""
    is_routine: bool = False
    """Whether `reason` is no sign of trouble, as for a manoeuvre among movers or a planned hold."""


def amended(command: Command, **changes: Any) -> Command:
    """As `dataclasses.replace`, which would set every field anew in every cycle."""
    new = object.__new__(Command)
    vars(new).update(vars(command), **changes)
    return new
