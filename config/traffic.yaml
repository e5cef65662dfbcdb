# Six people and six drones cross the way, among trunks. None is on the map, and none gives way.
# The vehicle finds and tracks them by its own lidar.
vehicle:
  speed: 4.0
  safety_distance: 0.2
  max_control: 15.0
  max_tilt: 1.0
  thrust_to_weight: 3.0
sensor:
  model: mid360
  range: [0.1, 12.0]
  mount: [0.0, 0.0, 0.2, 0.0, 0.3, 0.0] # above the body, and nose down
noise: 0.05
start: [0.0, 0.0, 1.5]
goal: {position: [40.0, 0.0, 1.5], radius: 0.5}
time_limit: 60.0
world:
  bounds: [-3.0, -7.0, 43.0, 7.0]
  altitude: [0.8, 2.0] # too low to fly over the people
simulator:
  unmapped:
    obstacles:
      - {circle: [6.0, -4.5, 0.6], height: 5.0}
      - {circle: [14.0, 3.5, 0.7], height: 5.0}
      - {circle: [21.0, -0.4, 0.6], height: 5.0}
      - {circle: [27.0, -5.0, 0.7], height: 5.0}
      - {circle: [36.5, 4.0, 0.6], height: 5.0}
  movers:
    # People, on straight lines
    - {position: [9.0, -3.2, 0.9], velocity: [0.0, 1.2, 0.0], size: [0.5, 0.5, 1.8]}
    - {position: [11.5, 5.5, 0.9], velocity: [0.0, -1.3, 0.0], size: [0.5, 0.5, 1.8]}
    - {position: [19.5, -5.0, 0.9], velocity: [-0.5, 1.0, 0.0], size: [0.5, 0.5, 1.8]}
    - {position: [34.0, 1.5, 0.9], velocity: [-1.2, 0.0, 0.0], size: [0.5, 0.5, 1.8]}
    - {position: [29.0, 6.5, 0.9], velocity: [0.3, -0.8, 0.0], size: [0.5, 0.5, 1.8]}
    - {position: [38.0, -6.5, 0.9], velocity: [-0.3, 0.7, 0.0], size: [0.5, 0.5, 1.8]}
    # Drones, on trefoil knots
    - {position: [5.0, 3.0, 2.0], knot: [3.0, 3.0, 1.0, 0.0, 4.0]}
    - {position: [13.5, -3.0, 2.0], knot: [3.0, 3.0, 1.0, 1.0, 3.0]}
    - {position: [18.5, 4.0, 2.0], knot: [3.0, 3.0, 1.0, 2.0, 4.0]}
    - {position: [24.5, -2.0, 1.8], knot: [3.0, 4.0, 1.0, 0.5, 3.0]}
    - {position: [26.0, 4.2, 2.0], knot: [3.0, 3.0, 1.0, 1.5, 4.0]}
    - {position: [31.5, -3.0, 2.0], knot: [3.0, 4.0, 1.0, 2.5, 3.0]}
