"""The order in which rows are flown, with each loop written out."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace

from tgpi.errors import TgpiError
from tgpi.maps.checks import within
from tgpi.missions.files.commands import JUMP, JUMP_TO_TAG, TAG, Row, whole
from tgpi.scenario.mission import MAX_STEPS

MAX_ROWS = 5 * MAX_STEPS


def unrolled(rows: Sequence[Row]) -> Iterator[Row]:
    """Each row when its turn comes. A jump is taken as often as it says in the whole mission."""
    visits: Counter[int] = Counter()
    targets: dict[tuple[int, float | None], int] = {}
    for index, row in enumerate(rows):
        targets.setdefault((JUMP, row.number), index)
        if row.command == TAG:
            targets.setdefault((JUMP_TO_TAG, row.params[0]), index)
    at, jump = 0, None
    for _ in range(MAX_ROWS):
        if at == len(rows):
            return
        row = rows[at]
        visits[at] += 1
        if row.command in (JUMP, JUMP_TO_TAG):
            with within(row.label):
                target = _target(targets, row)
                if visits[at] <= _repeats(row, is_back=target <= at):
                    at, jump = target, row
                    continue
        elif row.command != TAG:
            yield replace(row, label=f"{row.label}, pass {visits[at]}") if visits[at] > 1 else row
        at += 1
    cause = f"{jump.label}: its loop makes the mission" if jump else "the mission is"
    raise TgpiError(f"{cause} longer than {MAX_ROWS:,} items")


def _repeats(jump: Row, is_back: bool) -> float:
    """ArduPilot takes -1 for ever."""
    if (count := whole(jump.params[1])) < 0 and is_back:
        raise TgpiError(f"is a loop that never ends: its repeat count is {count}; give a number")
    return math.inf if count < 0 else count


def _target(targets: dict[tuple[int, float | None], int], jump: Row) -> int:
    wanted = whole(jump.params[0])
    if (jump.command, wanted) not in targets:
        kind = "item" if jump.command == JUMP else "tag"
        raise TgpiError(f"jumps to {kind} {wanted}, which the mission does not have")
    return targets[jump.command, wanted]
