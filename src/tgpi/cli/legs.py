"""What `tgpi plan` prints for a mission."""

from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

from tgpi.missions.check import CheckedLeg, total_risk
from tgpi.scenario.places import unproject
from tgpi.scenario.settings import Scenario
from tgpi.world.faults import describe


def as_json(legs: Sequence[CheckedLeg]) -> dict[str, Any]:
    listed = [
        {
            **asdict(leg.step),
            "length": leg.length,
            "duration": leg.seconds,
            "risk": leg.risk,
            "problem": leg.problem or None,
            "nearest": leg.nearest,
            "points": leg.path.tolist(),
        }
        for leg in legs
    ]
    length, seconds, risk = _totals(legs)
    return {"legs": listed, "length": length, "duration": seconds, "risk": risk}


def as_table(legs: Sequence[CheckedLeg]) -> str:
    width = max(len("in all"), *(len(leg.step.label) for leg in legs))

    def line(number: object, kind: str, label: str, figures: tuple[float, ...]) -> str:
        return "{:>4}  {:8}  {:{width}}  {:10.1f}  {:8.1f}  {:7.2%}".format(
            number, kind, label, *figures, width=width
        )

    lines = [f" leg  kind      {'to':{width}}  length (m)  time (s)     risk"]
    for number, leg in enumerate(legs, start=1):
        remark = "  left out" if not len(leg.path) else "  blocked" * bool(leg.problem)
        figures = leg.length, leg.seconds, leg.risk
        lines.append(line(number, leg.step.kind, leg.step.label, figures) + remark)
    return "\n".join([*lines, line("", "", "in all", _totals(legs))])


def problem_of(leg: CheckedLeg, scenario: Scenario) -> str:
    """The step, what is wrong with it, and where to put it: in a ground station's terms too."""
    text = f"{leg.step.label}: {describe(leg.step.position)} {leg.problem}"
    if leg.nearest is None:
        return text
    x, y, z = leg.nearest
    which = "that can be reached" if leg.is_cut_off else "that is free"
    text += f"; the nearest point {which} is {describe(leg.nearest)}"
    if scenario.origin and scenario.mission:
        lon, lat = unproject(x, y, scenario.origin)
        text += f" (lat {lat:.7f}, lon {lon:.7f}, {z - scenario.mission.home[2]:.2f} m above home)"
    return text


def _totals(legs: Sequence[CheckedLeg]) -> tuple[float, float, float]:
    return sum(leg.length for leg in legs), sum(leg.seconds for leg in legs), total_risk(legs)
