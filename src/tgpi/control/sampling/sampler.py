"""The importance sampler: rollouts round each reference, and what they show."""

import functools
import math
from collections.abc import Container, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np

from tgpi.arrays import Floats, Ints, in_3d
from tgpi.control.methods import Method
from tgpi.control.references.packed import PackedReferences, unpack
from tgpi.control.references.reference import (
    CAUTIOUS_HAZARD,
    COST,
    HAZARD,
    SAMPLED_HAZARD,
    Reference,
    look_ahead,
    predicted_risk,
)
from tgpi.control.references.tracker import Tracker, fly_nominal
from tgpi.control.safety.risk import Assessment, reconcile
from tgpi.control.sampling.costs import Prices, fill_costs
from tgpi.control.sampling.noise import Noise, draw
from tgpi.control.sampling.rollouts import TRACES, Sampling, roll_out
from tgpi.jit import index, kernel, leaf
from tgpi.scenario.settings import Scenario
from tgpi.vehicles.reduced import ReducedModel
from tgpi.world.queries import Geometry
from tgpi.world.vectors import set_row

_WHOLE = 2**31
"""A window that is longer than any horizon."""
_UNWEIGHED = (np.empty(0),) * 3
FAST_STEPS = 200
"""A fast loop rolls out no further than this. The profile gives the risk beyond."""
FAST_ROUTE_HORIZON = 3.0
"""A fast route will have been fitted anew many times before this much of it is flown, s."""


class Batch(NamedTuple):
    """The rollouts of one class."""

    assessment: Assessment
    collided: float
    """The share that did."""
    steps: int
    """How many sample steps were simulated."""
    traces: Floats
    """(at most TRACES, steps + 1, d): the first samples, each held once it has ended."""
    tracked: Floats
    """(tape_steps, 3): the tracker's own tape."""
    costs: Floats
    tapes: Floats
    """As in `Rollouts`. These three are empty unless the class was to be weighed."""


class _Results(NamedTuple):
    """What `_sample` fills in, with a row for each job. To return arrays would take longer."""

    figures: Floats
    """The assessment, the share that collided, and the steps that were simulated and traced."""
    traces: Floats
    tracked: Floats
    costs: Floats
    tapes: Floats


class Sampler:
    """The paper's PathIntegral, up to the weights."""

    def __init__(
        self, scenario: Scenario, method: Method, world: Geometry, rng: np.random.Generator
    ) -> None:
        settings = self._settings = scenario.controller
        self._scenario, self._method, self._world, self._rng = scenario, method, world, rng
        self._horizon = settings.horizon
        if scenario.is_fast_loop and method.choice_by_risk:
            self._horizon = min(settings.horizon, FAST_STEPS * settings.time_step)
        if settings.has_fast_routes:
            self._horizon = min(self._horizon, max(FAST_ROUTE_HORIZON, 4 * settings.period))
        self._sampling = Sampling(
            goal=tuple(in_3d(scenario.goal.position).tolist()),
            # A fast route enters its goal at speed, and its stop may lie by a wall.
            goal_radius=0.0 if settings.has_fast_routes else scenario.goal.radius,
            tape_steps=settings.tape_steps,
            hold_steps=settings.tape_steps if method.real_loop else 1,
            window=settings.tape_steps if method.short_window else _WHOLE,
            own_projection=scenario.vehicle.is_quadrotor and not method.tuned_tracker,
        )

    def retune(self, model: ReducedModel, tracker: Tracker, margin: float) -> None:
        """Set what is sampled. This must be called before anything else."""
        self._model, self._head_start = model, 4 * tracker.limits.stopping_time
        self._prices = Prices.of(self._scenario, self._method, model, tracker.gains, margin)

    def assess(self, packed: PackedReferences) -> list[Assessment]:
        """What each reference promises by its profile alone."""
        return [Assessment(*row) for row in _assess(packed, self._prices).tolist()]

    @functools.cached_property
    def _pool(self) -> ThreadPoolExecutor:
        """The kernels release the interpreter's lock. The threads end when this is collected."""
        return ThreadPoolExecutor(self._settings.threads - 1)

    def sample(
        self,
        packed: PackedReferences,
        tracker: Tracker,
        classes: Sequence[int],
        weighed: Container[int | None],
        state: Floats,
        samples: int,
    ) -> list[Batch]:
        """Roll out `samples` times round some references, from a free (3, 3) state."""
        lengths, model, tape_steps = self._lengths(packed), self._model, self._sampling.tape_steps
        jobs, steps = (
            [(i, lengths[i], i in weighed) for i in classes],
            max(lengths[i] for i in classes),
        )
        # One draw serves all classes, which is cheaper and makes their comparison sharper.
        noise = draw(self._rng, steps, model.dimensions, samples, model.step_disturbance)
        out = _Results(
            np.empty((len(jobs), 6)),
            np.empty((len(jobs), steps + 1, 3, TRACES)),
            np.empty((len(jobs), tape_steps, 3)),
            np.empty((len(jobs), samples)),
            np.empty((len(jobs), tape_steps, 3, samples), np.float32),
        )
        shared = self._world, tracker, self._sampling, self._prices, packed, state, noise
        threads, table = min(self._settings.threads, len(jobs)), np.array(jobs)
        others = [
            self._pool.submit(_sample, *shared, table, t, threads, out) for t in range(1, threads)
        ]
        _sample(*shared, table, 0, threads, out)
        for other in others:
            other.result()

        batches, traces = [], out.traces.transpose(0, 3, 1, 2)[:, :samples, :, : model.dimensions]
        for n, (*promise, collided, simulated, traced) in enumerate(out.figures.tolist()):
            shown = Assessment(*promise), collided, int(simulated), traces[n, :, : int(traced) + 1]
            kept = (out.tracked[n], out.costs[n], out.tapes[n]) if jobs[n][2] else _UNWEIGHED
            batches.append(Batch(*shown, *kept))
        return batches

    def _lengths(self, packed: PackedReferences) -> list[int]:
        """How many steps to sample along each reference."""
        settings, seconds = self._settings, packed.entries["seconds"].tolist()
        if self._method.choice_by_risk:  # risk is judged all the way, with time to get going
            seconds = [1.1 * s + self._head_start for s in seconds]
        else:  # the paper's horizon is the shortest reference
            seconds = [min(seconds)] * len(seconds)
        horizon, dt, least = self._horizon, settings.time_step, settings.tape_steps
        return [max(math.ceil(min(s, horizon) / dt - 1e-9), least) for s in seconds]


