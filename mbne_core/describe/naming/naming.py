"""Which kind of name each cluster gets. Only what is stored with a job is needed."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import count

import numpy as np
from scipy import sparse

from mbne_core.describe.colours import colour_name
from mbne_core.describe.naming.distinct import with_distinct_names
from mbne_core.describe.naming.tables import Statement, marker_drafts, state
from mbne_core.describe.naming.texts import Topic, find_topics
from mbne_core.describe.naming.wording import short
from mbne_core.describe.profiles import Profile
from mbne_core.describe.sampling import Sample
from mbne_core.describe.traits import Measured, Traits
from mbne_core.geometry.space import Space
from mbne_core.numerics.arrays import Ints

_LONGEST_NAME = 200
_STRONG = 0.4
"""The gain from which a claim stands beside a phrase, or one about the context is made at all."""
_CHANCE = 4
"""Standard errors by which a phrase has to stand out, where other columns were clustered too."""


@dataclass(frozen=True)
class _Draft:
    parts: list[str]
    n_phrases: int = 0
    """So many of the first parts are from the texts, and keep their case. The rest are claims."""

    @property
    def terms(self) -> frozenset[str]:
        """What it says: each word of a phrase, and each claim."""
        words = " ".join(self.parts[: self.n_phrases]).split()
        return frozenset(term.casefold() for term in [*words, *self.parts[self.n_phrases :]])

    def ending_in(self, part: str) -> "_Draft":
        return replace(self, parts=[*self.parts[:2], part])

    def __str__(self) -> str:
        """A claim that does not fit is left out whole: cut short, it could say something else."""
        parts = self.parts
        while len(parts) > 1 and len(", ".join(parts)) > _LONGEST_NAME:
            parts = [*parts[:-2], parts[-1]]
        name = ", ".join(parts)
        return name if self.n_phrases or name[1:2].isupper() else name[:1].upper() + name[1:]


def with_names(
    profiles: list[Profile],
    given: Mapping[int, str],
    *,
    numbers: Ints,
    traits: Traits,
    sample: Sample,
    spaces: list[Space],
) -> list[Profile]:
    """given: by label, the names that are settled already.

    numbers: the label of each of the clusters of `traits`.
    """
    namer = _Namer(traits, sample, spaces)
    cluster_of = {label: cluster for cluster, label in enumerate(numbers.tolist())}
    claimed = {p.label: namer.claimed(p, cluster_of[p.label]) for p in profiles}
    vague = _contained({label: drafts[0].terms for label, drafts in claimed.items() if drafts})
    for label in vague:
        drafts = claimed[label]
        claimed[label] = [d for d in drafts if len(d.parts) > len(drafts[0].parts)] or drafts
    return with_distinct_names(
        profiles,
        given,
        lambda profile: _names(profile, claimed[profile.label]),
        key=lambda name: frozenset(name.casefold().split(", ")),
    )


def _contained(terms: Mapping[int, frozenset[str]]) -> list[int]:
    """The clusters of which all is said of another too: "top up", beside "top up limit"."""
    holders = defaultdict(set)
    for label, own in terms.items():
        for term in own:
            holders[term].add(label)
    return [
        label
        for label, own in terms.items()
        if any(terms[other] > own for other in set.intersection(*(holders[term] for term in own)))
    ]


def _names(profile: Profile, drafts: list[_Draft]) -> Iterator[str]:
    """Ever more exact names. What no claim tells apart, a typical row does."""
    yield from map(str, drafts)
    last = drafts[-1] if drafts else _Draft([])
    members = [short(e.row_id or f"row {e.row + 1}") for e in profile.exemplars[:2]]
    if members and not profile.colour:
        n_members = 2 if profile.exemplars[0].row_id and not drafts else 1
        yield str(last.ending_in(f"around {' and '.join(members[:n_members])}"))
    for number in count(profile.label):
        yield str(last.ending_in(f"cluster {number}"))


class _Namer:
    def __init__(self, traits: Traits, sample: Sample, spaces: list[Space]) -> None:
        self._traits, self._sample, self._spaces = traits, sample, spaces
        named = [group for group in traits.groups if group.facts.columns]
        self._counts = next((g for g in named if g.markers and g.facts.is_clustered), None)
        # Words have phrases, and counts have markers.
        self._columns = [g for g in named if g.facts.names != g.facts.values and not g.markers]

    def claimed(self, profile: Profile, cluster: int) -> list[_Draft]:
        """Ever more exact drafts, or none if nothing can be said of the cluster."""
        if self._spaces[0].is_graph:
            return []
        if profile.colour:
            return list(map(_Draft, _segment_drafts(profile, profile.colour)))
        if self._counts:
            return list(map(_Draft, marker_drafts(self._counts, cluster)))
        topic, statement = self._topic(cluster), self._statements.get(cluster)
        if topic and statement and statement.gain >= _STRONG:
            phrases = topic.phrases[: min(topic.n_needed, 2)]
            return [
                _Draft([*phrases, *claims[:n_claims]], len(phrases))
                for n_claims, claims in enumerate(statement.drafts(), 1)
            ]
        if topic:
            return [_Draft(phrases, len(phrases)) for phrases in topic.drafts()]
        if not statement:
            context = self._context_statements.get(cluster)
            statement = context if context and context.gain >= _STRONG else None
        return list(map(_Draft, statement.drafts())) if statement else []

    def _topic(self, cluster: int) -> Topic | None:
        """In a table, a text may well have nothing to do with the clusters."""
        topic, phrases = self._topics.get(cluster), self._sample.facts.phrases
        statement = self._statements.get(cluster)
        if not (topic and phrases) or (phrases.is_clustered and not statement):
            return topic
        if statement and not phrases.is_clustered:
            return None
        n_texts = np.diff(self._traits.members.indptr)[cluster + 1]
        error = np.sqrt(max(topic.share_elsewhere, 1 / n_texts) / n_texts)
        is_clear = topic.share >= max(2 * topic.share_elsewhere, _CHANCE * error)
        return topic if is_clear else None

    @cached_property
    def _topics(self) -> dict[int, Topic]:
        if (phrases := self._sample.facts.phrases) is None:
            return {}
        dense = [space for space in self._spaces if not sparse.issparse(space.points)]
        widest = max(dense, key=lambda space: space.points.shape[1], default=None)
        vectors = None if widest is None else widest.points[widest.point_of_row[self._sample.rows]]
        return find_topics(phrases, self._traits.members, vectors)

    @cached_property
    def _statements(self) -> dict[int, Statement]:
        return self._state([group for group in self._columns if group.facts.is_clustered])

    @cached_property
    def _context_statements(self) -> dict[int, Statement]:
        """For data whose own columns mean nothing to a reader, such as embeddings."""
        return self._state([group for group in self._columns if not group.facts.is_clustered])

    def _state(self, groups: list[Measured]) -> dict[int, Statement]:
        return state(groups, self._sample.facts.labels, self._traits.members) if groups else {}


def _segment_drafts(profile: Profile, colour: str) -> Iterator[list[str]]:
    """A picture's segment goes by its colour, and by the places where it mostly lies."""
    places = [trait.name for trait in profile.features if trait.value]
    yield [colour_name(colour), *places[:1]]
    if places[1:]:
        yield [colour_name(colour), " and ".join(places[:2])]
    yield [f"{colour_name(colour)} {colour}", *places[:1]]
