import numpy as np
import pytest
import scipy
from scipy.linalg import solve_discrete_are, solve_discrete_lyapunov

from tgpi.vehicles import deviation
from tgpi.vehicles.noise_model import NoiseModel
from tgpi.vehicles.steady_state import lyapunov, riccati

HAS_OLD_SCIPY = np.lib.NumpyVersion(scipy.__version__) < "1.11.0"


@pytest.mark.parametrize("radius", [0.1, 0.9, 1 - 1e-6])
def test_lyapunov_agrees_with_scipy(radius):
    a, root = np.random.default_rng(0).normal(size=(2, 6, 6))
    a *= radius / np.abs(np.linalg.eigvals(a)).max()
    assert lyapunov(a, root @ root.T) == pytest.approx(solve_discrete_lyapunov(a, root @ root.T))


def test_the_filters_error_agrees_with_scipy_for_any_noise(monkeypatch):
    def by_scipy(a, q, information):
        ours = riccati(a, q, information)
        poles = np.linalg.eigvals(a @ np.linalg.inv(np.eye(3) + ours @ information))
        if HAS_OLD_SCIPY and np.abs(poles).max() > 1 - 1e-7:  # it fails so near the unit circle
            # One more step of the equation gives the same again, if ours solves it.
            return a @ np.linalg.solve(np.eye(3) + ours @ information, ours) @ a.T + q
        seen = information.diagonal() > 0
        errors = np.diag(1 / information.diagonal()[seen])
        return solve_discrete_are(a.T, np.eye(3)[:, seen], q, errors)

    rng, error = np.random.default_rng(0), deviation._filter_error.__wrapped__
    sizes = 10 ** rng.uniform(-3, 1, (200, 5)) * (rng.random((200, 5)) < 0.6)
    cases = [(NoiseModel(*s), (10 ** rng.uniform(-2.3, 0), rng.random() < 0.5)) for s in sizes]
    ours = [error(*case) for case in cases]
    monkeypatch.setattr(deviation, "riccati", by_scipy)
    for found, case in zip(ours, cases, strict=True):
        assert found.diagonal() == pytest.approx(error(*case).diagonal(), rel=1e-3, abs=1e-8)
