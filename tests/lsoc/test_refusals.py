import numpy as np
import pytest

from tgpi import TgpiError, lsoc

GOOD = {"f": [0, 0], "G": np.eye(2), "B": 0.1 * np.eye(2), "R": 2 * np.eye(2)}
CALL = {"state": [1, 2], "horizon": 1, "time_step": 0.1, "samples": 5}


@pytest.mark.parametrize(
    ("terms", "reason"),
    [
        ({"R": [[1, 0], [0, 4]]}, r"0\.01 and another 0\.04; .* \[\[100, 0\], \[0, 100\]\]"),
        ({"R": [[1, 1], [0, 1]]}, "R is not symmetric"),
        ({"R": [[1, 0], [0, -1]]}, "R is not positive definite"),
        ({"B": np.zeros((2, 2))}, "B is zero"),
        ({"B": [[1], [0]]}, "every control needs some noise"),
        ({"G": [[0], [1]], "R": [[1]]}, "noise must enter as a control does"),
        ({"G": np.ones((2, 2))}, "columns of G are not independent"),
    ],
)
def test_constants_that_admit_no_lambda_are_refused_at_once(terms, reason):
    with pytest.raises(TgpiError, match=f"^no lambda .*{reason}"):
        lsoc.Problem(**GOOD | terms)


def test_a_lambda_that_changes_along_a_path_is_refused():
    problem = lsoc.Problem(**GOOD | {"B": lambda x: x[:, :1, None] * np.eye(2)})
    assert problem.temperature([3, 0]) == pytest.approx(18)
    with pytest.raises(TgpiError, match="there and 2 at the first state"):
        lsoc.estimate(problem, **CALL)


@pytest.mark.parametrize(
    ("terms", "call", "message"),
    [
        ({"R": 2}, {}, r"R must be an array \(2, 2\), not one number"),
        ({"f": lambda x: np.array([x[1], -x[0]])}, {}, "f must give .* pass vectorized=False"),
        ({"q": lambda x: np.sum(x**2)}, {}, r"q must give .*\(5,\)"),
        ({"q": lambda x: np.nan * x[:, 0]}, {}, r"q is nan at the state \[1, 2\]"),
        ({"phi": -np.inf}, {}, "phi is -inf"),
        ({"f": "fast"}, {}, "f must be real numbers"),
        ({"q": np.inf}, {}, "all 5 paths cost infinity"),
        ({"f": [1e308, 0]}, {"horizon": 10}, "overflowed"),
        ({}, {"state": [1, 2, 3]}, r"G must be an array \(3, m\)"),
        ({}, {"state": [1, np.nan]}, "the state must be a list of finite numbers"),
        ({}, {"horizon": 0}, "horizon must be a number above zero"),
        ({}, {"samples": 2.5}, "samples must be a whole number"),
        ({}, {"time_step": 1e-12}, "would not fit in memory"),
        ({}, {"time": np.nan}, "time must be a finite number"),
        ({}, {"seed": -1}, "the seed must be"),
        ({}, {"policies": []}, "policies must be a list"),
        ({}, {"policies": lambda t, x: x}, "policies must be a list"),
        ({}, {"policies": [lambda t, x: x[:, 0]]}, r"a policy must give .*\(5, 2\)"),
    ],
)
def test_bad_input_is_named(terms, call, message):
    with pytest.raises(TgpiError, match=message):
        lsoc.estimate(lsoc.Problem(**GOOD | terms), **CALL | call)


def test_a_function_cannot_spoil_the_states_that_it_is_given():
    def careless(x):
        x[:] = 0
        return x

    spoilt = lsoc.estimate(lsoc.Problem(**GOOD | {"f": careless}), **CALL)
    assert np.array_equal(spoilt.paths, lsoc.estimate(lsoc.Problem(**GOOD), **CALL).paths)
