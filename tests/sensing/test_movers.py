import numpy as np
import pytest

import tgpi
from tests.seeing import CAMERA, LIDAR, blind_to
from tgpi import Mover
from tgpi.sensing.movers.blind_spots import RADIUS, UNTRACKED, BlindSpots
from tgpi.sensing.movers.mover import Report
from tgpi.sensing.movers.tracks import TRACK
from tgpi.sensing.movers.traffic import Traffic
from tgpi.sensing.scan import CheckedScan
from tgpi.sensing.sight import Sight
from tgpi.sensing.view import View
from tgpi.simulation.flight import make_scanner
from tgpi.simulation.movers import box_shapes
from tgpi.world.world import World

HERE, CUBE = np.array([0.0, 0, 2]), (0.8, 0.8, 0.8)


def tell(traffic, movers, time):
    traffic.given.replace(Report.of(movers), time)
    return traffic.forecast(HERE, 5.0, time)


def test_a_velocity_is_estimated_and_the_spread_is_that_of_the_errors():
    spreads = []
    for swerve in (0.0, 0.8):
        traffic, errors, promised = Traffic(), [], {}
        for cycle in range(1200):
            time = cycle / 20
            place = [3 + swerve * np.sin(time), -3 + 0.1 * time + swerve * np.cos(time), 2]
            box = tell(traffic, [Mover("a", place, CUBE)], time).boxes[10, 0]
            promised[cycle + 20] = box[:2]
            errors += [promised[cycle] - place[:2]] if cycle > 400 else []
        spreads.append((box[6], np.sqrt(np.mean(np.square(errors)))))
    (straight, missed), (swerving, truly) = spreads
    assert missed < 0.01 and straight < 0.15 and swerving == pytest.approx(truly, rel=0.3)


def test_a_stated_velocity_or_route_is_used_at_once():
    route = [[0, 4, 0, 2], [1, 4, 1, 2], [2, 5, 1, 2]]
    movers = [
        Mover("v", (3, 0, 2), CUBE, velocity=(0, 2, 0)),
        Mover("r", (4, 0, 2), CUBE, route=route),
    ]
    found = {mover.name: mover.route for mover in tell(Traffic(), movers, 7.0).movers()}
    assert found["v"][10] == pytest.approx([1, 3, 2, 2]) and found["r"][30] == pytest.approx(
        [3, 5, 1, 2]
    )


def test_a_route_that_keeps_changing_sides_is_taken_for_the_middle():
    traffic = Traffic()
    for cycle in range(20):
        route = [[0, 4, 0, 2], [1, 4, 0, 2 + (-1) ** cycle], [3, 4, 0, 2]]
        (peer,) = tell(traffic, [Mover("peer", (4, 0, 2), CUBE, route=route)], cycle / 10).movers()
    assert abs(peer.route[10, 3] - 2) < 0.3


def test_a_jump_is_no_speed_and_a_set_replaces_the_last():
    traffic = Traffic()
    for cycle in range(20):
        tell(traffic, [Mover("a", (3, 0, 2), CUBE), Mover("b", (5, 0, 2), CUBE)], cycle / 10)
    (mover,) = tell(traffic, [Mover("a", (3, 6, 2), CUBE)], 2.0).movers()
    assert mover.position.tolist() == [3, 6, 2] and not mover.velocity.any()
    assert not tell(traffic, [], 2.1).names


@pytest.mark.parametrize(
    ("wrong", "cause"),
    [
        ({"position": (np.nan, 0, 0)}, "position"),
        ({"position": (1, 2)}, "position"),
        ({"size": (1, 0, 1)}, "size"),
        ({"size": -1}, "size"),
        ({"velocity": "fast"}, "velocity"),
        ({"route": [[1, 0, 0, 0], [0, 1, 1, 1]]}, "route"),
    ],
)
def test_a_bad_mover_is_named_and_no_track_is_lost(wrong, cause):
    traffic, good = Traffic(), {"position": (3, 0, 2), "size": CUBE}
    tell(traffic, [Mover("bad", **good)], 0.0)
    with pytest.raises(tgpi.TgpiError, match=f"mover 'bad': its {cause} must be"):
        tell(traffic, [Mover("bad", **good | wrong), Mover("new", **good)], 0.1)
    forecast = traffic.forecast(HERE, 5.0, 0.1)
    assert sorted(forecast.names) == ["bad", "new"] and np.isfinite(forecast.boxes).all()


def test_stale_shared_and_countless_tracks():
    traffic = Traffic()
    twins = [Mover("a", (3, y, 2), CUBE) for y in (-2, 2)]
    assert sorted(tell(traffic, twins, 5.0).names) == ["a", "a (2)"]
    assert Report.of([*twins, Mover("a (2)", HERE, CUBE)]).names == ["a", "a (3)", "a (2)"]
    with pytest.raises(tgpi.TgpiError, match="stale"):
        tell(traffic, [], 4.8)
    with pytest.raises(tgpi.TgpiError, match=r"list of tgpi\.Mover"):
        tell(traffic, [(3, 0, 2)], 5.1)
    assert np.isfinite(traffic.forecast(HERE, 5.0, 500.0).boxes[:, 1]).all()
    crowd = [Mover(str(i), (12 - i / 500, 0, 2), CUBE) for i in range(5000)]
    assert tell(traffic, crowd, 6.0).names[::39] == ["4999", "4960"]


