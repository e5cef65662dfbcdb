# 81 trunks stand between start and goal, and none is on the vehicle's map.
# It crosses them at 5 m/s by a lidar that sees 12 m.
vehicle:
  speed: 5.0
  safety_distance: 0.2
  max_control: 15.0
  max_tilt: 1.0
  thrust_to_weight: 3.0
sensor:
  model: mid360
  range: [0.1, 12.0]
  mount: [0.0, 0.0, 0.2, 0.0, 0.3, 0.0] # above the body, and nose down
noise: 0.05
start: [0.0, 0.0, 2.0]
goal: {position: [105.0, 0.0, 2.0], radius: 0.5}
time_limit: 100.0
world:
  bounds: [-5.0, -20.0, 110.0, 20.0]
  altitude: [0.5, 6.0]
simulator:
  unmapped:
    obstacles:
      - {circle: [4.5, 12.4, 1.2], height: 6.0}
      - {circle: [5.7, 17.3, 1.2], height: 6.0}
      - {circle: [8.9, -17.5, 1.4], height: 6.0}
      - {circle: [10.7, 0.7, 1.4], height: 6.0}
      - {circle: [12.2, 9.5, 1.2], height: 6.0}
      - {circle: [13.6, 17.6, 1.2], height: 6.0}
      - {circle: [14.2, -4.5, 1.3], height: 6.0}
      - {circle: [15.3, 3.9, 1.4], height: 6.0}
      - {circle: [16.7, 10.1, 1.0], height: 6.0}
      - {circle: [17.1, -13.7, 1.4], height: 6.0}
      - {circle: [20.4, 15.8, 1.2], height: 6.0}
      - {circle: [21.7, -5.8, 1.2], height: 6.0}
      - {circle: [22.2, -16.4, 1.3], height: 6.0}
      - {circle: [22.4, 9.6, 1.5], height: 6.0}
      - {circle: [22.4, 2.5, 1.0], height: 6.0}
      - {circle: [24.9, 15.8, 1.0], height: 6.0}
      - {circle: [26.4, -11.2, 1.4], height: 6.0}
      - {circle: [28.3, -6.4, 1.1], height: 6.0}
      - {circle: [28.4, -18.3, 1.2], height: 6.0}
      - {circle: [28.9, -1.6, 1.2], height: 6.0}
      - {circle: [32.9, -2.6, 1.4], height: 6.0}
      - {circle: [33.5, 14.1, 1.1], height: 6.0}
      - {circle: [33.5, -15.8, 1.3], height: 6.0}
      - {circle: [33.8, -8.3, 1.2], height: 6.0}
      - {circle: [35.7, 9.4, 1.3], height: 6.0}
      - {circle: [39.5, 3.7, 1.3], height: 6.0}
      - {circle: [40.5, -17.8, 1.0], height: 6.0}
      - {circle: [41.5, 12.3, 1.4], height: 6.0}
      - {circle: [42.0, -6.7, 1.0], height: 6.0}
      - {circle: [43.1, -11.2, 1.2], height: 6.0}
      - {circle: [45.2, -17.6, 1.2], height: 6.0}
      - {circle: [47.2, -9.7, 1.3], height: 6.0}
      - {circle: [47.6, 0.2, 1.1], height: 6.0}
      - {circle: [47.8, 9.3, 1.5], height: 6.0}
      - {circle: [49.7, 4.8, 1.2], height: 6.0}
      - {circle: [50.4, -17.7, 1.1], height: 6.0}
      - {circle: [53.3, -14.2, 1.2], height: 6.0}
      - {circle: [53.4, -6.0, 1.4], height: 6.0}
      - {circle: [54.0, 13.1, 1.1], height: 6.0}
      - {circle: [54.5, -1.3, 1.0], height: 6.0}
      - {circle: [56.5, 9.2, 1.4], height: 6.0}
      - {circle: [59.2, 16.5, 1.4], height: 6.0}
      - {circle: [59.8, -13.2, 1.5], height: 6.0}
      - {circle: [60.1, -5.9, 1.5], height: 6.0}
      - {circle: [60.3, 11.4, 1.3], height: 6.0}
      - {circle: [61.7, 3.9, 1.5], height: 6.0}
      - {circle: [63.8, -11.6, 1.2], height: 6.0}
      - {circle: [64.0, -17.3, 1.1], height: 6.0}
      - {circle: [65.5, 0.5, 1.5], height: 6.0}
      - {circle: [65.6, 17.6, 1.4], height: 6.0}
      - {circle: [65.8, 12.0, 1.4], height: 6.0}
      - {circle: [69.8, -7.5, 1.1], height: 6.0}
      - {circle: [70.4, -18.2, 1.0], height: 6.0}
      - {circle: [70.7, 8.9, 1.2], height: 6.0}
      - {circle: [71.8, 12.6, 1.1], height: 6.0}
      - {circle: [71.8, -11.3, 1.1], height: 6.0}
      - {circle: [73.2, 2.0, 1.2], height: 6.0}
      - {circle: [74.5, 18.4, 1.4], height: 6.0}
      - {circle: [74.5, -2.1, 1.4], height: 6.0}
      - {circle: [75.2, 10.5, 1.1], height: 6.0}
      - {circle: [76.5, -15.3, 1.3], height: 6.0}
      - {circle: [78.8, 11.8, 1.2], height: 6.0}
      - {circle: [81.5, 0.5, 1.3], height: 6.0}
      - {circle: [82.7, 6.5, 1.5], height: 6.0}
      - {circle: [83.1, -13.5, 1.5], height: 6.0}
      - {circle: [83.8, -18.3, 1.2], height: 6.0}
      - {circle: [84.0, -4.6, 1.1], height: 6.0}
      - {circle: [84.5, 11.3, 1.0], height: 6.0}
      - {circle: [86.5, 16.5, 1.4], height: 6.0}
      - {circle: [89.7, -1.2, 1.3], height: 6.0}
      - {circle: [90.6, 5.4, 1.1], height: 6.0}
      - {circle: [91.7, 10.3, 1.3], height: 6.0}
      - {circle: [92.9, -13.1, 1.2], height: 6.0}
      - {circle: [93.6, -17.4, 1.1], height: 6.0}
      - {circle: [94.9, 2.0, 1.1], height: 6.0}
      - {circle: [97.2, -2.1, 1.1], height: 6.0}
      - {circle: [97.8, 13.2, 1.3], height: 6.0}
      - {circle: [98.7, 6.0, 1.1], height: 6.0}
      - {circle: [99.9, 16.7, 1.1], height: 6.0}
      - {circle: [100.6, -10.6, 1.3], height: 6.0}
      - {circle: [101.3, 11.0, 1.3], height: 6.0}
