import math
import threading
from functools import partial

import pytest
from geometry_msgs.msg import PoseStamped
from sensor_msgs.msg import PointCloud2

import tgpi
from tests.landscapes import slope
from tests.ros.stack import BEST_EFFORT, GOAL, LATCHED, SCENARIO, START, goal_pose
from tests.ros.stranger import Stranger
from tgpi.ros import decode_routes
from tgpi.ros.nodes.controller_node import ControllerNode
from tgpi.ros.nodes.planner_node import PlannerNode
from tgpi.ros.nodes.simulator_node import SimulatorNode


def latest_routes(stack):
    clouds = stack.record(PointCloud2, "routes", LATCHED)
    stack.wait(lambda: clouds)
    return decode_routes(clouds[-1])


def test_a_late_subscriber_gets_the_routes_that_the_library_finds(stack):
    stack.host(PlannerNode, seed=3)
    stack.hear("planner", "planned")
    expected = tgpi.plan(tgpi.load_scenario(SCENARIO), seed=3).routes(START)
    assert [r.length for r in latest_routes(stack)] == [r.length for r in expected]


def test_it_replans_from_the_vehicle_even_if_that_is_too_near_a_wall(stack):
    stack.host(PlannerNode)
    stack.hear("planner", "planned")
    vehicle = Stranger(stack, (15.8, 18, 9))
    stack.wait(lambda: len(stack.odometry) > 20, vehicle.step)
    stack.send_goal(30, 5)
    stack.hear("planner", "planned to [30, 5, 6]")
    points = latest_routes(stack)[0].points
    assert math.dist(points[0], vehicle.position) < 0.5
    assert math.dist(points[-1], (30, 5, 6)) < 0.5


def test_of_the_goals_that_come_while_it_plans_the_last_good_one_wins(stack, monkeypatch):
    go, goals, plan = threading.Event(), [], tgpi.plan

    def slow(scenario, seed):
        goals.append(scenario.goal.position)
        go.wait(60)
        return plan(scenario, seed)

    monkeypatch.setattr(tgpi, "plan", slow)
    stack.host(PlannerNode)
    for y in (5, 10, 35):
        stack.send_goal(30, y)
        stack.hear("planner", f"planning to [30, {y}, 6]")
    stack.send_goal(20, 19)
    stack.hear("planner", "inside an obstacle")
    go.set()
    stack.hear("planner", "planned to [30, 35, 6]")
    assert goals == [GOAL, (30, 35, 6)]


@pytest.mark.parametrize("reachable", [True, False])
def test_a_goal_that_is_sent_over_and_over_is_planned_once(stack, monkeypatch, reachable):
    stack.host(PlannerNode)
    stack.hear("planner", "planned")
    goals, plan = [], tgpi.plan

    def counted(scenario, seed):
        goals.append(scenario.goal.position)
        if not reachable:
            raise tgpi.NoRouteError("sealed off")
        return plan(scenario, seed)

    monkeypatch.setattr(tgpi, "plan", counted)
    for _ in range(20):
        stack.send_goal(30, 5)
        stack.spin(0.05)
    assert goals == [(30, 5, 6)]
    monkeypatch.setattr("tgpi.ros.nodes.planner_node.RETRY_PAUSE", 0.3)
    stack.spin(0.4)
    stack.send_goal(30, 5)
    stack.spin(0.2)
    assert len(goals) == (1 if reachable else 2)


@pytest.mark.parametrize("z", [1e-7, -1e-7])
def test_a_goal_within_rounding_of_the_ground_keeps_the_height(stack, z):
    stack.host(PlannerNode)
    stack.hear("planner", "planned")
    stack.send_goal(30, 5, z)
    stack.wait(lambda: "[36, 20, 6]" not in stack.says("planner"))
    assert "to [30, 5, 6]" in stack.says("planner")


def test_a_best_effort_goal_is_heard(stack):
    stack.host(PlannerNode)
    stack.hear("planner", "planned")
    goals = stack.probe.create_publisher(PoseStamped, "goal_pose", BEST_EFFORT)
    for _ in range(200):
        goals.publish(goal_pose(30, 5))
        stack.spin(0.05)
        if "[30, 5, 6]" in stack.says("planner"):
            break
    assert "[30, 5, 6]" in stack.says("planner")


def test_a_planner_that_must_find_a_route_exits_without_one(stack):
    stack.start("planner", require_route="true", **{"goal.position": [20, 20, 6]})
    assert stack.stop("planner", how=None) == 2
    assert "no tree: parameter goal.position: " in stack.log("planner")


def test_it_outlives_a_bad_goal_in_the_scenario(stack):
    stack.host(PlannerNode, **{"goal.position": [20, 20, 6]})
    stack.hear("planner", "inside an obstacle")
    stack.send_goal(30, 5)
    stack.hear("planner", "planned to [30, 5, 6]")
    assert math.dist(latest_routes(stack)[0].points[0], START) < 0.1


def test_it_saves_a_tree(stack, tmp_path):
    stack.host(PlannerNode, save=str(tmp_path / "block.tree"))
    stack.hear("planner", "planned")
    saved = tgpi.load_tree(tmp_path / "block.tree", tgpi.load_scenario(SCENARIO))
    assert saved.routes(START)[0].length == latest_routes(stack)[0].length
    with pytest.raises(tgpi.TgpiError, match="nowhere"):
        stack.host(PlannerNode, save=str(tmp_path / "nowhere" / "block.tree"))


@pytest.mark.parametrize(("goal", "news"), [(GOAL, "planned"), ((30, 5, 6), "no tree")])
def test_it_loads_a_tree_if_that_fits(stack, tmp_path, monkeypatch, goal, news):
    tgpi.save_tree(tgpi.plan(tgpi.load_scenario(SCENARIO)), tmp_path / "block.tree")
    monkeypatch.setattr(tgpi, "plan", None)
    stack.host(PlannerNode, tree=str(tmp_path / "block.tree"), **{"goal.position": list(goal)})
    stack.hear("planner", news)
    assert "internal error" not in stack.says("planner")


def test_a_click_on_terrain_keeps_the_height_above_it_and_is_flown(stack):
    scenario = slope(overrides={"goal.position": [8, 20, 14], "planner.samples": 600})
    for kind in (PlannerNode, ControllerNode):
        stack.host(partial(kind, scenario=scenario), scenario=None)
    stack.hear("planner", "planned to [8, 20, 14]")
    stack.send_goal(12, 24)
    stack.hear("planner", "planned to [12, 24, 12]")
    stack.host(partial(SimulatorNode, scenario=scenario), scenario=None, real_time_factor=10.0)
    stack.wait(lambda: stack.has_arrived((12, 24, 12)))
    assert stack.value("simulator", "collisions") == "0"
