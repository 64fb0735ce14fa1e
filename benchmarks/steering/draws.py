"""Examples as a user might give them: by row, the class that it is said to have."""

import numpy as np
from numpy.random import Generator

from mbne_core.numerics.arrays import Ints

Drawn = dict[int, int]


def of_each_class(classes: Ints, count: int, random: Generator, share: float = 1) -> Drawn:
    """`count` rows each, of this share of the classes. Each class keeps one row unnamed."""
    present = np.unique(classes)
    examples = {}
    for chosen in random.permutation(present)[: max(round(share * len(present)), 1)].tolist():
        rows = random.permutation(np.flatnonzero(classes == chosen))
        examples |= dict.fromkeys(rows[: min(count, max(len(rows) - 1, 1))].tolist(), chosen)
    return examples


def at_random(classes: Ints, count: int, random: Generator) -> Drawn:
    rows = random.permutation(len(classes))[: min(count, len(classes) // 2)]
    return dict(zip(rows.tolist(), classes[rows].tolist(), strict=True))


def with_slips(examples: Drawn, share: float, random: Generator) -> Drawn:
    """This share of the examples, rounded at random, gets another of their classes."""
    given, spoilt = set(examples.values()), dict(examples)
    n_slips = int(share * len(examples) + random.random()) if len(given) > 1 else 0
    for row in random.permutation(list(examples))[:n_slips].tolist():
        spoilt[row] = int(random.choice(sorted(given - {examples[row]})))
    return spoilt
