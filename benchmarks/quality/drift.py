"""Each descriptor's mean on a few fixed sets, which the chooser's file keeps.

If a mean moves, the code no longer makes the descriptors that the chooser was fitted on.
"""

import numpy as np

from benchmarks.quality import corpus
from mbne_core.numerics import threads

PROBES = [
    *(corpus.Task("generated", "blobs", f"clusters {seed}") for seed in (0, 1)),
    *(corpus.Task("generated", name, "clusters 1") for name in ("answers", "counts", "curves")),
    corpus.Task("generated", "communities", "clusters 0"),
]


def descriptor_means() -> dict[str, float]:
    with threads.using(1):
        pools = [corpus.proposer_of(task).add([]) for task in PROBES]
    return {
        name: round(float(np.mean([pool.descriptors[name].mean() for pool in pools])), 4)
        for name in pools[0].descriptors
    }
