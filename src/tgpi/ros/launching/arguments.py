"""The launch's arguments, as the parameters that they stand for."""

import difflib
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from tgpi.errors import TgpiError
from tgpi.files import as_path
from tgpi.ros.overrides import is_key, scenario_keys
from tgpi.scenario.fields import suggest
from tgpi.scenario.settings import Scenario

PARAMETER_OF = {
    "scenario": "scenario",
    "map": "world.map.file",
    "mission": "mission.file",
    "noise": "noise",
    "start": "start",
    "goal": "goal.position",
    "seed": "seed",
    "frame": "frame",
}
"""For every node."""
OF_ESTIMATOR = ("odometry_topic", "odometry_origin", "odometry_mount")
OF_SENSOR = ("points_topic", "depth_topic", "camera_info_topic")
OF_CONTROLLER = ("trust_empty_scans", "autostart", "movers_topic", "peers_topic")
OF_AUTOPILOT = ("connection", "system_id", "map_offset", "map_yaw", "allow_arming")
OF_LAUNCH = (
    "launch-prefix",
    "launch-prefix-filter",
    "emulate_tty",
    "sigterm_timeout",
    "sigkill_timeout",
    "ros_namespace",
    "ros_remaps",
    "global_params",
)
"""What `launch` and `launch_ros` keep among the arguments."""


@dataclass(frozen=True)
class Arguments:
    """What the launch was given. Values stay text, so that a node reads them as its own."""

    given: Mapping[str, str]
    """By name. The declared ones are all there, and are empty if they are not set."""
    declared: Iterable[str]
    command_line: Sequence[str] = ()

    def is_on(self, name: str) -> bool:
        if (word := self.given[name].strip().lower()) not in ("true", "1", "false", "0"):
            raise TgpiError(f"argument {name}: must be true or false, not '{self.given[name]}'")
        return word in ("true", "1")

    def those_of(self, names: Iterable[str]) -> dict[str, str]:
        return {name: self.given[name] for name in names if self.given[name]}

    def for_all_nodes(self) -> dict[str, str]:
        values = {PARAMETER_OF[name]: text for name, text in self.those_of(PARAMETER_OF).items()}
        for name, file in self.those_of(("map", "mission")).items():
            # Relative to here, not to the scenario file.
            values[PARAMETER_OF[name]] = str(as_path(file).absolute())
        return values | self._keys()

    def origins(self) -> dict[str, str]:
        """Where each of `for_all_nodes` came from, as errors are to name it."""
        named = {PARAMETER_OF[name]: name for name in self.those_of(PARAMETER_OF)}
        named |= {key: key for key in self._keys()}
        return {key: f"argument {name}" for key, name in named.items()}

    def unknown(self) -> list[str]:
        """A warning for each argument that has no effect."""
        names = [*self.declared, *dict(scenario_keys())]
        warnings = []
        for name in sorted(self.given.keys() - {*self.declared, *OF_LAUNCH, *self._keys()}):
            nearest = difflib.get_close_matches(name.lower(), names, n=1, cutoff=0.4)
            hint = f"did you mean '{nearest[0]}'?" if nearest else "--show-args lists them"
            warnings.append(f"ignored the argument '{name}'; {hint}")
        return warnings

    def _keys(self) -> dict[str, str]:
        """From `KEY:=VALUE` and from `set:=KEY=VALUE`.

        A bare section is left alone: a launch file that includes ours may have its own `world`.
        """
        leaves = dict(scenario_keys()).keys() - self.declared
        keys = {
            name: text
            for name, text in self.given.items()
            if name in leaves or (is_key(name) and not name.isidentifier())
        }
        for assignment in self._assignments():
            key, equals, text = (part.strip() for part in assignment.partition("="))
            if not equals:
                raise TgpiError(f"argument set: write KEY=VALUE, not '{assignment}'")
            if not is_key(key):
                hint = suggest(key.split(".")[0], Scenario.keys())
                raise TgpiError(f"argument set: unknown key '{key}'; {hint}")
            keys[key] = text
        return keys

    def _assignments(self) -> list[str]:
        """`launch` keeps only the last of a repeated argument."""
        last = self.given["set"]
        typed = [word[len("set:=") :] for word in self.command_line if word.startswith("set:=")]
        return typed if last in typed else [last] if last else []
