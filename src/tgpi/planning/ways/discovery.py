"""Adding to a tree the ways that pass the same sides of all tall obstacles, and yet differ."""

import itertools
from collections.abc import Callable

from tgpi.arrays import Floats, in_3d, path_length
from tgpi.planning.graph.roadmap import Roadmap
from tgpi.planning.routes.extraction import Extractor
from tgpi.planning.topology.allowed import admits_path
from tgpi.planning.topology.signatures import key_of, signature
from tgpi.planning.topology.ties import are_twins
from tgpi.planning.ways.atlas import Atlas
from tgpi.planning.ways.candidates import candidates
from tgpi.planning.ways.dividers import draw_lines
from tgpi.planning.ways.growth import grow_along, search_from

MOST_WAYS = 16
"""No more are added, however large `max_classes` is."""
FAR_APART = 0.2
"""As a share of the shortest way's length."""
FOUND_WIDER = 1.3
"""A path that is to be so far from the others once it is taut must be this much farther now."""
TRIES = 8
"""At most this many paths are pulled taut for each way that is wanted."""


def with_other_ways(extractor: Extractor, roadmap: Callable[[], Roadmap]) -> Extractor:
    """The tree, with the distinct ways from the start that its holes do not tell apart.

    Args:
        roadmap: Gives a roadmap of straight edges, if one is needed.
    """
    problem, start = extractor.problem, in_3d(extractor.problem.scenario.start)
    has_openings, has_roofs = problem.relief
    most = problem.scenario.planner.max_classes
    if most == 1 or not (has_openings or has_roofs):
        return extractor
    offered, heads = extractor.branches(start), extractor.heads(start)
    if not offered:
        return extractor
    wanted = min(max(most - len(offered), has_openings * (most // 2)), MOST_WAYS)
    paths = {branch: extractor.path(start, branch) for branch in (*heads, *offered)}
    if not wanted and all(
        a.key != b.key or are_twins(problem.world, paths[a], paths[b])
        for a, b in itertools.combinations(heads, 2)
    ):
        return extractor

    atlas = Atlas(problem)
    for branch in sorted(paths if wanted else heads, key=lambda b: path_length(paths[b])):
        atlas.add(branch.key, paths[branch])
    graph, known = roadmap(), len({way.key for way in atlas.ways})
    if len(atlas.ways) < known + wanted:
        _explore(extractor, graph, atlas, start, known + wanted)
    lines, ways = draw_lines(problem, atlas.ways, [paths[head] for head in heads])
    return grow_along(extractor, graph, ways, lines) if len(lines.keys) else extractor


def _explore(
    extractor: Extractor, roadmap: Roadmap, atlas: Atlas, start: Floats, most: int
) -> None:
    """Add ways until the atlas has `most`: first some that are far from all others, then any.

    In clutter, the shortest would all be one way with small changes.
    """
    problem, keys, paths = extractor.problem, {way.key for way in atlas.ways}, []
    from_start = search_from(problem, roadmap, extractor.climb(start)[-1])
    to_goal = search_from(problem, roadmap, None)
    for inner in candidates(problem.world.geometry, roadmap.vertices, from_start, to_goal):
        path = extractor.path_through(start, inner)
        key = key_of(problem.rays, signature(problem.rays, path))
        if key in keys and admits_path(problem.allowed, problem.rays, path):
            paths.append((key, path))

    far = FAR_APART * path_length(atlas.ways[0].taut)
    for apart, enough in ((far, (len(atlas.ways) + most) // 2), (0.0, most)):
        most_pulled = atlas.pulled + TRIES * (enough - len(atlas.ways))
        for key, path in paths:
            if len(atlas.ways) >= enough or atlas.pulled >= most_pulled:
                break
            if atlas.is_apart(path, FOUND_WIDER * apart) and atlas.is_worth_trying(key, path):
                atlas.add(key, path, apart)
