# A mission round a works yard: take-off, five waypoints, and home again, in a breeze.
# The third waypoint lies in a mast that is on no map, and that only the lidar finds.
vehicle:
  speed: 4.0
sensor:
  model: mid360
  rays: [180, 40]
  mount: [0.0, 0.0, 0.1, 0.0, 0.3, 0.0] # nose down
mission:
  radius: 1.5
  waypoints:
    - [30.0, -4.0, 6.0]
    - [52.0, 14.0, 6.0]
    - [40.0, 36.0, 6.0]
    - {position: [16.0, 38.0, 8.0], hold: 3.0}
    - {position: [-2.0, 26.0, 6.0], speed: 2.5}
world:
  bounds: [-14.0, -14.0, 62.0, 48.0]
  altitude: [0.0, 14.0]
  obstacles:
    - {box: [10.0, 6.0, 24.0, 26.0], height: 16.0}
    - {box: [34.0, 2.0, 44.0, 12.0], height: 12.0}
    - {circle: [36.0, 23.0, 4.0], height: 18.0}
    - {box: [-8.0, 11.0, 3.0, 15.0], height: 12.0}
simulator:
  wind_velocity: [3.0, 2.0, 0.0]
  unmapped:
    obstacles:
      - {circle: [40.0, 36.0, 1.2], height: 20.0}
      - {circle: [15.0, -2.0, 0.8], height: 10.0}
