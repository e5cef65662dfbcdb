"""The controllers and planners that the paper compares with, and plain MPPI."""

from tgpi.baselines.controllers import CONTROLLERS

__all__ = ["CONTROLLERS"]
