"""In which columns a row is more like its own cluster than like the next one, or less."""

from typing import Any

import numpy as np
from scipy import sparse

from mbne_core.describe.clustered_data import classes_of
from mbne_core.describe.profile.lines import LineGroup
from mbne_core.describe.profile.means import ColumnProfile, listed_numbers
from mbne_core.describe.profiles import Profile
from mbne_core.numerics.arrays import Floats

N_REASONS = 5
_WEAKEST = 0.1


def reasons_for(
    row: int,
    labels: list[int],
    clusters: list[Profile],
    groups: list[LineGroup],
    profile: ColumnProfile,
) -> list[dict[str, Any]]:
    """The strongest first. Only columns that had a say in the clusters give reasons.

    labels: of the row's own cluster, and of the one that it is compared with.
    profile: of `groups`, in their order.
    """
    values, is_told = _values_in(row, groups)
    own, other = profile.means[:, classes_of(np.array(labels), clusters)].T
    weights = np.array([line.weight for line in profile.lines])
    with np.errstate(all="ignore"):
        leads = weights * ((values - other) ** 2 - (values - own) ** 2) / profile.spread**2
    leads = np.where(is_told & np.isfinite(leads), leads, 0)
    best = np.argsort(-np.abs(leads), kind="stable")[:N_REASONS]
    reasons = []
    for at in best[np.abs(leads[best]) >= _WEAKEST].tolist():
        line = profile.lines[at]
        in_row, in_cluster, in_other = listed_numbers(np.array([values[at], own[at], other[at]]))
        reasons.append(
            {
                "name": line.name,
                "title": line.title,
                "value": line.value,
                "statistic": line.statistic,
                "in_row": in_row,
                "in_cluster": in_cluster,
                "in_other": in_other,
                "favours": labels[0] if leads[at] > 0 else labels[1],
            }
        )
    return reasons


def _values_in(row: int, groups: list[LineGroup]) -> tuple[Floats, Floats]:
    """The row's number in each line, and whether that is worth telling.

    A row is known by the category and the words that it has, not by all those that it lacks.
    """
    values, is_told = [], []
    for group in groups:
        found = group.of_rows(slice(row, row + 1))
        is_one_hot = sparse.issparse(found) and group.lines[0].statistic == "share"
        found = (found.toarray() if sparse.issparse(found) else found)[0]
        # By way of their shortest spelling, or a float32's 0.1 would read 0.100000001.
        values.append((found.astype(str) if found.dtype == np.float32 else found).astype(float))
        is_told.append(found > 0 if is_one_hot else np.ones(len(found), bool))
    return np.concatenate(values), np.concatenate(is_told)
