import pytest

import tgpi
from tests.seeing import blind_to

HOSTILE = "</script><img/src=x/onerror=document.write(1)>$&"


@pytest.fixture(scope="package")
def crossing(tmp_path_factory):
    """Past an unmapped trunk, by a lidar, while someone with a hostile name walks alongside."""
    tracks = tmp_path_factory.mktemp("tracks") / "tracks.csv"
    tracks.write_text(f"time,name,x,y,z\n1,{HOSTILE},4,4,2\n9,{HOSTILE},36,4,2\n")
    keys = {"simulator.movers": [{"file": str(tracks), "size": [1, 1, 1], "given": True}]}
    keys |= {"sensor.range": [0.1, 8], "world.bounds": [-5, -8, 25, 8]}
    scenario = blind_to([{"circle": [14, 0, 1]}], keys)
    tree = tgpi.plan(scenario)
    return scenario, tree, tgpi.simulate(scenario, tree)
