"""Flights in air, and on a vehicle, that the controller was not told about."""

import sys

import numpy as np

import tgpi
from benchmarks.common import Table, arrivals, figure, fly, on_all_cores, run_parts
from tgpi.simulation.summary import Result, Summary

COLUMNS = ("Unknown to the controller", "Arrive", "Target", "Mean length (m)")


def report(table: Table, name: str, summary: Summary) -> None:
    met = summary.successes >= 0.95 * summary.runs
    table.row(name, arrivals(summary), "95%", figure(summary.mean_length), met=met)


def pushed(seed: int) -> Result:
    """Each flight has its own wind direction. Every other vehicle is light in place of heavy."""
    heading = 2 * np.pi * np.random.default_rng(seed).random()
    wind = [0.8 * np.cos(heading), 0.8 * np.sin(heading), 0]
    truth = {"wind": wind, "mass_error": 0.1 * (-1) ** seed, "delay": 0.1}
    scenario = tgpi.load_scenario("quadrotor_urban", {"noise": 0.1, "simulator": truth})
    return Result.of(tgpi.simulate(scenario, tgpi.plan(scenario, seed), seed))


def errors(share: float) -> None:
    table = Table(*COLUMNS)
    results = on_all_cores(pushed, 100 * share)
    report(table, "A push of 0.8 m/s^2, 10% of mass and 100 ms, at noise 0.1", Summary.of(results))
    storm = tgpi.load_scenario("quadrotor_urban", {"noise": 0.03, "simulator.noise": 0.3})
    report(table, "The noise is 0.3, and not 0.03", fly(storm, 100 * share, trees=2).summary)


def rotorpy(share: float) -> None:
    try:
        from benchmarks.rotorpy_vehicle import fly_through_city
    except ImportError as error:
        sys.exit(f"{error}; install it with: pip install rotorpy")
    results = on_all_cores(fly_through_city, 20 * share)
    report(Table(*COLUMNS), "RotorPy's Hummingbird, in gusts", Summary.of(results))


if __name__ == "__main__":
    run_parts(__doc__, {"errors": errors, "rotorpy": rotorpy})
