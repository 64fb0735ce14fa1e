"""Whether a batch of new rows, or one of its columns, is unlike the training data.

Each test counts the rows beyond some bound, and compares their share with that of the training
sample. A warning takes a difference that is both large and unlikely to be chance.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.special import betaln

from mbne_core.data.phrases import quoted
from mbne_core.encode import Encoder
from mbne_core.encode.tables import TableEncoder
from mbne_core.model.cautions import in_rows, in_training_rows
from mbne_core.model.means import MAX_FEATURES, dense_features
from mbne_core.numerics.arrays import Floats, Ints, Matrix

N_BOUNDS = 6
WILDLY_BELOW, FAR_BELOW, BELOW, ABOVE, FAR_ABOVE, WILDLY_ABOVE = range(N_BOUNDS)
_SIGNS = np.array([-1, -1, -1, 1, 1, 1])[:, None]
_LARGEST = 1e300

_CHANCE = 1e-3
_TOLERANCE = 1.5
"""The training rows shaped the space, so new rows of the same kind fit a little worse."""
_NOVELTIES = (0.99, 0.95, 0.8)
_LEAST_SHIFT = 0.3
"""By how much the share of a column's rows beyond a bound must have grown."""
_WILD_RANGES = 3
_MANY_FAR = 0.2
"""With this share of a batch far out of range, even a single row gets a warning."""
_MANY_NOVEL = 0.5
"""The same for rows of the highest of `_NOVELTIES`."""
_FEW_FEATURES = 100
"""Among more, some cell of an ordinary row may well be far out."""
_MOST_TESTED_ROWS = 10_000


@dataclass(frozen=True)
class Ranges:
    """Where the training sample lies in each feature that is one number or one answer."""

    features: Ints
    """(n_kept,): which of the encoded features."""
    bounds: Floats
    """(N_BOUNDS, n_kept), rising. In the middle are the first and the last decile. A far value
    lies a whole range beyond the extremes, and a wild one several: the more, the longer the tails.
    """
    counts: Ints
    """(N_BOUNDS, n_kept): the rows beyond each."""
    n_rows: int

    def count(self, features: Matrix) -> Ints:
        """As `counts`, for other rows. The counts of a batch's blocks add up."""
        return _count_beyond(dense_features(features, self.features), self.bounds)


def fit_ranges(encoder: Encoder, features: Matrix) -> Ranges | None:
    if not isinstance(encoder, TableEncoder) or encoder.is_sparse:
        return None
    blocks = [b for b in encoder.blocks() if b.treated_as in ("number", "ordered", "category")]
    kinds = {at: block.treated_as for block in blocks for at in range(block.start, block.stop)}
    kept = np.array(list(kinds)[:MAX_FEATURES], np.int64)
    if not len(kept):
        return None
    values = dense_features(features, kept).clip(-_LARGEST, _LARGEST)
    lowest, low, high, highest = np.quantile(values, [0, 0.1, 0.9, 1], axis=0)
    # The margin is for a value that comes in another precision than it was trained in.
    margin, reach = 1e-6 * np.maximum(np.abs(low), np.abs(high)), highest - lowest
    with np.errstate(all="ignore"):
        wild = np.fmin(_WILD_RANGES * reach * (reach / (high - low)), _LARGEST)
    bounds = np.array([lowest - wild, lowest - reach, low, high, highest + reach, highest + wild])
    bounds += _SIGNS * margin
    is_indicator = np.array([kinds[at] == "category" for at in kept.tolist()])
    bounds[:, is_indicator] = [[-1], [-1], [0.5], [0.5], [2], [2]]
    return Ranges(kept, bounds, _count_beyond(values, bounds), len(values))


def warn_of_novelty(novelty: Floats, n_known: int) -> list[str]:
    """n_known: the training rows that novelty is a share of."""
    n_rows = len(novelty)
    for least in (*_NOVELTIES, n_known / (n_known + 1)):
        count, n_above = int(np.count_nonzero(novelty > least)), round((1 - least) * (n_known + 1))
        is_plain = least == _NOVELTIES[0] and count >= _MANY_NOVEL * n_rows
        if is_plain or _chance(count, n_rows, _TOLERANCE * max(n_above, 1), n_known) < _CHANCE:
            return [_of_novelty(novelty, min(least, _NOVELTIES[0]))]
    return []


