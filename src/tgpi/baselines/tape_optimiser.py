"""Path-integral control with no planner: one open-loop tape, improved a little in every cycle.

    tape <- sum(weight (tape + perturbation)) / sum(weight),    weight = exp(-S / temperature)

S is the scenario's running cost with Girsanov's term, and then the straight-line distance to the
goal, at the cost of a metre at the set speed. Iterative PI and MPPI are two tunings of this.
"""

import math
from dataclasses import dataclass

import numpy as np

from tgpi.arrays import Floats, in_3d
from tgpi.baselines.budget import sample_budget
from tgpi.baselines.pilot import BaselinePilot
from tgpi.control.command import Command
from tgpi.control.references.track import Track, build_track, spaced
from tgpi.control.references.tracker import Nominal, fly_nominal
from tgpi.control.sampling.noise import draw
from tgpi.control.sampling.path_integral import estimate_tape, sample_weights
from tgpi.control.sampling.rollouts import NO_TRACES, Rollouts, Sampling, roll_out
from tgpi.planning.tree import Tree
from tgpi.scenario.settings import Scenario
from tgpi.seeds import Stream, generator
from tgpi.vehicles.tracking import Gains

COLLISION = 1e3
"""What each step after a collision costs, in steps of flight. Unlike infinity, this still ranks
the samples when all of them collide."""


@dataclass(frozen=True)
class Tuning:
    spread: float
    """The standard deviation of each perturbation, in the units of a control."""
    temperature: float
    steps: int
    """The length of the tape."""
    iterations: int = 1
    """Updates per cycle, which share the sample budget."""


class TapeOptimiser(BaselinePilot):
    """Uses the tree only for its world and for the size of the sample budget."""

    def __init__(self, scenario: Scenario, tree: Tree, seed: int, tuning: Tuning) -> None:
        super().__init__(scenario, tree)
        settings, goal, gains = scenario.controller, scenario.goal, self._tracker.gains
        longest = round(settings.horizon / settings.time_step)
        self._steps = steps = max(min(tuning.steps, longest), settings.tape_steps)
        self._tuning, self._rng = tuning, generator(seed, Stream.CONTROLLER)
        self._samples = max(sample_budget(scenario, tree) // tuning.iterations, 1)
        self._goal, self._tape = in_3d(goal.position), np.empty((0, 3))
        self._sampling = Sampling(tuple(self._goal), goal.radius, steps, 1, steps, False)
        self._heading_for_goal = self._tracker._replace(gains=gains._replace(position=0.0))
        self._open_loop = self._tracker._replace(gains=Gains(0.0, 0.0))

    def _decide(self, state: Floats) -> Command:
        limits, tuning = self._tracker.limits, self._tuning
        beeline = build_track(*spaced(np.array([state[0], self._goal]), limits), limits)
        nominal, simulated, effective = self._fly(beeline, state, self._tape), 0, 0.0
        for _ in range(tuning.iterations):
            rollouts = self._roll_out(beeline, state, nominal)
            simulated += self._samples * self._steps
            if tuning.temperature > 1e-100:
                costs = self._costs(rollouts, state[0])
                weights, effective = sample_weights(costs, tuning.temperature, 0.0)
                nominal = self._fly(beeline, state, estimate_tape(weights, rollouts.tapes))

        now, self._tape = np.split(nominal.controls[:-1], [self._scenario.controller.tape_steps])
        risk = float(rollouts.collided.mean())
        return Command(now, self._status(risk), None, risk, simulated, effective)

    def _fly(self, beeline: Track, state: Floats, tape: Floats) -> Nominal:
        """Limit a tape, and fill it up with steps straight towards the goal at the set speed."""
        return fly_nominal(self._heading_for_goal, beeline, 0, state, tape, self._steps)

    def _roll_out(self, beeline: Track, state: Floats, nominal: Nominal) -> Rollouts:
        """The core's kernel plays a tape when its gains are zero and its aims are that tape."""
        d, spread = self._model.dimensions, self._tuning.spread
        perturbations = draw(self._rng, self._steps, d, self._samples, spread)
        world, tape = self._world.geometry, nominal._replace(aims=nominal.controls)
        return roll_out(
            world,
            self._open_loop,
            beeline,
            0,
            state,
            tape,
            perturbations,
            self._sampling,
            NO_TRACES,
        )

    def _costs(self, rollouts: Rollouts, origin: Floats) -> Floats:
        cost, dt = self._scenario.cost, self._model.time_step
        after_collision = rollouts.collided * (self._steps + 1 - rollouts.ended)
        seconds = dt * (rollouts.ended + COLLISION * after_collision)
        running = cost.time * seconds + cost.control * dt * rollouts.effort
        return running + np.where(rollouts.arrived, 0.0, self._final_costs(rollouts, origin))

    def _final_costs(self, rollouts: Rollouts, origin: Floats) -> Floats:
        cost, speed = self._scenario.cost, self._scenario.vehicle.speed
        to_goal = (self._goal - origin)[:, None] - rollouts.final[0]
        distance = np.sqrt((to_goal**2).sum(axis=0)) + 1e-12
        if not self._model.has_velocity:
            return (cost.time / speed + cost.control * speed / 2) * distance
        # The least cost of a change of velocity, with the time that it takes left free.
        change = np.linalg.norm(rollouts.final[1] - speed * to_goal / distance, axis=0)
        return cost.time / speed * distance + math.sqrt(2 * cost.time * cost.control) * change
