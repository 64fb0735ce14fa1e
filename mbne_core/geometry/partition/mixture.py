"""A few steps of a Gaussian mixture from given labels.

scikit-learn's cannot start from labels, and warns through state that threads share.
"""

import numpy as np

from mbne_core.numerics.arrays import Floats, Ints

RIDGE = 1e-3
"""Added to every variance, as a share of the points' mean variance."""


def fit_mixture(points: Floats, labels: Ints, n_steps: int = 25) -> Ints:
    """The most likely component of each point. Fitted on at most 2,000 of them."""
    every = -(-len(points) // 2000)
    sample = points[::every].astype(float)
    shares = np.eye(labels.max() + 1)[labels[::every]].T
    ridge = np.eye(points.shape[1]) * (RIDGE * sample.var(axis=0).mean() + 1e-12)
    for step in range(n_steps + 1):
        sizes = shares.sum(axis=1) + 1e-9
        means = shares @ sample / sizes[:, None]
        offsets = sample - means[:, None]
        covariances = (offsets * shares[..., None]).mT @ offsets / sizes[:, None, None] + ridge
        whiteners = np.linalg.inv(np.linalg.cholesky(covariances))
        if step == n_steps:
            offsets = points - means[:, None]
        white = offsets @ whiteners.mT
        logs = np.log(sizes) + np.log(np.diagonal(whiteners, axis1=1, axis2=2)).sum(axis=1)
        logs = logs[:, None] - np.einsum("krd,krd->kr", white, white) / 2
        shares = np.exp(logs - logs.max(axis=0))
        shares /= shares.sum(axis=0)
    return np.asarray(shares.argmax(axis=0))
