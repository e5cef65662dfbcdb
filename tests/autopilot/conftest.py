import pytest

pytest.importorskip("pymavlink", reason="install the extra `mavlink`")

from tests.autopilot.bench import Bench
from tests.autopilot.firmware.arducopter import ArduCopter
from tests.autopilot.firmware.px4 import Px4
from tests.autopilot.link.wires import UdpClient


@pytest.fixture(params=[Px4, ArduCopter])
def firmware(request):
    return request.param


@pytest.fixture
def make_bench():
    benches = []

    def make(firmware, wire=UdpClient, **options):
        benches.append(Bench(firmware, wire(), **options))
        return benches[-1]

    yield make
    for bench in benches:
        bench.close()


@pytest.fixture
def bench(make_bench, firmware):
    return make_bench(firmware)
