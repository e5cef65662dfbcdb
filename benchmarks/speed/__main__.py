from benchmarks import speed
from benchmarks.common import run_parts
from benchmarks.speed import control, footprint, mazes, planning, query, sensing

if __name__ == "__main__":
    parts = {
        "mppi": control.against_mppi,
        "threads": control.threads,
        "midtown": control.midtown,
        "ompl": planning.against_ompl,
        "query": query.against_ompl,
        "maze": mazes.plan,
        "scale": planning.scale,
        "colliders": planning.colliders,
        "scan": sensing.scan_to_command,
        "movers": sensing.among_movers,
        "octomap": sensing.against_octomap,
        "first-run": footprint.first_run,
        "startup": footprint.startup,
        "memory": footprint.memory,
        "vectors": footprint.vectors,
    }
    run_parts(speed.__doc__, parts)
