"""From a scenario to a tree."""

import numpy as np

from tgpi.arrays import in_3d
from tgpi.errors import NoRouteError
from tgpi.planning.graph.neighbours import near_to_near
from tgpi.planning.graph.passages import sample_passages
from tgpi.planning.graph.roadmap import Roadmap, build_roadmap
from tgpi.planning.graph.sampling import (
    connection_radius,
    off_the_ground,
    sample_bottlenecks,
    sample_counts,
    sample_free,
    sample_goal,
)
from tgpi.planning.problem import Problem
from tgpi.planning.routes.chords import as_chords
from tgpi.planning.routes.extraction import Extractor
from tgpi.planning.search.fmht import fmht_star
from tgpi.planning.search.kinodynamic import sample_kinodynamic_roadmap
from tgpi.planning.tree import Tree
from tgpi.planning.ways.discovery import with_other_ways
from tgpi.progress import progress_bar
from tgpi.scenario.planner import MAX_KINODYNAMIC_SAMPLES
from tgpi.scenario.settings import Scenario
from tgpi.seeds import Stream, generator
from tgpi.world.enclosure import is_surrounded, why_closed_off


def plan(scenario: Scenario, seed: int = 0, *, progress: bool = False) -> Tree:
    """Run FMHT*.

    Raises:
        TgpiError: The start or the goal is not free.
        NoRouteError: No route joins them.
    """
    rng, problem = generator(seed, Stream.PLANNER), Problem.of(scenario)
    if reason := problem.world.why_not_free(scenario.start):
        raise scenario.error("start", reason)
    counts = sample_counts(problem.world, scenario.planner)
    if scenario.planner.is_kinodynamic:
        counts = sorted({min(count, MAX_KINODYNAMIC_SAMPLES) for count in counts})
    for count in counts:
        extractor = grow(problem, count, rng, progress)
        if extractor.branches(in_3d(scenario.start)):
            return Tree(extractor)
        for key, ends in (("start", problem.ends), ("goal.position", problem.ends[::-1])):
            if count == counts[0] and (reason := why_closed_off(problem.world, *ends)):
                raise scenario.error(key, reason)
        if problem.holes.separate(scenario.start, scenario.goal.position):
            raise NoRouteError(
                f"{scenario.source}: no route: the goal is sealed off from the start; "
                "move one of them, or lower vehicle.safety_distance"
            )
    surrounded = [is_surrounded(problem.world, end) for end in problem.ends]
    if problem.world.shapes and sum(surrounded) == 1:
        raise NoRouteError(
            f"{scenario.source}: no route: the {'start' if surrounded[0] else 'goal'} is inside an "
            f"obstacle or a closed room, and {count} samples found no opening; move it, or "
            "if there is one, lower vehicle.safety_distance or raise planner.samples"
        )
    sides = bool(scenario.planner.allowed or scenario.planner.blocked)
    raise NoRouteError(
        f"{scenario.source}: no route found with {count} samples; if there is one, raise "
        f"planner.samples or planner.h_limit{', or allow other sides' * sides}"
    )


def sample_roadmap(problem: Problem, count: int, rng: np.random.Generator) -> Roadmap:
    """Lines 1 and 2 of Algorithm 1, with samples added at bottlenecks."""
    world = problem.world
    in_goal = sample_goal(world, problem.scenario.goal, rng)
    uniform, free_share = sample_free(world, count, rng)
    radius = connection_radius(world, len(uniform), free_share)
    passages = sample_passages(world, radius, len(uniform), problem.ends, rng)
    others = np.vstack([uniform, sample_bottlenecks(world, radius, len(uniform)), passages])
    others = off_the_ground(world, others)
    points = np.vstack([in_goal, others[near_to_near(others, radius)]])
    widest = problem.tier_margins[problem.tiers[-1]]
    return build_roadmap(world, problem.rays, points, len(in_goal), radius, widest)


def grow(problem: Problem, count: int, rng: np.random.Generator, progress: bool) -> Extractor:
    """Search one roadmap once for each tier."""
    tiers: list[np.ndarray] = []
    world, rays, allowed = problem.for_edges, problem.rays, problem.allowed
    with progress_bar("planning", 1 + len(problem.tiers), "step", progress) as bar:
        if problem.scenario.planner.is_kinodynamic:
            roadmap, curves = sample_kinodynamic_roadmap(problem, count, rng)
        else:
            roadmap, curves = sample_roadmap(problem, count, rng), None
        bar.update()
        for tier in problem.tiers:
            classes = 1 if tier else problem.scenario.planner.max_classes
            margin = problem.tier_margins[tier]
            nodes = fmht_star(world, roadmap, rays, allowed, classes, margin, curves=curves)
            nodes["tier"], before = tier, sum(map(len, tiers))
            for link in (nodes["parent"], nodes["crossing"]):
                np.add(link, before, out=link, where=link >= 0)
            tiers.append(nodes)
            bar.update()
    nodes = np.concatenate(tiers)
    tiers.clear()
    if curves is None:
        return with_other_ways(Extractor(problem, roadmap.vertices, nodes), lambda: roadmap)
    extractor = as_chords(problem, roadmap, curves, nodes)
    return with_other_ways(extractor, lambda: sample_roadmap(problem, count, rng))