@kernel
def _sample(
    world: Geometry,
    tracker: Tracker,
    sampling: Sampling,
    prices: Prices,
    packed: PackedReferences,
    state: Floats,
    noise: Noise,
    jobs: Ints,
    thread: int,
    threads: int,
    out: _Results,
) -> None:
    """Do one thread's share of the jobs. Each is a class, its steps, and whether it is weighed."""
    for n in range(thread, len(jobs), threads):
        reference, steps, weighed = unpack(packed, jobs[n, 0]), jobs[n, 1], jobs[n, 2]
        track, segment, window = reference.track, reference.segment, min(sampling.window, steps)
        nominal = fly_nominal(tracker, track, segment, state, np.empty((0, 3)), steps)
        how = Sampling(*sampling[:4], window * weighed, sampling.own_projection)
        flown = roll_out(world, tracker, track, segment, state, nominal, noise, how, out.traces[n])
        collided = 0
        for i in range(noise.samples):
            collided += flown.collided[i]
        figures = out.figures[n]
        figures[0], figures[1], figures[2] = _assessment(
            reference, prices, nominal.arcs[-1], collided, noise.samples
        )
        figures[3], figures[4], figures[5] = collided / noise.samples, flown.simulated, flown.traced
        if weighed:
            fill_costs(world, prices, reference, nominal, flown, window, out.costs[n])
            for k in range(sampling.tape_steps):
                for axis in range(3):
                    out.tracked[n, k, axis] = nominal.controls[k, axis]
                    for i in range(noise.samples):
                        out.tapes[n, k, axis, i] = flown.tapes[k, axis, i]


@kernel
def _assess(packed: PackedReferences, prices: Prices) -> Floats:
    figures, none = np.empty((len(packed.entries), 3)), index(0)
    for i in range(len(figures)):
        set_row(figures, i, _assessment(unpack(packed, i), prices, 0.0, none, none))
    return figures


@leaf
def _assessment(
    reference: Reference, prices: Prices, horizon: float, collided: int, samples: int
) -> tuple[float, float, float]:
    """The cost and risks of the rest of a route, whose rollouts went up to the arc `horizon`."""
    risk = predicted_risk(reference, HAZARD, reference.arc)
    if samples:  # they can overrule the profile only on what they share with it
        whole = predicted_risk(reference, SAMPLED_HAZARD, reference.arc)
        beyond = predicted_risk(reference, SAMPLED_HAZARD, horizon)
        within = max(1 - (1 - whole) / max(1 - beyond, 1e-12), 0.0)
        sampled = 1 - (1 - reconcile(within, collided, samples)) * (1 - beyond)
        spared = (1 - risk) / (1 - whole) if whole < 1 - 1e-9 else 1.0
        risk = min(max(1 - spared * (1 - sampled), 0.0), 1.0)
    cautious = max(risk, predicted_risk(reference, CAUTIOUS_HAZARD, reference.arc))
    cost = max(look_ahead(reference, COST, reference.arc), 0.0) + prices.metre * reference.offset
    return cost, risk, cautious