def _of_novelty(novelty: Floats, least: float) -> str:
    if len(novelty) == 1:
        return (
            f"The row is unlike the training data: over {least:.0%} of the training rows fit "
            "their cluster better. Its label may mean little."
        )
    return (
        f"The new rows are unlike the training data: novelty is above {least:g} "
        f"{in_rows(int(np.sum(novelty > least)), len(novelty))}, "
        f"{in_training_rows(1 - least)}. Their labels may mean little. If the data has changed, "
        "cluster it again."
    )


def warn_of_columns(
    encoder: TableEncoder, ranges: Ranges, counts: Ints, n_rows: int
) -> Iterator[tuple[str, str]]:
    """Each column that has drifted, and a warning. counts: from `Ranges.count`."""
    shares, known_shares = counts / n_rows, ranges.counts / ranges.n_rows
    is_suspect = shares - known_shares >= _LEAST_SHIFT
    outer = [WILDLY_BELOW, FAR_BELOW, FAR_ABOVE, WILDLY_ABOVE]
    is_suspect[outer] = counts[outer] > 0
    found = []
    for bound, place in np.argwhere(is_suspect).tolist():
        count, is_far = int(counts[bound, place]), bound in outer
        is_wild = bound in (WILDLY_BELOW, WILDLY_ABOVE)
        is_plain = is_wild or (is_far and count >= _MANY_FAR * n_rows)
        is_plain &= len(ranges.features) <= _FEW_FEATURES
        expected = int(ranges.counts[bound, place]) + 1
        if is_plain or _chance(count, n_rows, expected, ranges.n_rows) < _CHANCE / counts.size:
            # Far values come first, and an answer that has grown before one that has shrunk.
            found.append((not is_far, bound != ABOVE, -count, not is_wild, bound, place))
    if not found:
        return
    names, blocks = encoder.names, encoder.blocks()
    block_of = {at: block for block in blocks for at in range(block.start, block.stop)}
    for *_, bound, place in sorted(found):
        feature = int(ranges.features[place])
        column, treated_as = block_of[feature].columns[0], block_of[feature].treated_as
        side = "above" if bound >= ABOVE else "below"
        if treated_as == "category":
            answer = quoted(names[feature].removeprefix(f"{column}="))
            fact, advice = f"is {answer}" if side == "above" else f"is not {answer}", ""
        elif treated_as == "ordered":
            fact, advice = f"is unusually {'high' if side == 'above' else 'low'} on its scale", ""
        else:
            column = names[feature]
            fact, advice = f"is {side} {_rounded(ranges.bounds[bound, place])}", " Check its unit."
        yield (
            column,
            f"Column {quoted(column)} is unlike the training data: it {fact} "
            f"{in_rows(int(counts[bound, place]), n_rows)}, "
            f"{in_training_rows(known_shares[bound, place])}.{advice}",
        )


def _count_beyond(values: Floats, bounds: Floats) -> Ints:
    below, above = values[:, None] < bounds[:ABOVE], values[:, None] > bounds[ABOVE:]
    return np.concatenate([below.sum(axis=0), above.sum(axis=0)])


def _chance(count: int, n_rows: int, n_expected: float, n_known: int) -> float:
    """Of `count` or more among `n_rows`, where `n_expected` were among `n_known` + 1.

    The beta-binomial distribution allows for chance in both samples.
    """
    share = n_expected / (n_known + 1)
    if count <= share * n_rows:
        return 1.0
    if n_rows > _MOST_TESTED_ROWS:
        count, n_rows = count * _MOST_TESTED_ROWS // n_rows, _MOST_TESTED_ROWS
    counts, others = np.arange(count, n_rows + 1), n_known + 1 - n_expected
    ways = -np.log(n_rows + 1) - betaln(counts + 1, n_rows - counts + 1)
    logs = ways + betaln(counts + n_expected, n_rows - counts + others) - betaln(n_expected, others)
    return float(np.exp(logs).sum())


def _rounded(number: float) -> str:
    number = float(f"{number:.3g}")
    return f"{number:,.0f}" if 100 <= abs(number) < 1e15 else f"{number:g}"
