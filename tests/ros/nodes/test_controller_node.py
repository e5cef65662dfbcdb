import math
import subprocess
import sys
import threading

import numpy as np
import pytest
from std_msgs.msg import Bool
from transforms3d.euler import euler2quat, quat2euler

import tgpi
from tests.ros.stack import GOAL, LATCHED, PERIOD, SCENARIO, START, assert_flyable, seconds
from tests.ros.stranger import Stranger
from tgpi.ros.nodes.controller_node import ControllerNode
from tgpi.ros.nodes.planner_node import PlannerNode


def test_it_holds_position_in_wind_until_there_is_a_tree(stack):
    stack.host(ControllerNode)
    vehicle = Stranger(stack, (10, 30, 8), yaw=-2)
    stack.hear("controller", "holding position", vehicle.step)
    vehicle.velocity, vehicle.wind = np.array([1.0, 0, 0]), np.array([0, 0.5, -0.5])
    vehicle.fly(30)
    assert math.dist(vehicle.position, (10, 30, 8)) < 0.2
    assert_flyable(stack.setpoints)


def catch_up(stack, vehicle):
    """Wait until the controller, the last node in this process, has the time and the state."""
    stack.wait(lambda: stack.hosted[-1].now() > vehicle.time - 1e-6, vehicle.publish)
    for _ in range(3):
        vehicle.publish()


@pytest.fixture
def slowed(stack, monkeypatch):
    """A controller in flight. Each cycle logs its arguments, and ends only when `go` is set."""
    stack.host(PlannerNode)
    stack.host(ControllerNode)
    vehicle = Stranger(stack, START)
    stack.hear("planner", "planned")
    stack.hear("controller", "flying", vehicle.step)
    vehicle.fly(2)
    vehicle.waits = False
    go, cycles, command = threading.Event(), [], tgpi.Controller.command

    def slow(self, state, time, *, measured_at, **more):
        cycles.append((time, measured_at))
        go.wait(60)
        return command(self, state, time, measured_at=measured_at, **more)

    monkeypatch.setattr(tgpi.Controller, "command", slow)
    yield vehicle, go, cycles
    go.set()


def test_a_cycle_that_overruns_is_dropped_and_reported_and_nothing_queues(stack, slowed):
    vehicle, go, cycles = slowed
    stack.wait(lambda: cycles, vehicle.step)
    missed = int(stack.value("controller", "missed_deadlines"))
    vehicle.fly(4 * PERIOD)
    catch_up(stack, vehicle)
    assert len(cycles) == 1
    dropped, released = cycles[0][0], vehicle.time
    go.set()
    stack.hear("controller", "too late")
    assert int(stack.value("controller", "missed_deadlines")) > missed

    vehicle.waits = True
    stack.wait(lambda: seconds(stack.setpoints[-1].header.stamp) > released - 0.01, vehicle.step)
    stamps = [seconds(message.header.stamp) for message in stack.setpoints]
    assert [stamp for stamp in stamps if dropped - 0.01 < stamp < released - 0.01] == []
    assert cycles[1][1] >= released - 0.1


def test_a_tape_starts_when_it_will_be_ready(stack, slowed):
    vehicle, go, cycles = slowed
    for count in range(1, 7):  # each cycle takes 0.15 s
        go.clear()
        stack.wait(
            lambda n=count: len(cycles) == n, lambda: (vehicle.step(), catch_up(stack, vehicle))
        )
        began, sent = vehicle.time, len(stack.setpoints)
        vehicle.fly(0.15)
        catch_up(stack, vehicle)
        go.set()
        stack.wait(lambda n=sent: len(stack.setpoints) > n or "late" in stack.says("controller"))
    time, measured_at = cycles[-1]
    assert time - measured_at >= 0.149
    assert time <= began + PERIOD / 2 + 1e-6


def test_tapes_that_come_late_teach_no_wind(stack, slowed):
    """Every third cycle takes 0.35 s, round the block and into the goal, in still air."""
    vehicle, go, cycles = slowed
    noises = []
    while stack.value("controller", "status") != "arrived" and vehicle.time < 200:
        go.clear()
        count, sent = len(cycles), len(stack.setpoints)
        stack.wait(
            lambda n=count: len(cycles) > n, lambda: (vehicle.step(), catch_up(stack, vehicle))
        )
        vehicle.fly(0.35 if count % 3 == 0 else 0)
        catch_up(stack, vehicle)
        go.set()
        stack.wait(lambda n=sent: len(stack.setpoints) > n or "late" in stack.says("controller"))
        noises.append(float(stack.value("controller", "noise") or 0))
    assert math.dist(vehicle.position, GOAL) < 1
    assert max(noises) < 0.06


def test_a_take_over_starts_from_the_lean_of_the_hover(stack):
    stack.probe.create_publisher(Bool, "engaged", LATCHED).publish(Bool(data=False))
    stack.host(ControllerNode)
    vehicle = Stranger(stack, (10, 30, 8))
    vehicle.obeys, vehicle.attitude = False, euler2quat(0, -0.15, 0)  # into a wind from the west
    stack.hear("controller", "holding position", vehicle.step)
    vehicle.fly(3)
    q = stack.setpoints[-1].points[0].transforms[0].rotation
    assert quat2euler((q.w, q.x, q.y, q.z)) == pytest.approx((0, -0.15, 0), abs=0.02)


def test_after_warming_up_a_flight_needs_no_other_kernel():
    program = f"""
import gc, numba, tgpi
from tgpi.planning.table import from_table, to_table
from tgpi.control.warm_up import warm_up

def loaded():
    kernels = [k for k in gc.get_objects() if isinstance(k, numba.core.dispatcher.Dispatcher)]
    return {{(k.py_func.__module__, k.__name__, s) for k in kernels for s in k.signatures}}

truth = {{"noise": 0.4, "gusts": 0.3, "position_noise": 0.1, "wind_velocity": [-7, 0, 0]}}
surprise = {{"noise": 0, "simulator": truth, "vehicle.position_error": 0.2, "time_limit": 30}}
scenario = tgpi.load_scenario({str(SCENARIO)!r}, surprise)
warm_up(scenario)
before = loaded()
tgpi.simulate(scenario, from_table(scenario, to_table(tgpi.plan(scenario))))
print(len(before), *{{module + "." + name for module, name, _ in loaded() - before}})
"""
    output = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    count, *kernels = output.stdout.split()
    assert int(count) > 10, output.stderr
    simulator = ("tgpi.vehicles.quadrotor", "tgpi.vehicles.air", "numba.")  # with what compiles it
    assert [name for name in kernels if not name.startswith(simulator)] == []
