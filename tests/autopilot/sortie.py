"""A whole mission through the real nodes, with a pause, a pilot and a lost link on the way."""

import math

import numpy as np


def fly_interrupted(rig, cut=1.5):
    """The mission needs three waypoints. Returns how far the vehicle went on after the pause."""
    stack, vehicle = rig.stack, rig.vehicle

    def under_way(number):
        rig.until(lambda: stack.value("controller", "step") == f"waypoint {number}")
        rig.until(lambda: math.hypot(*vehicle.body.state[3:5]) > 0.8)

    def assert_stays_out(seconds):
        since, step = vehicle.uptime, stack.value("controller", "step")
        rig.run(seconds)
        assert not vehicle.mode_requests(since)
        assert not vehicle.received("SET_ATTITUDE_TARGET", since)
        assert stack.value("controller", "step") == step

    def engage():
        rig.hear("autopilot", "ready to engage")
        assert (answer := rig.engage()).success, answer.message

    rig.hear("autopilot", "ready to take off")
    assert "on the ground" in rig.call("land").message
    assert not vehicle.mode_requests()
    assert (answer := rig.call("takeoff")).success, answer.message
    assert vehicle.armed

    under_way(1)
    assert rig.call("pause", True).success
    paused_at = rig.path[-1]
    rig.until(lambda: vehicle.speed < 0.15)
    assert stack.value("controller", "phase") == "paused"
    stopped_after = math.dist(paused_at, rig.path[-1])
    assert rig.call("pause", False).success

    under_way(2)
    vehicle.select(vehicle.pilot_mode)
    rig.hear("autopilot", "the pilot or the autopilot changed the mode")
    rig.hear("controller", "waiting for engage")
    assert "call engage first" in rig.call("return_home").message
    assert_stays_out(1.0)
    engage()

    under_way(3)
    vehicle.wire.up = vehicle.wire.down = False
    rig.run(cut)
    vehicle.wire.up = vehicle.wire.down = True
    rig.until(lambda: stack.value("autopilot", "status") == "standby")
    rig.run(0.1)
    assert_stays_out(1.0)
    if vehicle.failsafe:  # PX4's, for the lost setpoints, lasts until the pilot selects a mode
        vehicle.select(vehicle.hold_mode)
    engage()

    rig.hear("controller", "landed")
    rig.until(lambda: not vehicle.armed)
    assert_stays_out(0.3)
    assert len(vehicle.commands(400)) == 1
    return stopped_after


def misses(path, steps):
    """How near an (n, 3) path comes to each waypoint, after it has met the one before."""
    found = []
    for step in (step for step in steps if step.kind == "waypoint"):
        distances = np.linalg.norm(path - step.position, axis=1)
        found.append(distances.min())
        path = path[(distances <= step.radius).argmax() :]
    return np.array(found)
