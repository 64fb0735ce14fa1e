"""How far a result that follows examples can be trusted, and which examples look wrong."""

import numpy as np

from mbne_core.data.phrases import counted, quoted
from mbne_core.guide.marks import Marks
from mbne_core.guide.regrouping import Regrouped

CONTRADICTED = 0.05
"""An example is named in a warning if the others give its name less than this chance, and another
name `CONVINCING`."""
CONVINCING = 0.8
MOST_LISTED = 10


def warn_of_contradictions(regrouped: Regrouped, marks: Marks) -> list[str]:
    """A name's only example is never contradicted: nothing else says what the name means."""
    chances = regrouped.beliefs.left_out
    if not len(marks.codes):
        return []
    own = chances[np.arange(len(chances)), marks.codes]
    is_doubted = (own < CONTRADICTED) & (chances.max(axis=1) > CONVINCING) & (marks.rows >= 0)
    doubted = np.flatnonzero(is_doubted & (np.bincount(marks.codes)[marks.codes] > 1))
    if not len(doubted):
        return []
    cases = [
        f"row {marks.rows[mark]} is named {quoted(marks.names[marks.codes[mark]])} but lies among "
        f"{quoted(marks.names[chances[mark].argmax()])}"
        for mark in doubted[np.argsort(own[doubted], kind="stable")][:MOST_LISTED]
    ]
    if len(doubted) > MOST_LISTED:
        cases.append(f"and {len(doubted) - MOST_LISTED:,} more")
    return [
        f"The data contradicts {counted(len(doubted), 'example')} (rows are counted from 0): "
        f"{'; '.join(cases)}. Each keeps its name. If one is a slip, name that row again."
    ]


def expect_stability(regrouped: Regrouped) -> float:
    return 1.0
