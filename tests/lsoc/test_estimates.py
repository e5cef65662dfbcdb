"""The estimates against closed forms."""

import numpy as np
import pytest
from scipy.integrate import quad, solve_ivp
from scipy.stats import norm

from tgpi import lsoc

# A damped oscillator with two coupled inputs and an undriven third state.
A = np.array([[0.0, 1.0, 0.0], [-1.0, -0.3, 0.0], [0.5, 0.0, -1.0]])
G = np.array([[0.5, 0.0], [0.3, 1.0], [0.0, 0.0]])
R = np.array([[2.0, 0.4], [0.4, 1.0]])
Q, FINAL, LAMBDA, X0 = np.diag([1.0, 0.5, 0.2]), np.eye(3), 0.6, np.array([1.0, -0.5, 0.3])
B = G @ np.linalg.cholesky(LAMBDA * np.linalg.inv(R))
LINEAR = lsoc.Problem(
    f=lambda x: x @ A.T,
    G=G,
    B=B,
    R=R,
    q=lambda x: 0.5 * (x @ Q * x).sum(axis=1),
    phi=lambda x: 0.5 * (x @ FINAL * x).sum(axis=1),
)


def riccati(_, y):
    p = y[:9].reshape(3, 3)
    rate = Q + A.T @ p + p @ A - p @ G @ np.linalg.solve(R, G.T @ p)
    return -np.r_[rate.ravel(), 0.5 * np.trace(B @ B.T @ p)]


SOLUTION = solve_ivp(riccati, (1, 0), np.r_[FINAL.ravel(), 0], dense_output=True, rtol=1e-9).sol


def optimal(t, x):
    return -x @ np.linalg.solve(R, G.T @ SOLUTION(t)[:9].reshape(3, 3)).T


def wrong(t, x):
    return np.column_stack([np.full(len(x), 0.3 * t), -x[:, 1]])


@pytest.mark.parametrize(
    "policies", [[None], [wrong], [optimal], [None, wrong, optimal]], ids=lambda p: str(len(p))
)
def test_every_proposal_gives_the_linear_quadratic_solution(policies):
    found = lsoc.estimate(
        LINEAR, X0, horizon=1, time_step=0.04, policies=policies, samples=30_000 // len(policies)
    )
    value = 0.5 * X0 @ SOLUTION(0)[:9].reshape(3, 3) @ X0 + SOLUTION(0)[9]
    assert found.temperature == pytest.approx(LAMBDA)
    assert found.value == pytest.approx(value, rel=0.03)
    assert found.desirability == pytest.approx(np.exp(-value / LAMBDA), rel=0.08)
    error = np.sqrt(np.diag(LAMBDA * np.linalg.inv(R)) / 0.04 / found.effective_samples)
    assert (np.abs(found.controls[0] - optimal(0, X0)) < 4 * error + 0.02).all()


def test_under_the_optimal_policy_all_weights_are_alike():
    def share(policy):
        found = lsoc.estimate(LINEAR, X0, horizon=1, time_step=0.005, policies=[policy])
        return found.effective_samples / 1000

    assert share(optimal) > 0.98
    assert share(None) < 0.7


