# A scenario as a user of release 3aa15b9 wrote it. That release saved yard.tree for it.
start: [2, 10, 4]
goal: {position: [28, 10, 5], radius: 1}
noise: 0.04
time_limit: 120
vehicle: {speed: 2, safety_distance: 0.6, max_control: 3.5, mass: 1.2, attitude_kp: 180}
cost: {time: 1, control: 1.5}
planner: {samples: 150, max_classes: 3, h_limit: 1}
controller: {time_step: 0.1, tape_steps: 3, samples_per_class: 32, max_risk: 0.02, delay: 0.05}
simulator: {wind: [0, 0.3, 0], gusts: 0.05, gust_time: 3, mass_error: 0.05}
world:
  bounds: [0, 0, 30, 20]
  altitude: [2, 8]
  obstacles:
    - {box: [10, 7, 14, 12]}
    - {circle: [21, 11, 1.5], height: 20}
    - {polygon: [[16, 1], [20, 1], [18, 4]], base: 1, height: 3}
