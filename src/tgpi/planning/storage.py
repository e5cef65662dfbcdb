"""Trees on disk: plan once, fly many times.

A file is the line `tgpi tree`, a header of one line of JSON, the rows of the tree's table, and the
SHA-256 of all that. The header holds the format version, the fingerprint of the world and the
goal, and the name and type of each column. Nothing in a file is ever executed.
"""

import hashlib
import json
import os
from typing import Any

import numpy as np

from tgpi.arrays import Records
from tgpi.errors import TgpiError
from tgpi.files import as_path, read_bytes, write_atomically
from tgpi.planning.table import ROW, fingerprint, from_table, to_table
from tgpi.planning.tree import Tree, extractor_of
from tgpi.scenario.settings import Scenario

MAGIC = b"tgpi tree\n"
VERSION = 1
MAX_BYTES = 2**30
MAX_HEADER_BYTES = 2**16
_DIGEST_BYTES = 32
_TYPES = ("<f8", "<f4", "<i8", "<i4")
_REQUIRED = {"x", "y", "z", "cost", "parent", "tier"}


def save_tree(tree: Tree, path: str | os.PathLike[str]) -> None:
    """Write a tree to a file, whole or not at all."""
    scenario, table = extractor_of(tree).problem.scenario, to_table(tree)
    columns = [(name, table.dtype[name].newbyteorder("<").str) for name in table.dtype.names]
    header = {
        "version": VERSION,
        "fingerprint": fingerprint(scenario),
        "planned_for": _summary(scenario),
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
        stored, planned_for, table = _unpack(data)
        if stored != fingerprint(scenario):
            raise TgpiError(_difference(planned_for, _summary(scenario)))
        return from_table(scenario, table)
    except TgpiError as error:
        raise TgpiError(f"{path}: {error}; plan again and save a new tree") from None


def _unpack(data: bytes) -> tuple[str, dict[str, Any], Records]:
    """The fingerprint, the summary and the table, with zeros in any column that it lacks."""
    if not data.startswith(MAGIC):
        raise TgpiError("this is not a tgpi tree file, or its start is damaged")
    try:
        rows_begin = data.index(b"\n", len(MAGIC), MAX_HEADER_BYTES) + 1
        header = json.loads(data[len(MAGIC) : rows_begin])
        if (version := header["version"]) != VERSION:
            raise TgpiError(f"the tree has format version {version}, and this tgpi reads {VERSION}")
        content = memoryview(data)[:-_DIGEST_BYTES]
        if hashlib.sha256(content).digest() != data[-_DIGEST_BYTES:]:
            raise TgpiError("the tree file is damaged: its checksum does not match")
        columns = dict(header["columns"])
        if not columns.keys() >= _REQUIRED or not set(columns.values()) <= set(_TYPES):
            raise ValueError
        stored = np.frombuffer(content[rows_begin:], list(columns.items()))
        current = {name: ROW[name] for name in ROW.names or ()}
        table = np.zeros(len(stored), list((columns | current).items()))
        for name in columns:
            np.copyto(table[name], stored[name], casting="equiv")
        return header["fingerprint"], dict(header["planned_for"]), table
    except (ValueError, LookupError, TypeError, RecursionError):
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
    return {key: np.round(value, 4).tolist() for key, value in values.items()}


def _difference(then: dict[str, Any], now: dict[str, Any]) -> str:
    changes = [
        f"{key} was {then.get(key)}, not {now[key]}" for key in now if then.get(key) != now[key]
    ]
    other = "goal" if changes and changes[0].startswith("goal") else "world"
    return f"the tree is for another {other}: {'; '.join(changes) or 'the obstacles differ'}"
