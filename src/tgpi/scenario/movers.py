"""The keys of each item of `simulator.movers`."""

from dataclasses import dataclass

from tgpi.scenario.fields import Flag, Number, SettingError, Settings, Text, setting, vector

MAX_MOVERS = 10_000
_SIZE, _TIME = Number(0.001, 1000), Number(-1e10, 1e10)


@dataclass(frozen=True)
class MoverSettings(Settings):
    """A box that moves on a line or a knot, or all the boxes of a file of tracks."""

    position: tuple[float, ...] = setting(
        vector("x", "y", "z"),
        "Its centre at time 0, or that of its knot, m. It is added to the places in a file.",
        (0.0, 0.0, 0.0),
    )
    size: tuple[float, ...] = setting(
        vector("x", "y", "z", item=_SIZE), "Its full extents, m.", (0.8, 0.8, 0.8)
    )
    velocity: tuple[float, ...] = setting(
        vector("x", "y", "z", item=Number(-100, 100)),
        "Along a straight line, m/s.",
        (0.0, 0.0, 0.0),
    )
    knot: tuple[float, ...] | None = setting(
        vector("sx", "sy", "sz", "phase", "slowness", item=Number(0, 1000)),
        "The trefoil of SANDO's benchmark: its scales in m, its phase in rad, and the seconds that "
        "a radian takes.",
        otherwise="none",
    )
    file: str | None = setting(
        Text(),
        "A table of tracks, with a row for each mover and time; relative to the scenario file.",
        otherwise="none",
    )
    columns: tuple[int, ...] | None = setting(
        vector("time", "name", "x", "y", item=Number(1, 1000, whole=True)),
        "Where the file has these, counting from 1.",
        otherwise="by its header, which may name a z too; else the file's only four, in order",
    )
    time_unit: float = setting(
        Number(1e-9, 1e6), "The seconds in a unit of the file's times, such as a frame.", 1.0
    )
    start_time: float = setting(
        _TIME, "How far into its motion it is when the flight starts, s.", 0.0
    )
    given: bool | None = setting(
        Flag(), "The controller is told its place in each cycle.", otherwise="if there is no sensor"
    )

    def _complete(self) -> None:
        if sum((any(self.velocity), bool(self.knot), bool(self.file))) > 1:
            raise SettingError("", "give only one of velocity, knot and file")
        if self.knot and self.knot[4] == 0:
            raise SettingError("knot[4]", "the slowness must be above 0")
