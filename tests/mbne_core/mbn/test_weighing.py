import numpy as np

from mbne_core.mbn.layers.layer import Layer
from mbne_core.mbn.network import Network
from mbne_core.mbn.plan import make_plan
from mbne_core.mbn.weighing import weigh
from mbne_core.options import JobOptions

ROWS = np.arange(256, dtype=np.int32)


def model(*repeats):
    """`repeats[i]` clusterings split the rows by their bit i. Bit 0 is the class."""
    codes = np.repeat([ROWS >> bit & 1 for bit in range(len(repeats))], repeats, axis=0)
    return Network.starting_at(Layer(codes, 2))


def test_scatter_counts_against_a_model_even_when_it_is_spread_over_many_directions():
    plan = make_plan(JobOptions(method="mbn-so"), "table")
    torn_one_way, torn_many_ways, clean = model(24, 16), model(16, 6, 6, 6, 6), model(36, 4)
    weights = weigh([torn_one_way, torn_many_ways, clean], 2, plan, is_exact=True)
    assert weights[2] > weights[0] > weights[1]
