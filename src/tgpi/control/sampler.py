"""The importance sampler: rollouts round each reference, and what they cost."""

import functools
import math
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np

from tgpi.arrays import Floats, in_3d
from tgpi.control.methods import Method
from tgpi.control.noise import draw
from tgpi.control.reference import Reference
from tgpi.control.risk import Prospect, reconcile
from tgpi.control.rollouts import Rollouts, Sampling, roll_out
from tgpi.control.tracker import Nominal, Tracker, fly_nominal
from tgpi.scenario.settings import Scenario
from tgpi.vehicles.reduced import ReducedModel
from tgpi.vehicles.tracking import Gains, tracking_value
from tgpi.world.queries import Geometry

NO_TAPE = np.empty((0, 3))
RELAXED = 0.4
"""Past the window, an error is valued as if removed by a tracker with this share of the gain.

The tracker is as stiff as it is for the sake of narrow places. In the open that is wasted effort.
"""


@dataclass(frozen=True)
class Batch:
    """The rollouts of one class."""

    reference: Reference
    nominal: Nominal
    rollouts: Rollouts
    window: int
    steps: int
    """How many sample steps were simulated."""

    @property
    def samples(self) -> int:
        return len(self.rollouts.ended)


class Sampler:
    """The paper's PathIntegral, up to the weights."""

    def __init__(
        self,
        scenario: Scenario,
        method: Method,
        model: ReducedModel,
        tracker: Tracker,
        world: Geometry,
        rng: np.random.Generator,
    ) -> None:
        self._scenario, self._method, self._model = scenario, method, model
        self._tracker, self._world, self._rng = tracker, world, rng
        settings = scenario.controller
        self._sampling = Sampling(
            goal=tuple(in_3d(scenario.goal.position).tolist()),
            goal_radius=scenario.goal.radius,
            tape_steps=settings.tape_steps,
            hold_steps=settings.tape_steps if method.real_loop else 1,
            window=settings.tape_steps,
            own_projection=model.has_velocity and not method.tuned_tracker,
        )
        # The kernels release the interpreter's lock. The threads end when the pool is collected.
        self._pool = ThreadPoolExecutor(settings.threads) if settings.threads > 1 else None
        cost, speed = scenario.cost, scenario.vehicle.speed
        relaxed = Gains(RELAXED * tracker.gains.position, RELAXED**0.5 * tracker.gains.velocity)
        self._value = tracking_value(model, relaxed, cost.control)
        # The marginal effort of speed. As the worth of a metre, it makes the set speed the best.
        self._effort_per_metre = 0.0 if model.has_velocity else cost.control * speed
        self._cost_per_metre = cost.time / speed + self._effort_per_metre / 2

    def sample(self, references: Sequence[Reference], state: Floats, samples: int) -> list[Batch]:
        """Roll out `samples` times round each reference, from a free (3, 3) state."""
        settings = self._scenario.controller
        seconds = [reference.seconds_to_go() for reference in references]
        if self._method.choice_by_risk:  # risk is judged all the way, with time to get going
            seconds = [1.1 * s + 4 * self._tracker.pace.stopping_time for s in seconds]
        else:  # the paper's horizon is the shortest reference
            seconds = [min(seconds)] * len(seconds)
        lengths = [
            max(
                math.ceil(min(s, settings.horizon) / settings.time_step - 1e-9), settings.tape_steps
            )
            for s in seconds
        ]
        # One draw serves all classes, which is cheaper and makes their comparison sharper.
        model, mirrored = self._model, self._method.tempering
        disturbances = draw(
            self._rng, max(lengths), model.dimensions, samples, model.step_disturbance, mirrored
        )

        roll = functools.partial(self._roll_out, state, disturbances)
        return list((self._pool.map if self._pool else map)(roll, references, lengths))

    def _roll_out(
        self, state: Floats, disturbances: Floats, reference: Reference, steps: int
    ) -> Batch:
        sampling = self._sampling
        sampling = sampling if self._method.short_window else sampling._replace(window=steps)
        start = (self._tracker, reference.track, reference.segment, state)
        nominal = fly_nominal(*start, NO_TAPE, steps)
        rollouts = roll_out(self._world, *start, nominal, disturbances, sampling)
        simulated = (rollouts.traces.shape[1] - 1) * disturbances.shape[2]
        return Batch(reference, nominal, rollouts, sampling.window, simulated)

    def prospect(self, batch: Batch) -> Prospect:
        """The cost and risk of the rest of a route, judged by all its rollouts."""
        reference, collided = batch.reference, batch.rollouts.collided
        whole = reference.predicted_risk(reference.arc)
        beyond = reference.predicted_risk(batch.nominal.arcs[-1])
        within = max(1 - (1 - whole) / max(1 - beyond, 1e-12), 0.0)
        risk = 1 - (1 - reconcile(within, int(collided.sum()), len(collided))) * (1 - beyond)
        cautious = max(risk, reference.predicted_risk(reference.arc, cautious=True))
        cost = max(reference.cost_to_go(reference.arc), 0) + self._cost_per_metre * reference.offset
        return Prospect(cost, risk, cautious)

    def costs(self, batch: Batch, origin: Floats) -> Floats:
        """Each sample's S: time, effort and the final cost; infinite if it collided."""
        rollouts, cost, dt = batch.rollouts, self._scenario.cost, self._model.time_step
        over = rollouts.ended <= batch.window
        steps = np.minimum(rollouts.ended, batch.window)
        total = dt * (cost.time * steps + cost.control * rollouts.effort.astype(float))
        total += np.where(over & rollouts.arrived, 0.0, self._final_costs(batch, origin))
        return np.where(over & rollouts.collided, np.inf, total)

    def _final_costs(self, batch: Batch, origin: Floats) -> Floats:
        """phi: the cost-to-go along the route, and that of getting back on it."""
        nominal, k = batch.nominal, batch.window
        offset = batch.rollouts.final[0].T + (origin - nominal.targets[k])
        tangent = nominal.velocities[k] / max(math.hypot(*nominal.velocities[k]), 1e-12)
        ahead = offset @ tangent
        across = offset - np.outer(ahead, tangent)
        to_go = batch.reference.cost_to_go(nominal.arcs[k])
        # How much nearer the end it is than the nominal flight, with the route laid out straight.
        left = batch.reference.track.arc[-1] - nominal.arcs[k]
        nearer = left - np.hypot(left - ahead, np.linalg.norm(across, axis=1))
        if not self._method.short_window:
            return np.maximum(to_go - self._cost_per_metre * nearer, 0.0)
        errors = np.array([across, batch.rollouts.final[1].T - nominal.velocities[k]])
        returning = np.einsum("ina,ij,jna->n", errors, self._value, errors)
        return np.maximum(to_go - self._effort_per_metre * nearer, 0.0) + returning
