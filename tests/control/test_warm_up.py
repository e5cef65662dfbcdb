import subprocess
import sys

FLIGHTS = """
import dataclasses
import numba, sys, tgpi
from tgpi.control.hover import Hover
from tgpi.control.warm_up import warm_up

SIMULATED = ".quadrotor", ".air", ".attitude", ".rays"

def loaded():
    modules = [module for name, module in sys.modules.items() if name.startswith("tgpi.")]
    kernels = [k for m in modules for k in vars(m).values() if numba.extending.is_jitted(k)]
    flown = [k for k in kernels if not k.__module__.endswith(SIMULATED)]
    return {(k.__module__, k.__name__, str(types)) for k in flown for types in k.signatures}

def late(scenario):
    tree = tgpi.plan(scenario)
    tgpi.simulate(dataclasses.replace(scenario, time_limit=0.05), tree, controller=Hover(scenario))
    warm_up(scenario)
    before = loaded()
    tgpi.simulate(scenario, tree)
    print(*sorted(name for _, name, _ in loaded() - before))

air = {"wind_velocity": [-6, 2, 0], "turbulence": True, "position_noise": 0.05, "attitude_lag": 0.3}
settings = {"simulator": air, "vehicle.position_error": 0.3, "vehicle.speed": 3, "time_limit": 20}
late(tgpi.load_scenario("quadrotor_urban", settings))
late(tgpi.load_scenario("traffic", {"simulator.wind_velocity": [-5, 2, 0], "time_limit": 6}))
"""


def test_no_kernel_is_loaded_in_a_rough_flight_after_the_warm_up():
    done = subprocess.run([sys.executable, "-c", FLIGHTS], capture_output=True, text=True)
    assert (done.returncode, done.stdout.strip()) == (0, ""), done.stderr
