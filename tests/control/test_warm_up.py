import subprocess
import sys

FLIGHTS = """
import sys
import numba, tgpi
from tgpi.control.warm_up import warm_up

def loaded():
    modules = [module for name, module in sys.modules.items() if name.startswith("tgpi.")]
    kernels = [k for m in modules for k in vars(m).values() if numba.extending.is_jitted(k)]
    flown = [k for k in kernels if not k.__module__.endswith((".quadrotor", ".air", ".attitude"))]
    return {(k.__module__, k.__name__, str(types)) for k in flown for types in k.signatures}

air = {"wind_velocity": [-6, 2, 0], "turbulence": True, "position_noise": 0.05, "attitude_lag": 0.3}
settings = {"simulator": air, "vehicle.position_error": 0.3, "vehicle.speed": 3, "time_limit": 20}
scenario = tgpi.load_scenario("quadrotor_urban", settings)
tree = tgpi.plan(scenario)
tgpi.simulate(tgpi.load_scenario("quadrotor_urban", {"time_limit": 0.2}), tree)
warm_up(scenario)
before = loaded()
tgpi.simulate(scenario, tree)
print(*sorted(name for _, name, _ in loaded() - before))
"""


def test_no_kernel_is_loaded_in_a_rough_flight_after_the_warm_up():
    done = subprocess.run([sys.executable, "-c", FLIGHTS], capture_output=True, text=True)
    assert (done.returncode, done.stdout.strip()) == (0, ""), done.stderr
