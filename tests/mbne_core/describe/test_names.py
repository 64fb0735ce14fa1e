from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from mbne_core.describe.colours import colour_name
from mbne_core.describe.describing import describe
from mbne_core.describe.names import carried_over
from mbne_core.describe.naming.naming import with_names
from mbne_core.describe.partition import RowMap
from mbne_core.describe.profiles import Exemplar, Profile
from mbne_core.describe.sampling import draw_sample
from mbne_core.describe.traits import Traits
from mbne_core.encode.usage import Usage
from mbne_core.io import from_python
from tests.mbne_core.describe.name_reading import false_names
from tests.mbne_core.jobs import run

HALVES, THIRDS = np.arange(120) // 60, np.arange(120) // 40
NOISE = np.random.default_rng(0).normal(size=(120, 3))
TICKETS = [
    *("My card isn't working", "The card is not working at all", "Why isn't my card working?"),
    *("card isnt working today", "I've a card that doesn't work"),
    *("My top-up failed", "The top up has failed again", "I've had a top up failed message"),
    *("Why has my top-up failed?", "top up failed, please help"),
]


class Rows:
    """Stands where a space of the rows would, for labels that a test chooses."""

    is_graph = False

    def __init__(self, labels):
        self.points, self.point_of_row = np.eye(labels.max() + 1), labels


def names_of(columns, labels, given=None, n_clusters=None, **treatments):
    table = from_python(pd.DataFrame(columns)) if isinstance(columns, dict) else columns
    labels, numbers = np.asarray(labels), np.arange(n_clusters or max(labels) + 1)
    usage = Usage({column.name: "number" for column in table.all_columns()} | treatments)
    sample = draw_sample(table, usage, RowMap.of(np.arange(len(labels))), [labels])
    firsts = [np.flatnonzero(labels == label)[:1].tolist() for label in numbers]
    profiles = [
        Profile(label, 1, [Exemplar(row, None, None) for row in rows], [])
        for label, rows in enumerate(firsts)
    ]
    traits, spaces = Traits(sample, labels), [Rows(labels)]
    named = with_names(
        profiles, given or {}, numbers=numbers, traits=traits, sample=sample, spaces=spaces
    )
    return [profile.name for profile in named]


def topics(*clusters):
    labels = np.repeat(np.arange(len(clusters)), list(map(len, clusters)))
    return names_of({"body": [text for texts in clusters for text in texts]}, labels, body="words")


def test_a_name_speaks_of_the_columns_that_differ_in_everyday_words():
    columns = {
        "AnnualIncome (k$)": 50 + NOISE[:, 0] + 9 * (THIRDS == 0),
        "NumStorePurchases": 20 + NOISE[:, 1] + 9 * (THIRDS == 1),
        "luck": NOISE[:, 2],
    }
    assert names_of(columns, THIRDS) == [
        "High annual income, few store purchases",
        "Many store purchases, low annual income",
        "Few store purchases, low annual income",
    ]


def test_a_flag_reads_as_a_share_and_a_code_as_a_category():
    responded = (np.arange(120) % 60 < 36) * HALVES
    assert names_of({"responded": responded}, HALVES) == ["Not responded", "60% responded"]
    assert names_of({"has_pet": HALVES}, HALVES) == ["No pet", "Pet"]
    assert names_of({"channel": 1 + HALVES}, HALVES) == ["Channel: 1", "Channel: 2"]


def test_dates_read_as_dates():
    days = np.datetime64("2020-01-01") + 500 * THIRDS + np.arange(120) % 40
    early, middle, late = names_of({"signup": days.astype(str)}, THIRDS)
    first, last = map(np.datetime64, middle.removeprefix("Signup: ").split(" to "))
    assert (early, late) == ("Early signup", "Late signup")
    is_within = (first <= days) & (days <= last)
    assert is_within[THIRDS == 1].all() and last - first < np.timedelta64(60, "D")


def test_a_genes_symbol_stays_whole():
    assert names_of({"C19orf77": NOISE[:, 0] + 9 * HALVES}, HALVES)[1] == "High C19orf77"


def test_a_surveys_labels_stand_for_its_columns_and_codes():
    table = from_python(pd.DataFrame({"Q7": 1 + HALVES}))
    answers = {"1": "Never", "2": "Daily"}
    column = replace(table.all_columns()[0], label="Do you cycle?", value_labels=answers)
    assert names_of(replace(table, columns=[column]), HALVES) == [
        "Do you cycle?: Never",
        "Do you cycle?: Daily",
    ]


