"""Drawing the lines that tell ways apart."""

from collections.abc import Sequence

from tgpi.arrays import Floats, path_length
from tgpi.planning.problem import Problem
from tgpi.planning.topology.lines import NO_LINES, Lines, pass_lines
from tgpi.planning.topology.ties import are_twins, is_divided
from tgpi.planning.ways.atlas import Way
from tgpi.planning.ways.parting import with_line_between


def draw_lines(
    problem: Problem, ways: Sequence[Way], paths: Sequence[Floats]
) -> tuple[Lines, list[Way]]:
    """Lines that give ways different signatures, and the ways for which that succeeds.

    Args:
        paths: The tree's own best paths. Each should get the signature of the way that it follows.
    """
    world, ways = problem.world, sorted(ways, key=lambda way: path_length(way.taut))
    groups = [[way.taut, *(p for p in paths if are_twins(world, p, way.taut))] for way in ways]
    lines, parted = NO_LINES, list(ways[:0])
    for way in ways:
        more = lines
        for rival in (other.taut for other in parted if other.key == way.key):
            if is_divided(world, pass_lines(more, way.taut), pass_lines(more, rival)).any():
                continue
            if (longer := with_line_between(problem, more, way.taut, rival, groups)) is None:
                break
            more = longer
        else:
            lines = more
            parted.append(way)
    return lines, parted
