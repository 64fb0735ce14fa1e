"""The warning that names the examples which the data contradicts."""

import numpy as np

from mbne_core.data.phrases import counted, quoted
from mbne_core.guide.inference.beliefs import Beliefs
from mbne_core.guide.marks import Marks

LIKELY = 0.5
"""An example is named if it has this chance of being a slip."""
MOST_LISTED = 10


def warn_of_slips(beliefs: Beliefs, marks: Marks) -> list[str]:
    weighed = marks.thinned()
    doubted = np.flatnonzero((beliefs.is_slip > LIKELY) & (weighed.rows >= 0))
    if not len(doubted):
        return []
    cases = [
        f"row {weighed.rows[mark]} is named {quoted(marks.names[weighed.codes[mark]])} but lies "
        f"among {quoted(marks.names[beliefs.rivals[mark]])}"
        for mark in doubted[np.argsort(-beliefs.is_slip[doubted], kind="stable")][:MOST_LISTED]
    ]
    if len(doubted) > MOST_LISTED:
        cases.append(f"and {len(doubted) - MOST_LISTED:,} more")
    how_many = counted(len(doubted), "example")
    if weighed is not marks:
        how_many += f" of the {len(weighed.codes):,} that were checked"
    return [
        f"The data contradicts {how_many} (rows are counted from 0): {'; '.join(cases)}. "
        "Each keeps its name. If one is a slip, name that row again."
    ]
