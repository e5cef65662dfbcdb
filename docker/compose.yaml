# docker compose -f docker/compose.yaml up headless
# docker compose -f docker/compose.yaml up rviz      (after: xhost +si:localuser:root)
name: tgpi

x-stack: &stack
  image: tgpi:jazzy
  build:
    context: ..
    dockerfile: docker/Dockerfile
  init: true
  stop_signal: SIGINT # which ros2 launch passes on to each node

services:
  headless:
    <<: *stack
    command: ros2 launch tgpi quadrotor_urban.launch.py rviz:=false
    environment:
      ROS_AUTOMATIC_DISCOVERY_RANGE: LOCALHOST

  rviz:
    <<: *stack
    command: ros2 launch tgpi quadrotor_urban.launch.py
    profiles: [rviz] # so that a bare `up` needs no display
    environment:
      DISPLAY: ${DISPLAY:-:0}
      LIBGL_ALWAYS_SOFTWARE: "1" # the container has no GPU
      QT_X11_NO_MITSHM: "1"
      ROS_AUTOMATIC_DISCOVERY_RANGE: LOCALHOST
    volumes:
      - /tmp/.X11-unix:/tmp/.X11-unix:ro