def rate_of_entrances(movers_at, vehicle_at=lambda time: HERE, seconds=30):
    traffic = Traffic()
    for time in np.arange(0, seconds, 0.1):
        traffic.given.replace(Report.of(movers_at(time)), time)
        forecast = traffic.forecast(vehicle_at(time), 5.0, time)
    return forecast.entrances["rate"].sum()


def test_the_rate_at_which_movers_appear_is_learned():
    def walkers(time):  # one every two seconds, who is gone after three
        ages = time - np.arange(0.5, time, 2)
        return [Mover(str(i), (1, age, 2), CUBE) for i, age in enumerate(ages) if age < 3]

    assert rate_of_entrances(walkers) == pytest.approx(0.5, rel=0.2)


@pytest.mark.parametrize(
    "movers_at",
    [
        lambda t: [Mover(str(int(t)), (2, 0, 2), CUBE)],
        lambda t: [Mover("a", (2, 0, 2), CUBE)] * int(t % 2 < 1.7),
        lambda t: [Mover(str(i), (2, i, 2), CUBE) for i in range(6 * int(t % 4 < 2))],
    ],
    ids=["renamed", "flickering", "outages"],
)
def test_a_trackers_own_faults_are_no_entrances(movers_at):
    assert rate_of_entrances(movers_at, seconds=29) == 0


def test_the_edge_of_a_view_that_travels_with_the_vehicle_is_soon_no_entrance():
    def in_range(time):
        return [Mover(str(x), (x, 1, 2), CUBE) for x in range(200) if abs(x - 3 * time) < 6.2]

    # Each of the 40 events within reach would count for 0.5 / 32 a second.
    assert rate_of_entrances(in_range, lambda time: np.array([3 * time, 0, 2])) < 0.1


@pytest.mark.parametrize(("velocity", "is_blind"), [((0, 0, 1.0), True), ((1.0, 0, 0), False)])
def test_what_could_come_from_outside_the_view_is_a_hazard(velocity, is_blind):
    sensor = blind_to([], sensor={"model": "mid360"}).sensor
    movers, spots = np.zeros(6, TRACK), BlindSpots()
    movers["position"], movers["velocity"], movers["half"] = (3, 0, 3), velocity, 0.4
    pose, room = np.vstack([np.eye(3), HERE]), np.array([[-9.0] * 3, [9.0] * 3])
    for time in np.arange(0, 3, 0.1):
        spots.note(View.of(sensor), pose, time, movers, room, 0.1)
    in_view = 2 / 3 * np.pi * RADIUS**3 * np.diff(np.sin(sensor.elevation))[0]
    assert spots.rate == pytest.approx(is_blind * UNTRACKED * 6 / in_view, rel=0.25)


def watched(place_at, seconds, obstacles=(), sensor=LIDAR, given=False):
    """The movers after each scan of a cube, and the world of the memory at the end."""
    scenario, traffic, found = blind_to(list(obstacles), sensor=sensor), Traffic(), []
    sight = Sight(scenario.sensor, scenario.vehicle, traffic)
    world, scanner = (
        sight.join(World.of(scenario)),
        make_scanner(scenario, World.of(scenario.as_it_is()), 0),
    )
    for time in np.arange(0, seconds, 0.1):
        if given:
            tell(traffic, [Mover("told", place_at(time), CUBE)], time)
        cube = box_shapes(np.array([place_at(time)]), np.array([CUBE]))
        sight.see(CheckedScan.of(*scanner.scan(np.r_[HERE, np.zeros(9)], time, 0.0, cube)))
        found.append(traffic.forecast(HERE, 5.0, time).movers())
    return found, world


@pytest.mark.parametrize("sensor", [LIDAR, CAMERA], ids=["lidar", "camera"])
def test_what_moves_is_tracked_and_leaves_no_trail(sensor):
    found, world = watched(lambda t: (5, t - 2, 2), 4, sensor=sensor)
    assert {len(movers) for movers in found[8:]} == {1}
    assert found[-1][0].velocity == pytest.approx([0, 1, 0], abs=0.25)
    assert found[-1][0].position == pytest.approx([5, 1.9, 2], abs=0.25)
    assert world.clearance([4.6, -2.4, 2], [4.6, 2, 2]) > 0.3


def test_what_stops_stays_an_obstacle():
    found, world = watched(lambda t: (5, min(t, 2) - 2, 2), 5)
    assert found[18] and not found[-1] and world.clearance([4.6, 0, 2]) < 0.1


def test_a_track_lives_through_an_occlusion_and_the_trunk_is_no_mover():
    found, _ = watched(lambda t: (6, 1.5 * t - 4, 2), 5, [{"circle": [3, 0, 0.3], "height": 8}])
    assert {len(movers) for movers in found[10:]} == {1}
    assert len({movers[0].name for movers in found[10:]}) == 1


def test_what_is_given_and_seen_counts_once():
    found, world = watched(lambda t: (5, t - 2, 2), 3, given=True)
    assert {tuple(mover.name for mover in movers) for movers in found} == {("told",)}
    assert world.clearance([4.6, -2.4, 2], [4.6, 1.4, 2]) > 0.3
