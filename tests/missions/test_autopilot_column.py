"""What a pilot with a sensor says of a climb or a descent that an autopilot flies."""

import numpy as np
import pytest

import tgpi
from tgpi.missions.pilot import MissionPilot
from tgpi.simulation.flight import make_scanner
from tgpi.world.world import World


def objections(unmapped, path, ask):
    """The pilot is carried along a path, and sees all round and below."""
    scenario = tgpi.load_scenario(
        {
            "world": {"bounds": [0, 0, 20, 20], "altitude": [0, 9]},
            "mission": {"home": [10, 10], "waypoints": [[15, 10, 6]]},
            "sensor": {"model": "os1", "rays": [90, 45], "elevation": [-1.4, 1.4]},
            "simulator": {"unmapped": {"obstacles": [{"box": [1, 1, 2, 2]}, *unmapped]}},
        }
    )
    pilot, found = MissionPilot(scenario, lands=False), []
    scanner = make_scanner(scenario, World.of(scenario.as_it_is()), 0)
    for cycle, position in enumerate(path):
        state, time = np.r_[position, np.zeros(9)], 0.2 * cycle
        pilot.see(*scanner.scan(state, time))
        pilot.forget()
        pilot.command(state[:6], time)
        found.append(ask(pilot))
    return found


@pytest.mark.parametrize(("crate", "is_clear"), [(None, True), ([10.2, 9.5, 11, 10.5], False)])
def test_a_descent_must_stop_for_what_is_seen_on_the_ground_but_not_for_the_ground(crate, is_clear):
    unmapped = [{"box": crate, "height": 0.6}] if crate else []
    path = np.linspace((10, 10, 3), (10, 10, 0.1 if is_clear else 2), 20 if is_clear else 7)
    found = objections(unmapped, path, MissionPilot.objection_to_column)
    assert not any(found) if is_clear else "obstacle" in found[-1]


@pytest.mark.parametrize(("base", "top"), [(None, 3.0), (1.2, None)])
def test_a_climb_is_short_and_is_refused_under_a_roof_that_is_seen(base, top):
    unmapped = [{"box": [8, 8, 12, 12], "base": base, "height": base + 0.3}] if base else []
    point, objection = objections(unmapped, [(10, 10, 0.1)] * 4, MissionPilot.way_up)[-1]
    assert bool(objection) == (top is None)
    assert top is None or point == pytest.approx((10, 10, top), abs=0.05)
