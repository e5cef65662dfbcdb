"""Small missions, and a pilot that is told things on the way."""

import numpy as np

import tgpi

CORNER = [[12.0, 0.0, 3.0], [12.0, 12.0, 3.0]]
LIDAR = {"model": "mid360", "rays": [120, 40], "range": [0.1, 20.0]}


def mission(waypoints=CORNER, mapped=(), unmapped=(), keys=None, **of_mission):
    """A scenario at 4 m/s. With something unmapped, it has a lidar."""
    data = {
        "mission": {"waypoints": waypoints, **of_mission},
        "vehicle": {"speed": 4.0},
        "world": {"obstacles": list(mapped), "bounds": [-20, -20, 40, 40]},
        "time_limit": 90,
    }
    if unmapped:
        data |= {"sensor": LIDAR, "simulator": {"unmapped": {"obstacles": list(unmapped)}}}
    return tgpi.load_scenario(data, keys)


class Scripted(tgpi.MissionPilot):
    """Calls each event with itself, once its time has come. Between the times of `stick`, a
    person flies the vehicle to a point."""

    def __init__(self, scenario, events=None, stick=(0, 0, None), **options):
        super().__init__(scenario, **options)
        self._events, self._stick = dict(events or {}), stick

    def command(self, state, time):
        for due in [due for due in self._events if due <= time]:
            self._events.pop(due)(self)
        begin, end, point = self._stick
        if not begin <= time < end:
            return super().command(state, time)
        self.forget()
        command = super().command(state, time)
        wanted = np.clip(point - state[:3], -3, 3)
        return tgpi.Command(np.clip(3 * (wanted - state[3:]), -4, 4)[None], command.status, None, 0)


def flown(scenario, *script, **options):
    return tgpi.simulate(scenario, controller=Scripted(scenario, *script, **options))


def distances(flight, point):
    return np.linalg.norm(flight.positions - point, axis=1)


def speeds(flight):
    return np.linalg.norm(flight.states[:, 3:6], axis=1)


def during(flight, begin, end):
    return (begin <= flight.times) & (flight.times <= end)


def fates(flight):
    return [(visit.step.kind, visit.fate.value) for visit in flight.visits]


def assert_landed(flight, point):
    assert flight.success
    assert flight.phases[-1] is tgpi.Phase.LANDED
    assert distances(flight, point)[-1] < 0.3
    assert 0.1 < flight.touchdown_speed < 0.7
