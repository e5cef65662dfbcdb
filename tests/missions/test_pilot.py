from concurrent.futures import Future
from dataclasses import replace

import numpy as np
import pytest

import tgpi
from tests.missions.flying import (
    CORNER,
    Scripted,
    assert_landed,
    distances,
    during,
    fates,
    flown,
    mission,
    speeds,
)
from tgpi.missions import legs
from tgpi.scenario.mission import Step
from tgpi.simulation.flight import fly, make_vehicle
from tgpi.world.world import World

FAR = [[30.0, 0.0, 3.0], [30.0, 5.0, 3.0]]


def test_it_stays_on_the_ground_until_it_is_told_to_take_off():
    scenario = mission([[3, 0, 2]], end="hover")
    pilot = Scripted(scenario, {2: Scripted.takeoff})
    flight = fly(scenario, World.of(scenario), pilot, make_vehicle(scenario, 0))
    assert not flight.positions[flight.times <= 2].any()
    assert flight.commands[10].status is tgpi.Status.GROUNDED
    assert flight.success


def test_a_pause_stops_on_the_way_and_the_mission_then_goes_on():
    flight = flown(mission(FAR, end="hover"), {5: Scripted.pause, 10: lambda p: p.pause(False)})
    assert speeds(flight)[during(flight, 4.9, 5)].min() > 3.5
    assert speeds(flight)[during(flight, 8.5, 10)].max() < 0.2
    assert flight.positions[during(flight, 5, 10), 0].max() < 14
    assert abs(flight.positions[during(flight, 5, 10), 1:] - (0, 3)).max() < 0.4
    assert flight.phases[180] is tgpi.Phase.PAUSED
    assert [fate for _, fate in fates(flight)] == ["met"] * 3


def test_land_comes_down_near_the_vehicle_and_keeps_the_place_in_the_mission():
    scenario = mission(FAR)
    pilot = Scripted(scenario, {5: Scripted.land})
    flight = tgpi.simulate(scenario, controller=pilot)
    assert_landed(flight, (flight.positions[-1, 0], 0, 0))
    assert 0 < flight.positions[-1, 0] - flight.positions[100, 0] < 5
    assert (pilot.index, flight.steps[-1], flight.visits[-1].index) == (1, -1, -1)


def test_land_turns_a_take_off_back():
    flight = flown(mission([[8, 0, 7]], keys={"world.altitude": [6, 9]}), {1.5: Scripted.land})
    assert_landed(flight, (0, 0, 0))
    assert 1 < flight.positions[:, 2].max() < 3.5


def test_return_home_goes_round_what_is_in_the_way():
    scenario = mission([[14, 0, 3], [14, 14, 3], [14, 30, 3]], [{"box": [4, 3, 10, 12]}])
    flight = flown(scenario, {10: Scripted.return_home})
    assert_landed(flight, (0, 0, 0))
    assert 10 < flight.positions[:, 1].max() < 20


def test_resume_ends_a_landing_that_has_begun():
    scenario = mission([[20, 0, 5]], end="hover", keys={"world.altitude": [4, 9]})
    flight = flown(scenario, {5: Scripted.land, 9: Scripted.resume})
    assert flight.phases[179] is tgpi.Phase.LANDING
    assert flight.phases[-1] is tgpi.Phase.HOVERING
    assert distances(flight, (20, 0, 5))[-1] < 1


def test_new_waypoints_replace_the_rest():
    new = [(10, 8, 4), (0, 8, 4)]
    flight = flown(mission(FAR), {5: lambda pilot: pilot.replace_waypoints(new)})
    assert flight.phases[-1] is tgpi.Phase.HOVERING
    assert distances(flight, new[0]).min() < 1
    assert distances(flight, new[1])[-1] < 1
    assert flight.positions[:, 0].max() < 15


