"""The state of the bridge, in words."""

import enum
from typing import Any, NamedTuple

from tgpi.autopilot.link.autopilot import Autopilot
from tgpi.autopilot.takeover import Phase, Takeover


class Level(enum.IntEnum):
    OK = 0
    WARN = 1
    ERROR = 2


class Report(NamedTuple):
    level: Level
    message: str
    """Changes only when there is news."""
    values: dict[str, Any]


def describe_bridge(
    takeover: Takeover, autopilot: Autopilot | None, objection: str | None, cautions: list[str]
) -> Report:
    """What is happening, why the last take-over ended, and what stands in the way of the next."""
    values: dict[str, Any] = {"status": takeover.phase.value}
    if autopilot is None:
        return Report(Level.WARN, f"Not ready: {objection}", values)
    firmware = autopilot.firmware
    values.update(
        autopilot=firmware.name,
        system_id=autopilot.ids[0],
        mode=autopilot.mode,
        armed=autopilot.armed,
        round_trip=autopilot.clock.round_trip,
    )
    sentences = [f"Let go: {takeover.reason}"] if takeover.reason else []
    if takeover.phase is Phase.STANDBY:
        readiness = f"not ready: {objection}" if objection else "ready to engage"
        if objection and objection == takeover.reason:
            readiness = "still not ready"
        sentences.append(f"{firmware.name} is in {autopilot.mode or 'no known mode'}, {readiness}")
    elif takeover.hold_refused:
        sentences.append(f"{firmware.name} refuses to hold its position: take over by hand now")
    elif takeover.phase is Phase.RELEASING:
        sentences.append(f"Asking {firmware.name} for {firmware.hold_modes[0].name}")
        sentences += [f"There is {objection}"] if objection else []
    else:
        sentences.append(
            f"{takeover.phase.value.title()}: {firmware.name}, {firmware.external_mode.name}"
        )
    cautions = [*autopilot.cautions(), *cautions]
    sentences += [f"Caution: {caution}" for caution in cautions]
    level = Level.WARN if objection or cautions or takeover.reason else Level.OK
    failed = takeover.failed or takeover.hold_refused
    return Report(Level.ERROR if failed else level, ". ".join(sentences), values)
