"""The names that jobs of stored formats 1 and 2 keep."""

import pytest

from mbne_core.describe.naming.legacy import with_legacy_names
from mbne_core.describe.profiles import Profile, Trait


def mean(column, strength, value=1.0):
    direction = "higher" if strength > 0 else "lower"
    return Trait(column, "mean", value, 0, direction, abs(strength), column)


def share(column, value, part=0.9):
    return Trait(f"{column}={value}", "share", part, 0.3, "higher", 1, column, value)


def word(text):
    return Trait(text, "share", 0.3, 0.1, "higher", 1, "body", text)


def names(*clusters, given=None):
    profiles = [Profile(label, 1, [], traits) for label, traits in enumerate(clusters)]
    return [profile.name for profile in with_legacy_names(profiles, given or {})]


@pytest.mark.parametrize(
    ("traits", "name"),
    [
        (
            [mean("AnnualIncome (k$)", 1), mean("spending_score", -1)],
            "High annual income, low spending score",
        ),
        ([mean("GDP", 2), mean("age", 0.4)], "High GDP"),
        ([mean("income", 0.1), mean("rent", -0.1)], "Average income, average rent"),
        ([share("smoker", "No"), share("Island", "Dream")], "No smoker, island: Dream"),
        ([share("artist", "Sia", 0.1), mean("tempo", 0.5)], "High tempo"),
        (
            list(map(word, ["card", "cards", "declined", "payment", "bank"])),
            "card, declined, payment",
        ),
    ],
)
def test_a_name_says_what_stands_out(traits, name):
    assert names(traits, [mean("other", 1)])[0] == name


def test_clusters_that_would_share_a_name_get_more_exact_ones():
    both = [mean("income", 1), mean("rent", 1)]
    assert names([*both, mean("age", 1)], [*both, mean("age", -1)]) == [
        "High income, high rent, high age",
        "High income, high rent, low age",
    ]
    assert names([mean("income", 1, 51_234)], [mean("income", 2, 88_888)]) == [
        "Income about 51,000",
        "Income about 89,000",
    ]


def test_names_differ_even_where_the_profiles_do_not():
    found = names(*[[word("card")]] * 3, [], [], given={0: "card (1)"})
    assert len(set(found)) == 5 and found[0] == "card (1)"
