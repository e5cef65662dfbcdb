"""`--start` and `--goal`, in all the ways that people type a position."""

import re
from collections.abc import Sequence
from typing import Any

from tgpi.errors import TgpiError

_NUMBERS = re.compile(r"[-+\u2212]?[\d.][-+\u2212\d.eE,\s]*|,")


def with_positions_joined(words: Sequence[str]) -> list[str]:
    """Make one word of `--start -3,2` or `--start 3 2`, which argparse would take apart."""
    joined: list[str] = []
    for word in words:
        option = joined[-1].partition("=")[0] if joined else ""
        if option in ("--start", "--goal") and _NUMBERS.fullmatch(word):
            joined[-1] += f" {word}" if "=" in joined[-1] else f"={word}"
        else:
            joined.append(word)
    return joined


def parse_position(text: str, option: str) -> Any:
    """Bare numbers, or a position as a scenario file has it."""
    from tgpi.scenario.places import BareNumbers
    from tgpi.scenario.yaml_text import parse_yaml

    plain = text.replace("\u2212", "-").strip()
    if "lat" in plain or "lon" in plain:
        return parse_yaml("{" + re.sub("[:=]", ": ", plain.strip("{}")) + "}", option)
    if plain.startswith("["):
        return parse_yaml(plain, option)
    try:
        numbers = [float(word) for word in re.split(r"\s*,\s*|\s+", plain.strip("() "))]
    except ValueError:
        numbers = []
    if len(numbers) not in (2, 3):
        raise TgpiError(
            f"{option} {text}: write X,Y or X,Y,Z in metres, or LAT,LON or LAT,LON,HEIGHT, "
            "with points for decimals"
        )
    return BareNumbers(numbers)