@pytest.mark.parametrize(
    ("waypoints", "cause"),
    [
        ([], "there must be 1 to"),
        ([(1, 2, 3), (1, 2)], "waypoint 2 must be 3 numbers"),
        ([(1, np.nan, 3)], "waypoint 1 must be finite"),
        ([(100, 0, 3)], "waypoint 1: .* outside the fence"),
        ([(1, 0, 0)], "waypoint 1: .* not above the ground"),
        (None, "must be a list"),
    ],
)
def test_bad_waypoints_are_refused_and_change_nothing(waypoints, cause):
    pilot = tgpi.MissionPilot(scenario := mission())
    with pytest.raises(tgpi.TgpiError, match=cause):
        pilot.replace_waypoints(waypoints)
    assert pilot.steps == scenario.mission.steps


def test_after_a_person_has_flown_it_behind_a_wall_the_same_leg_is_planned_anew():
    scenario = mission(FAR, [{"box": [15, 4, 18, 16]}], end="hover")
    flight = flown(scenario, None, (4, 11, np.array([12.0, 10.0, 3.0])))
    assert distances(flight, (12, 10, 3))[220] < 0.5
    assert set(flight.steps[during(flight, 4, 11)]) == {1}
    assert [fate for _, fate in fates(flight)] == ["met"] * 3
    assert tgpi.Status.NO_ROUTE not in {command.status for command in flight.commands[220:]}


def test_a_person_who_flies_through_a_waypoint_does_not_end_its_step():
    flight = flown(mission(end="hover"), None, (3, 11, np.array([16.0, 0.0, 3.0])))
    assert distances(flight, CORNER[0])[during(flight, 3, 11)].min() < 0.5
    assert flight.visits[1].time > 11


def test_it_hovers_while_a_leg_is_planned_in_the_background():
    waiting = []

    def submit(job):
        waiting.append((job, Future()))
        return waiting[-1][1]

    def finish(pilot):
        for job, future in waiting:
            if not future.done():
                future.set_result(job())

    events = dict.fromkeys(np.arange(4, 30, 0.5), finish)
    flight = flown(mission(end="hover"), events, submit=submit)
    assert flight.commands[70].reason == "waiting for the plan of the leg"
    assert speeds(flight)[70] < 0.2
    assert flight.success
    assert speeds(flight)[distances(flight, CORNER[0]) < 3].min() > 0.8


def test_an_autopilot_can_be_left_to_land():
    scenario = mission([[4, 0, 3]], end="land", keys={"time_limit": 12})
    pilot = Scripted(scenario, lands=False)
    flight = tgpi.simulate(scenario, controller=pilot)
    assert pilot.phase is tgpi.Phase.LANDING
    assert distances(flight, (4, 0, 1.1))[-1] < 0.4
    pilot.touched_down()
    assert pilot.command([4, 0, 0, 0, 0, 0], 20.0).status is tgpi.Status.ARRIVED
    assert pilot.visits[-1].step.kind == "land"


def test_it_notices_the_ground_by_itself():
    class Untold(Scripted):
        def touched_down(self):
            pass

    scenario = mission([[3, 0, 2]], end="land")
    flight = tgpi.simulate(scenario, controller=Untold(scenario))
    assert_landed(flight, (3, 0, 0))
    assert 1.0 < np.ptp(flight.times[(flight.positions[:, 2] == 0) & (flight.times > 1)]) < 2.0