def test_clusters_that_are_both_high_are_told_apart_by_numbers():
    income = np.array([20_000, 20_000, 20_000, 20_000, 60_000, 90_000])[np.arange(120) // 20]
    labels = np.unique(income, return_inverse=True)[1]
    columns = {"income": income + 1000 * NOISE[:, 0]}
    names = names_of(columns, labels)
    assert not false_names(from_python(pd.DataFrame(columns)), labels, dict(enumerate(names)))
    assert "High income" not in names and len(set(names)) == 3


def test_a_name_that_would_fit_another_cluster_too_says_more():
    age = np.where((THIRDS == 0) & (np.arange(120) % 5 == 0), np.nan, 30 + NOISE[:, 0])
    columns = {"deck": np.where(THIRDS < 2, "A", "B"), "age": age - 20 * (THIRDS == 1)}
    parts = [set(name.lower().split(", ")) for name in names_of(columns, THIRDS, deck="category")]
    assert not any(one < other for one in parts for other in parts)


def test_the_reader_of_names_finds_a_false_one():
    columns = {"age": NOISE[:, 0] + 5 * HALVES, "vip": HALVES, "town": np.array([*"AB"])[HALVES]}
    table = from_python(pd.DataFrame(columns))
    for name in ("High age", "Age at least 3", "Age: 3–9", "Vip", "Town: B", "Vip, town: B"):
        assert false_names(table, HALVES, {1: name}) == []
        assert false_names(table, HALVES, {0: name}) == [name]
    for name in ("Town: B (70%)", "60% vip", "Age at least 5.5", "Vip, low age", "Cluster 1"):
        assert false_names(table, HALVES, {1: name}) == [name]


def test_clusters_that_nothing_tells_apart_go_by_a_typical_row():
    assert names_of({"x": np.tile([1.5, 2.5], 60)}, HALVES) == ["Around row 1", "Around row 61"]


def test_a_generated_name_gives_way_to_a_typed_one():
    first, second = names_of({"channel": 1 + HALVES}, HALVES, given={0: "channel: 2"})
    assert (first, second) == ("channel: 2", "Channel: 2, around row 61")


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("columns", "treatments"),
    [
        ({"x": NOISE[:, 0] + 5 * HALVES, "town": np.array([*"AB"])[HALVES]}, {"town": "category"}),
        ({"body": np.array(TICKETS)[5 * HALVES + np.arange(120) % 5]}, {"body": "words"}),
        ({f"g{gene}": 3 * (gene % 2 == HALVES) for gene in range(110)}, {}),
    ],
    ids=["table", "texts", "counts"],
)
def test_a_cluster_without_a_sampled_row_changes_no_other_name(columns, treatments):
    first, second = names_of(columns, HALVES, **treatments)
    names = names_of(columns, 2 * HALVES, n_clusters=4, **treatments)
    assert names == [first, "Cluster 1", second, "Cluster 3"]


def test_a_name_does_not_repeat_a_word_in_its_plural():
    assert topics(["The fee?", "A fee", "Fees", "Any fees?"], TICKETS[5:])[0].lower() in (
        "fee",
        "fees",
    )


def test_a_phrase_keeps_its_negation_and_its_particle():
    assert topics(TICKETS[:5], TICKETS[5:]) == ["card not working", "top up failed"]


@pytest.mark.parametrize(
    ("templates", "subjects", "names"),
    [
        (
            ("Necesito ayuda para {} de la cuenta", "Es para {} en el banco", "Para {} por favor"),
            ("la tarjeta", "una hipoteca"),
            ["tarjeta", "hipoteca"],
        ),
        (
            ("Das {}, und ich warte", "Das {}. Was ist zu tun?", "Hilfe, das {}, das ist so"),
            ("Konto funktioniert nicht", "Paket ist beschädigt"),
            ["Konto funktioniert nicht", "Paket beschädigt"],
        ),
        (
            ("昨日、{}しました", "また{}した", "もう{}したのです"),
            ("カードを紛失", "住所を変更"),
            ["カード紛失", "住所変更"],
        ),
        (
            ("我的{}了", "请问，{}吗", "这个{}了吧"),  # noqa: RUF001
            ("密码错误", "快递丢失"),
            ["密码错误", "快递丢失"],
        ),
    ],
    ids=["es", "de", "ja", "zh"],
)
def test_a_name_holds_no_function_word_in_any_language(templates, subjects, names):
    clusters = [[template.format(subject) for template in templates] * 2 for subject in subjects]
    assert topics(*clusters) == names


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("texts", [["", " "], ["12:30", "#34"], ["the", "of it"], ["🙂", "!!"]])
def test_texts_without_a_word_still_get_names(texts):
    assert topics(texts[:1] * 3, texts[1:] * 3) == ["Around row 1", "Around row 4"]


def test_texts_stored_without_phrases_are_named_by_their_words_after_an_edit():
    result = run(pd.DataFrame({"body": TICKETS}), n_clusters=2, text_column="body", text_by="words")
    sample = result.findings.sample
    older = replace(sample, facts=replace(sample.facts, phrases=None))
    profiles = describe(replace(result.findings, sample=older), result.partition.labels).profiles
    assert [p.name.split(", ")[0] for p in profiles] == [p.features[0].name for p in profiles]


def test_a_name_is_carried_over_only_to_nearly_the_same_rows():
    old, new = np.repeat([0, 1], 10), np.repeat([2, 0, 1], [9, 6, 5])
    assert carried_over({0: "Kept", 1: "Split"}, old, new, np.ones(20, int)) == {2: "Kept"}


@pytest.mark.parametrize(
    ("code", "name"),
    [("#000000", "black"), ("#ffffff", "white"), ("#1b3d20", "dark green"), ("#8b5a2b", "brown")],
)
def test_colours_have_everyday_names(code, name):
    assert colour_name(code) == name
