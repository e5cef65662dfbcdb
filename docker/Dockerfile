# Build from the repository's root: docker build -f docker/Dockerfile -t tgpi .
FROM ros:jazzy-ros-base
SHELL ["/bin/bash", "-c"]
WORKDIR /ws

COPY package.xml src/tgpi/
# Ubuntu 24.04 has no numba, and from 0.61 on, numba cannot be imported beside apt's coverage 7.4.
# NumPy stays at 1, which ROS's own packages were built against.
RUN apt-get update \
    && apt-get install --yes --no-install-recommends python3-pip \
    && rosdep update --rosdistro jazzy \
    && rosdep install --from-paths src --ignore-src --rosdistro jazzy --default-yes \
    && pip install --no-cache-dir --break-system-packages "numba<0.61" "numpy<2" pymavlink pyserial \
    && rm -rf /var/lib/apt/lists/*

# The extra `maps`. pip cannot replace apt's typing_extensions, which is too old for pypcd4.
RUN pip install --no-cache-dir --break-system-packages --ignore-installed typing_extensions \
    && pip install --no-cache-dir --break-system-packages "numpy<2" \
        "laspy[lazrs]" mapbox_earcut osmium pycollada pypcd4 rasterio trimesh

COPY . src/tgpi/
# The kernels are compiled here, so that a container on the same kind of processor starts at once.
RUN source /opt/ros/jazzy/setup.bash \
    && colcon build \
    && source install/setup.bash \
    && ros2 run tgpi tgpi warm-up

ENTRYPOINT ["/bin/bash", "-c", "source /ws/install/setup.bash && exec \"$@\"", "--"]
CMD ["ros2", "launch", "tgpi", "quadrotor_urban.launch.py", "rviz:=false"]
