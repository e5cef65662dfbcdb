"""package.xml, the launch file and the image agree with the code and the manual."""

import ast
import re
import shlex
import sys

import pytest
import yaml
from defusedxml import ElementTree

import tgpi
from tests.worlds import ROOT

PACKAGE = ElementTree.parse(ROOT / "package.xml").getroot()
LAUNCH = ROOT / "launch/quadrotor_urban.launch.py"


def test_package_xml_names_all_that_the_nodes_import():
    keys = {entry.text.removeprefix("python3-") for entry in PACKAGE.iter("exec_depend")}
    known = {key.removesuffix("_py") for key in keys} | {"tgpi", *sys.stdlib_module_names}
    for path in [*LAUNCH.parent.glob("*.py"), *(ROOT / "src/tgpi/ros").rglob("*.py")]:
        for name in re.findall(r"(?m)^ *(?:from (\w+)\S* import|import (\w+))", path.read_text()):
            assert "".join(name).removesuffix("_py") in known, path
    assert PACKAGE.findtext("version") == tgpi.__version__


def test_the_manual_lists_every_launch_argument():
    tree, manual = ast.parse(LAUNCH.read_text()), (ROOT / "docs/ros.md").read_text()
    table = next(node.value for node in tree.body if isinstance(node, ast.Assign))
    names = set(ast.literal_eval(table))
    assert {"scenario", "noise", "seed", "rviz", "simulator", "namespace"} <= names
    assert {"use_sim_time", "params_file"} <= names
    assert [name for name in names if f"| `{name}` |" not in manual] == []


def test_the_image_copies_files_that_exist_and_runs_the_launch_file():
    copies = re.findall(r"(?m)^COPY (.+) \S+$", (ROOT / "docker/Dockerfile").read_text())
    assert copies
    assert all((ROOT / name).exists() for names in copies for name in names.split())
    services = yaml.safe_load((ROOT / "docker/compose.yaml").read_text())["services"]
    assert set(services) == {"rviz", "headless"}
    assert all(LAUNCH.name in service["command"] for service in services.values())


@pytest.mark.parametrize("file", ["docs/ros.md", "docker/Dockerfile"])
def test_the_pip_line_for_jazzy_takes_a_numba_that_imports_beside_apts_coverage(file):
    """From 0.61 on, numba needs `coverage.types.Tracer`, which Ubuntu 24.04's 7.4.4 lacks."""
    (line,) = re.findall(r"pip install .*system-packages.*numba.*", (ROOT / file).read_text())
    assert {"numba<0.61", "numpy<2"} <= set(shlex.split(line.rstrip("\\"), comments=True))
