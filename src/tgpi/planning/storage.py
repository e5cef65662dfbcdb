"""Trees on disk: plan once, fly many times.

A file is the line `tgpi tree`, a header of one line of JSON, the rows of the tree's table, and the
SHA-256 of all that. The header holds the format version, the fingerprint of the world and the
goal, and the name and type of each column. Nothing in a file is ever executed.
"""

import hashlib
import json
import os
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from tgpi.arrays import Records, in_3d
from tgpi.errors import TgpiError
from tgpi.files import as_path, read_bytes, write_atomically
from tgpi.planning.table import ROW, fingerprint, from_table, pruned, to_table
from tgpi.planning.tree import Tree, extractor_of
from tgpi.scenario.settings import Scenario
from tgpi.world.ground import lowest_cruise
from tgpi.world.world import World

MAGIC = b"tgpi tree\n"
VERSION = 2
"""Version 2 adds the column `lines` and the tier `WAYS`. A tree with neither is saved as 1."""
READING = 2
"""Rises whenever a corrected reader finds other obstacles in the same map."""
MAX_BYTES = 2**30
MAX_HEADER_BYTES = 2**16
_DIGEST_BYTES = 32
_TYPES = ("<f8", "<f4", "<i8", "<i4")
_REQUIRED = {"x", "y", "z", "cost", "parent", "tier"}


class _Header(NamedTuple):
    fingerprint: str
    planned_for: dict[str, Any]
    reading: int


def save_tree(tree: Tree, path: str | os.PathLike[str]) -> None:
    """Write a tree to a file, whole or not at all."""
    scenario, table = extractor_of(tree).problem.scenario, to_table(tree)
    columns = [(name, table.dtype[name].newbyteorder("<").str) for name in table.dtype.names]
    header = {
        "version": VERSION if "lines" in table.dtype.names else 1,
        "fingerprint": fingerprint(scenario),
        "planned_for": _summary(scenario),
        "reading": READING,
        "columns": columns,
    }
    digest = hashlib.sha256()
    with write_atomically(as_path(path)) as file:
        for part in (MAGIC, json.dumps(header).encode(), b"\n", table.astype(columns).tobytes()):
            digest.update(part)
            file.write(part)
        file.write(digest.digest())


def load_tree(path: str | os.PathLike[str], scenario: Scenario) -> Tree:
    """Read a saved tree, and check each of its edges against the scenario's world.

    The start, the noise and the controller may differ from those that it was planned with.

    Raises:
        TgpiError: The file is damaged, or is for another world or goal.
    """
    if not isinstance(scenario, Scenario):
        found = type(scenario).__name__
        raise TgpiError(f"the scenario must come from tgpi.load_scenario, not be a {found}")
    path = as_path(path)
    data = read_bytes(path, MAX_BYTES)
    try:
        header, table = _unpack(data)
        if header.fingerprint == fingerprint(scenario):
            return from_table(scenario, table)
        if _differs_only_underground(header, scenario):
            return _above_ground(scenario, table)
        raise TgpiError(_difference(header, scenario))
    except TgpiError as error:
        raise TgpiError(f"{path}: {error}; plan again and save a new tree") from None


def _unpack(data: bytes) -> tuple[_Header, Records]:
    """The header and the table, with zeros in any column that it lacks."""
    if not data.startswith(MAGIC):
        raise TgpiError("this is not a tgpi tree file, or its start is damaged")
    try:
        rows_begin = data.index(b"\n", len(MAGIC), MAX_HEADER_BYTES) + 1
        header = json.loads(data[len(MAGIC) : rows_begin])
        if (version := header["version"]) not in range(1, VERSION + 1):
            reads = f"this tgpi reads 1 to {VERSION}"
            raise TgpiError(f"the tree has format version {version}, and {reads}")
        content = memoryview(data)[:-_DIGEST_BYTES]
        if hashlib.sha256(content).digest() != data[-_DIGEST_BYTES:]:
            raise TgpiError("the tree file is damaged: its checksum does not match")
        columns = dict(header["columns"])
        if version == 2 and "lines" not in columns:
            raise TgpiError("the tree has format version 2, but not its column 'lines'")
        if not columns.keys() >= _REQUIRED or not set(columns.values()) <= set(_TYPES):
            raise ValueError
        stored = np.frombuffer(content[rows_begin:], list(columns.items()))
        current = {name: ROW[name] for name in ROW.names or ()}
        table = np.zeros(len(stored), list((columns | current).items()))
        for name in columns:
            np.copyto(table[name], stored[name], casting="equiv")
        reading = int(header.get("reading", 1))
        return _Header(header["fingerprint"], dict(header["planned_for"]), reading), table
    except (ValueError, LookupError, TypeError, OverflowError, RecursionError):
        raise TgpiError("the tree file is damaged: its header cannot be read") from None


def _summary(scenario: Scenario) -> dict[str, Any]:
    """What the fingerprint covers apart from obstacles, by key, to tell users what has changed."""
    values: dict[str, Any] = {
        "goal.position": scenario.goal.position,
        "goal.radius": scenario.goal.radius,
        "vehicle.safety_distance": scenario.vehicle.safety_distance,
        "world.bounds": scenario.world.bounds,
        "world.altitude": scenario.world.altitude if scenario.dimensions == 3 else (),
    }
    if scenario.world.above_ground:
        values["world.above_ground"] = scenario.world.above_ground
    return {key: np.round(value, 4).tolist() for key, value in values.items()}


def _differs_only_underground(header: _Header, scenario: Scenario) -> bool:
    """Whether the tree is for this world with the default floor of reading 1: a metre down."""
    if header.reading > 1 or scenario.dimensions == 2 or scenario.world.altitude[0] != 0:
        return False
    deeper = replace(scenario.world, altitude=(-1.0, scenario.world.altitude[1]))
    return header.fingerprint == fingerprint(replace(scenario, world=deeper))


def _above_ground(scenario: Scenario, table: Records) -> Tree:
    """What is left of a tree without the ways that lead through the ground or graze it."""
    lowest = np.where(table["parent"] < 0, 0.0, lowest_cruise(World.of(scenario).geometry))
    tree = from_table(scenario, pruned(table, table["z"] >= lowest))
    if not extractor_of(tree).branches(in_3d(scenario.start)):
        raise TgpiError("an earlier tgpi planned its routes through the ground, which is solid")
    return tree


def _difference(header: _Header, scenario: Scenario) -> str:
    then, now = header.planned_for, _summary(scenario)
    changes = [
        f"{key} was {then.get(key)}, not {now[key]}" for key in now if then.get(key) != now[key]
    ]
    other = "goal" if changes and changes[0].startswith("goal") else "world"
    text = f"the tree is for another {other}: {'; '.join(changes) or 'the obstacles differ'}"
    if other == "world" and header.reading < READING and scenario.world.map:
        text += (
            ". If you changed nothing, the earlier tgpi that saved it read this map's obstacles "
            "too small, or its ground as open, and that has been corrected"
        )
    return text
