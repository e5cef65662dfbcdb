"""The methods, as choices among the same parts."""

from dataclasses import dataclass, fields


@dataclass(frozen=True)
class Method:
    """Each field is one departure from the paper. With none, this is the paper's Algorithm 2."""

    shaped_routes: bool = False
    """Keep routes clear of obstacles, keep a roomy class, and slow down for turns."""
    tuned_tracker: bool = False
    """Use gains as stiff as the loop allows, and have all samples follow one schedule."""
    real_loop: bool = False
    """Sample the attitude lag, and feedback that comes only once per tape."""
    choice_by_risk: bool = False
    """Choose one class from all its rollouts, in place of mixing the survivors of all."""
    tempering: bool = False
    """Flatten the weights until enough samples count."""
    short_window: bool = False
    """Weigh the tape's steps only, with a relaxed tracker's value beyond them."""
    wall_cost: bool = False
    """Charge a sample for ending the window inside the margin."""
    safety_filter: bool = False
    """Drop a correction that would bring the vehicle closer to an obstacle than is safe."""
    learning: bool = False
    """Filter the state, and estimate the wind, the noise, the lag and the drag in flight."""
    path_integral: bool = True
    """No departure: without it, the tracker flies alone. That shows what the weights buy."""


IMPROVEMENTS = tuple(field.name for field in fields(Method) if field.default is False)
METHODS = {
    "paper": Method(),
    "tgpi": Method(**dict.fromkeys(IMPROVEMENTS, True)),
}
