# One block between start and goal, a little off the straight line.
start: [4, 20, 6]
goal: {position: [36, 20, 6], radius: 1}
noise: 0.03
vehicle: {speed: 2}
world:
  bounds: [0, 0, 40, 40]
  altitude: [2, 12]
  obstacles:
    - {box: [16, 15, 24, 23], height: 20}
planner: {samples: 600}
controller: {samples_per_class: 16, risk_samples: 32, horizon: 8}
