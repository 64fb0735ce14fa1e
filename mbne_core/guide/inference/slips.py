"""Whether an example is a slip, judged by what all the others say of its row."""

from dataclasses import dataclass

import numpy as np

from mbne_core.guide.inference.networks import Signals
from mbne_core.guide.inference.regression import Regression
from mbne_core.guide.inference.scene import Named
from mbne_core.guide.inference.voters import BROAD, SHARP, Voters
from mbne_core.guide.inference.weighing import context
from mbne_core.numerics.arrays import Floats, Ints


@dataclass(frozen=True)
class LeftOut:
    """Each (n_named, n_names): what is predicted at a named landmark without its own name."""

    sharp: Floats
    broad: Floats
    regressed: Floats

    @classmethod
    def of(cls, named: Named, voters: Voters, regression: Regression) -> "LeftOut":
        return cls(
            voters.chances_left_out(named, SHARP),
            voters.chances_left_out(named, BROAD),
            regression.predict_left_out(named.votes()),
        )

    def rivals(self, named: Named) -> Ints:
        """For each example, the likeliest name but its own."""
        return np.asarray(np.argmax(self.broad + self.regressed - 10 * named.votes(), axis=1))

    def context(self, named: Named) -> Signals:
        """How well each predictor does on this data, shrunk where examples are few."""
        has_fellow, signals = named.counts[named.codes] > 1, context(named)
        for name, values in vars(self).items():
            hits = (values.argmax(axis=1) == named.codes)[has_fellow]
            signals[f"{name}_hits"] = float((hits.sum() + 2.5) / (len(hits) + 4))
        return signals


def slip_signals(named: Named, left_out: LeftOut) -> Signals:
    """One value for each example."""
    each, rivals = np.arange(len(named)), left_out.rivals(named)
    signals = left_out.context(named)
    for name, values in vars(left_out).items():
        signals[f"{name}_own"] = values[each, named.codes]
        signals[f"{name}_rival"] = values[each, rivals]
    own = left_out.broad[each, named.codes]
    n_fellows = named.counts[named.codes] - 1
    of_fellows = np.bincount(named.codes, own)[named.codes] - own
    return signals | {
        "log_own": np.log(own * named.n_names),
        "n_fellows": np.log1p(n_fellows),
        "fellows_agree": (of_fellows + 0.1) / (n_fellows + 0.2),
        "rivals_agree": (np.bincount(named.codes, own) / named.counts)[rivals],
        "share_of_name": np.log(named.counts * named.n_names / len(named))[named.codes],
    }
