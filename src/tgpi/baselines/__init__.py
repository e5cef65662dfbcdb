"""The controllers and planners that the paper compares with, and plain MPPI."""

from tgpi.baselines.controllers import CONTROLLERS
from tgpi.baselines.rrht import RRHTStar
from tgpi.baselines.wa_rrt import WARRTStar

__all__ = ["CONTROLLERS", "RRHTStar", "WARRTStar"]
