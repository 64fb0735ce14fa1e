"""The profile in a report: the rates that set clusters apart, and a heat map of all columns."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from itertools import groupby

import numpy as np

from mbne_core.describe.profile.heat import FULL_COLOUR, heat_colour
from mbne_core.describe.profile.lines import Line
from mbne_core.describe.profile.means import ColumnProfile, weighting_of
from mbne_core.describe.profiles import Profile
from mbne_core.describe.report.contents import Contents
from mbne_core.describe.report.figures import figure, percent
from mbne_core.describe.report.markup import Content, Markup, h, section, table, users

_CLUSTERS_ACROSS = 8
"""As many as fit on an upright page."""
_MOST_LINES = 90
"""A profile with more is cut down to `_N_STRONGEST` lines for each table."""
_N_STRONGEST = 36
_MOST_RATES = 10


def rates_section(contents: Contents) -> Markup | None:
    """An outcome, such as a response to a campaign, is seldom what a cluster stands out in most."""
    rates = contents.profile.rates()
    if not rates.lines or len(contents.subject.clusters) == 1:
        return None
    shown = rates.take(np.arange(min(len(rates.lines), _MOST_RATES)))
    lead = "For each yes-or-no column, the share of each cluster that has the value."
    if len(rates.lines) > _MOST_RATES:
        lead += f" These are the {_MOST_RATES} of {len(rates.lines):,} that differ most."
    longest = np.nanmax(shown.means[:, :-1]) or 1

    def bar(part: ColumnProfile, line: int, at: int) -> str:
        return f"--length:{np.nan_to_num(part.means[line, at]) / longest:.0%}"

    tables = (_table(contents, some, part, bar, "rates") for some, part in _parts(contents, shown))
    return section("Rates", lead, tables)


def profile_section(contents: Contents) -> Markup | None:
    whole = contents.profile.in_file_order()
    varying = whole.take(np.flatnonzero(np.abs(whole.differences).max(axis=1) > 1e-9))
    if not varying.lines:
        return None
    is_cut = len(varying.lines) > _MOST_LINES
    lead: list[Content] = ["The mean of each column, or the share that has a value, by cluster. "]
    if is_cut:
        lead += [f"Of {whole.total:,} lines, these are the {_N_STRONGEST} that differ most. "]
    if weighting := weighting_of(contents.subject):
        lead += [weighting, " "]
    lead += [_key("Higher", FULL_COLOUR), " and ", _key("lower", -FULL_COLOUR), " than overall."]
    if any(line.weight == 0 for line in varying.lines):
        lead += [" Columns in italics had no say in the clusters."]

    def heat(part: ColumnProfile, line: int, at: int) -> str | None:
        colour = heat_colour(part.differences[line, at])
        return colour and f"background:{colour}"

    tables = (
        _table(contents, some, _highlights(part) if is_cut else _held(part), heat, "heat")
        for some, part in _parts(contents, varying)
    )
    return section("Profile", lead, tables)


def _held(profile: ColumnProfile) -> ColumnProfile:
    """Without the words and categories that none of these clusters has."""
    is_mean = np.array([line.statistic == "mean" for line in profile.lines])
    return profile.take(np.flatnonzero(is_mean | profile.means[:, :-1].any(axis=1)))


def _highlights(profile: ColumnProfile) -> ColumnProfile:
    """Ordered by the cluster that has the most of each, so that their peaks form a diagonal."""
    best = profile.strongest(_N_STRONGEST)
    return best.take(np.argsort(best.differences[:, :-1].argmax(axis=1), kind="stable"))


def _key(text: str, difference: float) -> Markup:
    return h("span", text, class_="key", style=f"background:{heat_colour(difference)}")


def _parts(
    contents: Contents, profile: ColumnProfile
) -> Iterator[tuple[list[Profile], ColumnProfile]]:
    """The profile of a few clusters at a time."""
    clusters = contents.subject.clusters
    n_parts = -(-len(clusters) // _CLUSTERS_ACROSS)
    for places in np.array_split(np.arange(len(clusters)), n_parts):
        means = profile.means[:, [*places, -1]]
        yield [clusters[at] for at in places], replace(profile, means=means)


def _table(
    contents: Contents,
    clusters: list[Profile],
    profile: ColumnProfile,
    style_of: Callable[[ColumnProfile, int, int], str | None],
    class_: str,
) -> Markup:
    titles = ([contents.badge(cluster), users(cluster.name)] for cluster in clusters)
    rows = []
    for _, group in groupby(enumerate(profile.lines), lambda pair: pair[1].name):
        for place, (at, line) in enumerate(group):
            step = profile.spread[at] / 30
            spell = percent if line.statistic == "share" else partial(figure, step=step)
            cells = [
                h("td", spell(mean), style=style_of(profile, at, cluster))
                for cluster, mean in enumerate(profile.means[at, :-1])
            ]
            overall = h("td", spell(profile.overall[at]), class_="muted")
            rows.append([_title(line, is_first=place == 0), overall, *cells])
    return h("div", table(["", "Overall", *titles], rows, f"profile {class_}"), class_="wide")


def _title(line: Line, is_first: bool) -> Markup:
    colon, value = (None, None) if line.value is None else (": ", users(line.value))
    name = h("span", users(line.title), colon, class_=None if is_first else "repeated")
    return h("th", name, value, scope="row", class_=None if line.weight else "unused")