def test_a_mixture_weighs_two_slits_as_the_exact_solution_does():
    # A random walk must end in one of two intervals, so psi is the chance that it does.
    slits, b, x0 = np.array([[-1.2, -0.8], [0.9, 1.1]]), 0.4, 0.03

    def phi(x):
        return np.where(((slits[:, 0] < x) & (x < slits[:, 1])).any(axis=1), 0.0, np.inf)

    def chances(x):
        return np.diff(norm.cdf(slits, x, b)).ravel()

    problem = lsoc.Problem(f=[0], G=[[1]], B=[[b]], R=[[3]], phi=phi)
    towards = [lambda t, x, end=end: (end - x) / (1.3 - t) for end in (-1.3, 1.3)]
    options = {"horizon": 1, "time_step": 0.1, "samples": 40_000}
    found = lsoc.estimate(problem, [x0], policies=towards, **options)
    slope = np.log(chances(x0 + 1e-5).sum() / chances(x0 - 1e-5).sum()) / 2e-5
    assert found.desirability == pytest.approx(chances(x0).sum(), rel=0.05)
    assert found.weights.sum(axis=1) == pytest.approx(chances(x0) / chances(x0).sum(), abs=0.03)
    assert found.controls[0, 0] == pytest.approx(b**2 * slope, abs=0.08)
    # The paper's weights give the same control, but see each slit with half of the samples.
    papers = lsoc.estimate(problem, [x0], policies=towards, balanced=False, **options)
    assert papers.controls[0] == pytest.approx(found.controls[0], abs=0.01)
    assert papers.desirability == pytest.approx(chances(x0).sum() / 2, rel=0.05)
    # One class alone sees only its own slit.
    assert lsoc.estimate(problem, [x0], policies=towards[1:], **options).controls[0, 0] > 0.8


def test_terms_that_depend_on_the_state():
    # dx = x u dt + b x dw is a random walk in log x, with a drift of -b^2 / 2.
    b = 0.5
    problem = lsoc.Problem(
        f=[0],
        G=lambda x: np.ones((len(x), 1, 1)),
        B=lambda x: b * x[:, :, None],
        R=lambda x: 1 / x[:, :, None] ** 2,
        phi=lambda x: np.log(x[:, 0] / 2) ** 2,
    )

    def psi(x):
        walk = norm(np.log(x) - b**2 / 4, b * 0.5**0.5)
        return quad(lambda y: np.exp(-((y - np.log(2)) ** 2) / b**2) * walk.pdf(y), -4, 4)[0]

    policies = [lambda t, x: 0.7 * x]
    found = lsoc.estimate(
        problem, [1], horizon=0.5, time_step=0.025, policies=policies, samples=8000
    )
    assert found.desirability == pytest.approx(psi(1), rel=0.05)
    assert found.controls[0, 0] == pytest.approx(
        b**2 * np.log(psi(1.001) / psi(1)) / 1e-3, abs=0.15
    )


def test_paths_that_are_done_stop_paying():
    # Leaving (-1, 1) at a cost of q per second: psi = cosh(k x) / cosh(k), k^2 = 2 q / lambda b^2.
    problem = lsoc.Problem(
        f=[0], G=[[1]], B=[[1]], R=[[1]], q=0.5, done=lambda x: abs(x[:, 0]) >= 1
    )
    found = lsoc.estimate(problem, [0.4], horizon=6, time_step=0.004, samples=1500)
    assert found.desirability == pytest.approx(np.cosh(0.4) / np.cosh(1), rel=0.05)
    assert np.abs(found.paths).max() < 1.3


def test_the_value_survives_where_the_desirability_underflows():
    problem = lsoc.Problem(f=[0], G=[[1]], B=[[1e-3]], R=[[1]], q=5)
    found = lsoc.estimate(problem, [0], horizon=1, time_step=0.3, samples=10)
    assert (found.value, found.desirability) == (pytest.approx(5), 0)
    assert found.controls.shape == (4, 1)


def test_functions_of_one_state_give_the_same_numbers():
    single = lsoc.Problem(
        f=lambda x: A @ x,
        G=lambda x: G,
        B=B,
        R=R,
        q=lambda x: 0.5 * x @ Q @ x,
        phi=lambda x: 0.5 * x @ FINAL @ x,
        vectorized=False,
    )
    options = {"horizon": 0.5, "time_step": 0.1, "time": 0.5, "samples": 20, "policies": [optimal]}
    one, many = lsoc.estimate(single, X0, **options), lsoc.estimate(LINEAR, X0, **options)
    assert np.allclose(one.controls, many.controls)
    assert one.value == pytest.approx(many.value)
    assert lsoc.estimate(LINEAR, X0, seed=1, **options).value != many.value
