"""A bridge that is closed in flight leaves the vehicle holding, and waits to see that."""

import time
from concurrent.futures import ThreadPoolExecutor

from tests.autopilot.firmware.arducopter import RTL, ArduCopter
from tests.autopilot.firmware.px4 import HOLD, POSITION, Px4
from tests.autopilot.link.wires import TcpServer
from tgpi.autopilot.bridge import PERIOD


def close(bench, deaf_for=0.0):
    """Close the bridge beside a running vehicle, which reads nothing once the link is closed."""
    with ThreadPoolExecutor(1) as pool:
        closing = pool.submit(bench.bridge.close)
        time.sleep(deaf_for)
        while not closing.done():
            bench.vehicle.step(PERIOD)
            time.sleep(PERIOD)
        return closing.result()


def test_it_waits_for_an_autopilot_that_is_slow_to_read(make_bench, firmware):
    bench = make_bench(firmware, TcpServer).cruising()
    confirmed = close(bench, deaf_for=0.15)
    assert bench.vehicle.mode == firmware.hold_mode
    assert confirmed


def test_a_request_that_is_lost_is_made_again(bench):
    hear = bench.cruising().vehicle.set_mode

    def lose_the_first(*_):
        bench.vehicle.set_mode = hear
        return 5  # in progress, which is no answer

    bench.vehicle.set_mode = lose_the_first
    assert close(bench)
    assert bench.vehicle.mode == bench.vehicle.hold_mode


def test_a_refused_hold_is_followed_by_the_next_best(make_bench):
    bench = make_bench(Px4).cruising()
    bench.vehicle.refused_modes.add(HOLD)
    close(bench)
    assert (bench.vehicle.mode, bench.vehicle.failsafe) == (POSITION, False)


def test_with_no_answer_it_gives_up_and_says_so(bench):
    assert bench.cruising().bridge.close(timeout=0.1) is False
    bench.vehicle.step(PERIOD)
    assert bench.vehicle.mode == bench.vehicle.hold_mode


def test_a_pilot_is_left_alone(make_bench):
    bench = make_bench(ArduCopter).cruising()
    bench.vehicle.select(RTL)
    bench.vehicle.send("heartbeat")
    assert close(bench)
    bench.vehicle.step(PERIOD)
    assert bench.vehicle.mode == RTL