def test_a_long_survey_in_the_open_needs_no_search_and_plans_only_a_few_legs_ahead(monkeypatch):
    monkeypatch.setattr(legs, "grow", None)
    rows = [[30 * ((i + 1) // 2 % 2), i // 2 * 0.15, 5] for i in range(1, 501)]
    asked = []

    def submit(job):
        asked.append(Future())
        asked[-1].set_result(job())
        return asked[-1]

    flight = flown(mission(rows, keys={"time_limit": 5}), submit=submit)
    assert flight.steps[-1] == 1
    assert 3 <= len(asked) <= 5


@pytest.mark.parametrize("hold", [0.0, 1.0])
def test_a_mission_may_land_on_the_way_and_take_off_again(hold):
    scenario = mission([[4, 0, 2]], end="land")
    up, there, down = scenario.mission.steps
    again = replace(up, position=(4.0, 0.0, 2.0)), replace(there, position=(0.0, 0.0, 2.0))
    steps = (up, there, replace(down, hold=hold), *again, replace(down, position=(0.0, 0.0, 0.0)))
    flight = tgpi.simulate(replace(scenario, mission=replace(scenario.mission, steps=steps)))
    assert_landed(flight, (0, 0, 0))
    assert [fate for _, fate in fates(flight)] == ["met"] * 6
    standing = flight.times[distances(flight, (4, 0, 0)) < 0.1]
    assert hold < np.ptp(standing) < hold + 1


def test_a_vehicle_that_a_person_lands_stays_down():
    flight = flown(mission(FAR, keys={"time_limit": 12}), None, (3, 8, np.array([2.0, 0.0, -0.2])))
    assert flight.phases[-1] is tgpi.Phase.ON_THE_GROUND
    assert not flight.positions[flight.times > 8, 2].any()


def held_at(pilot, position, cycles=3, since=0.0, before=lambda: None):
    """The last of some commands, for a vehicle that stays where it is."""
    for cycle in range(cycles):
        before()
        command = pilot.command([*position, 0, 0, 0], since + 0.05 * cycle)
    return command


def test_a_pause_that_follows_a_return_within_one_cycle_counts():
    pilot = tgpi.MissionPilot(mission())
    held_at(pilot, (8, 0, 3))
    pilot.return_home()
    pilot.pause()
    held_at(pilot, (8, 0, 3), since=1)
    assert (pilot.phase, pilot.step.kind) == (tgpi.Phase.PAUSED, "return")


def test_a_return_that_comes_before_the_first_cycle_is_not_preceded_by_an_arrival():
    pilot = tgpi.MissionPilot(mission())
    pilot.replace_waypoints([(8, 0, 3)])
    pilot.return_home()
    assert held_at(pilot, (8, 0, 3), cycles=1).status is tgpi.Status.FLYING
    assert (pilot.step.kind, pilot.visits) == ("return", ())


def test_a_vehicle_on_tall_legs_does_not_take_off_untold():
    command = held_at(tgpi.MissionPilot(mission()), (0, 0, 0.35))
    assert command.status is tgpi.Status.GROUNDED
    assert command.controls[0, 2] < 0


def test_a_hover_within_the_error_of_the_height_is_not_flown_into_the_ground():
    pilot = tgpi.MissionPilot(mission(keys={"vehicle.position_error": [0.1, 0.8]}))
    assert held_at(pilot, (0, 0, 2)).status is tgpi.Status.GROUNDED
    command = held_at(pilot, (0, 0, 2), since=1, before=pilot.in_the_air)
    assert pilot.phase is tgpi.Phase.FLYING
    assert command.controls[0, 2] > 0


def test_a_person_who_lands_it_short_of_a_stop_on_the_way_is_not_followed_by_a_take_off():
    pilot = tgpi.MissionPilot(mission())
    pilot.replace_waypoints([Step("land", (12, 0, 0)), (12, 12, 3)])
    held_at(pilot, (4, 0, 3))
    held_at(pilot, (4, 0, 0), since=10, before=pilot.forget)
    assert held_at(pilot, (4, 0, 0), since=11).status is tgpi.Status.GROUNDED
    assert "landed 8.0 m away" in str(pilot.visits[0])


@pytest.mark.parametrize("is_clear", [True, False])
def test_an_autopilot_is_told_to_go_on_with_a_landing_only_if_that_is_clear(is_clear):
    pilot = tgpi.MissionPilot(mission(keys={"world.altitude": [2.5, 9]}), lands=False)
    pilot.replace_waypoints([Step("land", (0, 0, 0))])
    pilot.expect([] if is_clear else [tgpi.Mover("dog", (0, 0, 0.2), (0.5, 0.5, 0.4))], 0.0)
    command = held_at(pilot, (0, 0, 2))
    assert pilot.phase is (tgpi.Phase.LANDING if is_clear else tgpi.Phase.HOLDING)
    assert (
        command.controls[0, 2] == pytest.approx(0, abs=0.05)
        if is_clear
        else "dog" in command.reason
    )
