"""An emulated PX4 in real time, to try the bridge on. It stands on the ground, disarmed."""

import argparse
import contextlib
import itertools
import time

import numpy as np

import tgpi
from tests.autopilot.firmware.flight import G
from tests.autopilot.firmware.px4 import Px4
from tests.autopilot.link.wires import UdpClient

STEP = 0.01


def run(port):
    with contextlib.closing(UdpClient(port)) as wire:
        vehicle = Px4(wire, tgpi.load_scenario("quadrotor_urban").vehicle, (0, 0, 0))
        vehicle.body.fly(np.eye(3), G, 0.0, STEP)  # compile it now, not in flight
        vehicle.body.state[:6], began = 0.0, time.monotonic()
        print(f"PX4 is emulated. Give the bridge connection:={wire.connection}", flush=True)
        for count in itertools.count(1):
            vehicle.step(STEP)
            vehicle.heard.clear()
            time.sleep(max(began + count * STEP - time.monotonic(), 0))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--port", type=int, default=14540, help="on 127.0.0.1")
    with contextlib.suppress(KeyboardInterrupt):
        run(parser.parse_args().port)
