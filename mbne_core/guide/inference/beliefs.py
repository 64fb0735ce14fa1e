"""What the named landmarks say of all the others, in four steps that each end in a network.

The examples weigh the candidates. Each example is checked against the others. Then every landmark
gets a chance for each name, in two rounds, and a chance that its group has no name yet.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import expit, softmax

from mbne_core.guide.inference.distances import Separation
from mbne_core.guide.inference.evidence import Contenders, Evidence
from mbne_core.guide.inference.networks import Network, Networks, Signals
from mbne_core.guide.inference.regression import Regression
from mbne_core.guide.inference.remoteness import unnamed_signals
from mbne_core.guide.inference.scene import Named, Scene
from mbne_core.guide.inference.slips import LeftOut, slip_signals
from mbne_core.guide.inference.voters import Voters
from mbne_core.guide.inference.weighing import candidate_signals
from mbne_core.numerics.arrays import Floats, Ints
from mbne_core.numerics.threads import lazy


@dataclass(frozen=True)
class Beliefs:
    """Each step is taken when it is first asked for, so that fitting can stop at any."""

    scene: Scene
    named: Named
    networks: Networks

    def candidate_signals(self) -> Signals:
        return candidate_signals(self.scene, self.named, Separation.of(self.scene, self.named))

    @lazy
    def voters(self) -> Voters:
        return Voters.of(self.scene, self.networks["candidates"](self.candidate_signals()))

    @lazy
    def regression(self) -> Regression:
        return Regression.of(self.scene, self.named, self.voters)

    @lazy
    def left_out(self) -> LeftOut:
        return LeftOut.of(self.named, self.voters, self.regression)

    def slip_signals(self) -> Signals:
        return slip_signals(self.named, self.left_out)

    @lazy
    def is_slip(self) -> Floats:
        """For each example, the chance that it has the wrong name.

        A name's only example is right: nothing else says what the name means.
        """
        chances = expit(self.networks["slips"](self.slip_signals()))
        can_slip = (self.named.counts[self.named.codes] > 1) & (self.named.n_names > 1)
        return np.asarray(chances * can_slip)

    @lazy
    def rivals(self) -> Ints:
        """For each example, the name that it would have if it were a slip."""
        return self.left_out.rivals(self.named)

    @lazy
    def evidence(self) -> Evidence:
        return Evidence.of(self.scene, self.named, 1 - self.is_slip, self.voters, self.regression)

    @lazy
    def first_contenders(self) -> Contenders:
        return self._contenders(self.evidence.first_guess())

    @lazy
    def guess(self) -> Floats:
        """A first estimate of `chances`."""
        return self._chances(self.networks["guess"], self.first_contenders)

    @lazy
    def contenders(self) -> Contenders:
        return self._contenders(self.guess)

    @lazy
    def chances(self) -> Floats:
        """(n_landmarks, n_names): the chance of each name, if a landmark has one at all."""
        return self._chances(self.networks["names"], self.contenders)

    def unnamed_signals(self) -> Signals:
        signals = unnamed_signals(self.evidence, self.regression, self.guess)
        return signals | self.left_out.context(self.named)

    @lazy
    def is_unnamed(self) -> Floats:
        """(n_landmarks,): the chance that it belongs to a group without a name."""
        if self.named.is_complete:
            return np.zeros(self.scene.n_landmarks)
        return np.asarray(expit(self.networks["unnamed"](self.unnamed_signals())))

    def _contenders(self, guess: Floats) -> Contenders:
        found = self.evidence.contenders(guess)
        return Contenders(found.codes, found.signals | self.left_out.context(self.named))

    def _chances(self, network: Network, contenders: Contenders) -> Floats:
        chances = np.zeros((self.scene.n_landmarks, self.named.n_names), np.float32)
        of_contenders = softmax(network(contenders.signals), axis=1)
        np.put_along_axis(chances, contenders.codes, of_contenders, axis=1)
        return chances
