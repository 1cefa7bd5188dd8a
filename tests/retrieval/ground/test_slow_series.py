import numpy as np
from pytest import approx

from retrieval.ground.slow_series import KNOT_SPACING, smooth


def test_it_is_gaussian_process_regression_at_the_knots():
    random = np.random.default_rng(0)
    seconds = KNOT_SPACING * np.arange(12.0)
    spread, memory = np.array([2.0, 0.5]), np.array([900.0, 5000.0])
    design, measured = random.standard_normal((12, 2)), random.standard_normal(12)
    design[4:7] = 0
    mean, covariance = smooth(
        seconds, design[:, :, None] * design[:, None], design * measured[:, None], spread, memory
    )
    lag = np.abs(seconds - seconds[:, None])
    priors = [s**2 * np.exp(-lag / m) for s, m in zip(spread, memory, strict=True)]
    crossed = [prior * design[:, index] for index, prior in enumerate(priors)]
    total = np.eye(12) + sum(design[:, [index]] * crossed[index] for index in range(2))
    for index in range(2):
        gain = crossed[index] @ np.linalg.inv(total)
        assert mean[:, index] == approx(gain @ measured)
        assert covariance()[:, index, index] == approx(
            np.diag(priors[index] - gain @ crossed[index].T)
        )
