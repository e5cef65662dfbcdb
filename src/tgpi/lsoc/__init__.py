"""Linearly-solvable optimal control, the paper's section 2, for dynamics and costs of your own."""

from tgpi.lsoc.estimation import Estimate, estimate
from tgpi.lsoc.problem import Problem

__all__ = ["Estimate", "Problem", "estimate"]
