"""MuJoCo's ray casting in the place of our own, for worlds of upright cylinders."""

import mujoco
import numpy as np

from tgpi.world.world import World


class MujocoWorld(World):
    def cast(self, origins: np.ndarray, directions: np.ndarray, limit: float = 1e6) -> np.ndarray:
        if not hasattr(self, "_model"):
            self._model = mujoco.MjModel.from_xml_string(self._xml())
            self._data = mujoco.MjData(self._model)
            mujoco.mj_forward(self._model, self._data)
        count = len(directions)
        ranges, hit = np.empty(count), np.empty(count, np.int32)
        rays = np.ascontiguousarray(directions, float).ravel()
        scene = self._model, self._data
        mujoco.mj_multiRay(*scene, origins, rays, None, 1, -1, hit, ranges, None, count, limit + 4)
        return np.where((hit >= 0) & (ranges < limit), ranges, np.inf)

    def _xml(self) -> str:
        trunk = '<body pos="{} {} {z}"><geom type="cylinder" size="{r} {z}"/></body>'
        trunks = "".join(trunk.format(*p.rings[0][0], r=p.radius, z=p.top / 2) for p in self.prisms)
        return f'<mujoco><worldbody><geom type="plane" size="0 0 1"/>{trunks}</worldbody></mujoco>'
