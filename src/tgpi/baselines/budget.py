"""The sample budget that all baselines share."""

from tgpi.arrays import in_3d
from tgpi.planning.tree import Tree, extractor_for
from tgpi.scenario.controller import MAX_ROLLOUT_STEPS
from tgpi.scenario.settings import Scenario

MOST_SAMPLES = 100_000


def sample_budget(scenario: Scenario, tree: Tree) -> int:
    """Rollouts per cycle: as many as the paper's method draws at the start, over all classes."""
    settings = scenario.controller
    classes = len(extractor_for(scenario, tree).branches(in_3d(scenario.start), roomy=False))
    most = min(MOST_SAMPLES, int(MAX_ROLLOUT_STEPS / (settings.horizon / settings.time_step)))
    return min(settings.samples_per_class * max(classes, 1), most)
