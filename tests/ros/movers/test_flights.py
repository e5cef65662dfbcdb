"""The nodes, flying among movers and each other."""

import numpy as np
import pytest
from visualization_msgs.msg import MarkerArray

import tgpi
from tests.ros.stack import BEST_EFFORT, LATCHED, SCENARIO, Stack, seconds, xyz
from tgpi.ros.messages.setpoints import Schedule, encode_setpoints
from tgpi.ros.nodes.aircraft import Aircraft
from tgpi.ros.nodes.controller_node import ControllerNode
from tgpi.ros.nodes.planner_node import PlannerNode
from tgpi.ros.nodes.simulator_node import SimulatorNode
from tgpi.vehicles.attitude import Setpoint

SOUTH, NORTH = [4, 16, 6], [4, 24, 6]
FAST = {
    "vehicle": "{speed: 4, max_control: 8, max_tilt: 0.9, safety_distance: 0.3}",
    "controller": "{routes: fast, time_step: 0.05, tape_steps: 1}",
}


def host_pilots(stack, start, goal, **more):
    keys = FAST | {"start": start, "goal.position": goal} | more
    stack.host(PlannerNode, **keys)
    stack.host(ControllerNode, **keys)
    stack.wait(lambda: "waiting" in stack.says("controller"))
    return keys | {"odometry_rate": 20}


def test_two_vehicles_swap_places_head_on_and_keep_their_distance(stack, ros, tmp_path):
    with Stack(ros, tmp_path, clock_of=stack) as other:
        keys = host_pilots(stack, SOUTH, NORTH)
        other.host(SimulatorNode, **host_pilots(other, NORTH, SOUTH))
        other.hear("simulator", "waiting")
        stack.host(SimulatorNode, real_time_factor=20.0, **keys)
        stack.wait(lambda: stack.has_arrived(NORTH) and other.has_arrived(SOUTH))

        mine, theirs = (
            {seconds(m.header.stamp): xyz(m.pose.pose.position) for m in each.odometry}
            for each in (stack, other)
        )
        gaps = np.array([mine[time] - theirs[time] for time in mine.keys() & theirs.keys()])
        half = stack.hosted[0].scenario.vehicle.arm_length * np.array([1.5, 1.5, 0.75])
        assert np.linalg.norm(np.maximum(np.abs(gaps) - half, 0), axis=1).min() > 0.3
        assert stack.value("controller", "peers") == "1"

        told = stack.record(MarkerArray, "/peers", BEST_EFFORT)
        stack.wait(lambda: len({message.markers[0].ns for message in told}) == 2)
        (cube,) = next(m.markers for m in told if m.markers[0].ns == other.namespace[1:])
        assert xyz(cube.pose.position) == pytest.approx(SOUTH, abs=1.5) and len(cube.points) == 31
    stack.wait(lambda: stack.value("controller", "peers") == "0")


def test_a_given_mover_is_avoided_and_drawn_with_no_word_in_the_log(stack, capfd):
    oncoming = "[{position: [4, 25, 6], velocity: [0, -1, 0]}]"
    keys = host_pilots(stack, SOUTH, NORTH, **{"simulator.movers": oncoming})
    aircraft = stack.host(SimulatorNode, real_time_factor=20.0, **keys).aircraft
    truth, tracks = (
        stack.record(MarkerArray, f"markers/{n}", LATCHED) for n in ("movers", "tracks")
    )
    stack.wait(lambda: stack.has_arrived(NORTH))
    assert not aircraft.collisions and aircraft.least_clearance < 2
    assert "passing" not in capfd.readouterr().err

    assert xyz(truth[-1].markers[1].points[0]) == pytest.approx(
        [4, 25 - aircraft.seconds, 6], abs=2
    )
    _, box, line = [message.markers for message in tracks if len(message.markers) > 1][-1]
    assert xyz(box.scale) == pytest.approx([0.8] * 3)
    assert xyz(line.points[-1]) - xyz(box.pose.position) == pytest.approx([0, -3, 0], abs=0.5)


def test_the_simulated_aircraft_sees_a_mover_and_is_hit_by_it():
    movers = [{"position": [7, 20, 6], "velocity": [-3, 0, 0]}, {"position": [39, 39, 6]}]
    sensor = {"model": "mid360", "range": [0.1, 12]}
    scenario = tgpi.load_scenario(SCENARIO, {"simulator.movers": movers, "sensor": sensor})
    aircraft, schedule = Aircraft(scenario, 0), Schedule(scenario.controller, "map")
    aircraft.fly(schedule, 0, 5)  # nothing moves before the first setpoint
    assert aircraft.movers_in_range().box.mean(axis=0) == pytest.approx([7, 20, 6])
    schedule.add(encode_setpoints([Setpoint(0, 0, 0, 9.81)] * 40, 5, 0.05, "map"), 5)
    aircraft.fly(schedule, 5, 5.5)
    assert (aircraft.collisions, aircraft.least_clearance) == (0, pytest.approx(1.1, abs=0.1))
    aircraft.fly(schedule, 5.5, 6.5)
    assert (aircraft.collisions, aircraft.least_clearance) == (1, 0)
