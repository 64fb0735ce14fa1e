"""A model's answers and warnings, as Python users get them."""

import json
import re

import numpy as np
import pandas as pd
import pytest

from mbne_core import MBNClustering, load_model
from mbne_core.errors import InvalidDataError, ModelUnavailableError
from mbne_core.io import read
from mbne_core.model import applying
from mbne_core.model.file import read_model
from mbne_core.model.reading import read_plain_row
from mbne_core.options import DatasetOptions
from tests import samples
from tests.harness import skip_if_never_downloaded
from tests.mbne_core.encode import tiny_model
from tests.mbne_core.model import fuzz


def customers(n_rows, seed):
    random, kind = np.random.default_rng(seed), np.arange(n_rows) % 3
    return pd.DataFrame(
        {
            "customer_id": [f"c{seed}-{row}" for row in range(n_rows)],
            "amount": random.normal(100 + 80 * kind, 10).round(2),
            "visits": random.normal(20 + 15 * (kind == 1), 2).round(1),
            "channel": random.choice(["shop", "web", "phone"], n_rows),
        }
    )


@pytest.fixture(scope="module")
def fitted():
    return MBNClustering(3, n_jobs=1).fit(customers(300, 0))


@pytest.fixture(scope="module")
def path(fitted, tmp_path_factory):
    fitted.save(path := tmp_path_factory.mktemp("model") / "customers.mbne")
    return path


@pytest.fixture(scope="module")
def model(path):
    return load_model(path, n_threads=1)


def test_a_saved_estimator_predicts_as_the_fitted_one(fitted, model):
    rows = customers(60, 1)
    assert (model.name, model.n_clusters) == ("customers", 3)
    assert np.array_equal(model.predict(rows), fitted.predict(rows))
    assert np.array_equal(model.predict(customers(300, 0)), fitted.labels_)


def test_a_rows_answer_depends_on_neither_its_form_nor_its_batch(model, monkeypatch):
    rows = customers(150, 1)
    whole = model.apply(rows)
    shuffled = rows.assign(extra="x")[["channel", "extra", "visits", "customer_id", "amount"]]
    for form in (shuffled, rows.to_dict("records"), shuffled.to_csv(index=False).encode()):
        np.testing.assert_equal(vars(model.apply(form)), vars(whole))
    for one in (rows[7:8], rows.iloc[7], rows.iloc[7].to_dict()):
        alone = model.apply(one)
        assert (alone.row_ids, alone.novelty[0]) == (["c1-7"], whole.novelty[7])
    monkeypatch.setattr(applying, "_BLOCK_VALUES", 1)
    np.testing.assert_equal(vars(model.apply(rows)), vars(whole))


def test_the_short_way_for_one_row_reads_what_the_general_reader_does(path):
    model, n_taken = read_model(path), 0
    numbers = ["12", "12.50", "-0.5", "1e2", "1.234", "1,5", "", " 7", "007", "n/a", "$5", "1e999"]
    words = ["web", "WEB", "", "NA", " shop", "kiosk", "12", "1.0", "true", "a,b", '"', "#"]
    for cells in [("c1", n, "20", "web") for n in numbers] + [(w, "99", "20", w) for w in words]:
        frame = pd.DataFrame([cells], columns=customers(1, 0).columns)
        bodies = [frame.to_csv(index=False, sep=sep) for sep in ",;\t"]
        for body in map(str.encode, [*bodies, json.dumps(frame.iloc[0].to_dict())]):
            if plain := read_plain_row(body, model.predictor.encoder, model.id_column):
                general = read(body, DatasetOptions(kind="table"))
                answers = [vars(applying.apply_model(model, data, 1)) for data in (plain, general)]
                np.testing.assert_equal(*answers, err_msg=body)
                n_taken += 1
    assert n_taken > 40


def test_the_novelty_of_rows_like_the_training_rows_is_even_and_brings_no_warning(model):
    answers = model.apply(customers(1500, 2))
    quantiles = [0.1, 0.5, 0.9]
    assert np.quantile(answers.novelty, quantiles) == pytest.approx(quantiles, abs=0.08)
    assert answers.warnings == []


@pytest.mark.parametrize(
    ("n_rows", "n_changed", "factor", "fact"),
    [
        (90, 90, 100, "above .* in all 90 rows, against none of"),
        (90, 90, 0.01, "below .* in all 90 rows, against 10% of"),
        (90, 2, 100, "above .* in 2 of 90 rows"),
        (1, 1, 100, "above .* in this row"),
    ],
)
def test_amounts_in_another_unit_are_novel_and_named(model, n_rows, n_changed, factor, fact):
    rows = customers(n_rows, 3)
    rows.loc[: n_changed - 1, "amount"] *= factor
    answers = model.apply(rows)
    assert answers.novelty[:n_changed].min() > 0.99
    (warning,) = (each for each in answers.warnings if each.startswith("Column"))
    assert re.match(f'Column "amount" .* it is {fact}', warning), warning


def test_empty_rows_empty_columns_and_unseen_answers_are_told(model):
    rows = customers(30, 4)
    answers = model.apply(rows.mask(pd.Series(rows.index == 4), axis=0))
    assert answers.novelty[4] == 1
    assert ["empty in 1 of 30 rows (the first is row 5)" in w for w in answers.warnings] == [True]
    assert any(
        '"visits" is empty in all 30' in w for w in model.apply(rows.assign(visits=None)).warnings
    )
    with pytest.warns(UserWarning) as caught:
        model.predict(rows.assign(channel="kiosk"))
    assert any('"channel"' in str(w.message) and '"kiosk"' in str(w.message) for w in caught)
    with pytest.raises(InvalidDataError, match='lack "visits"'):
        model.apply(rows.drop(columns="visits"))


def test_a_question_on_football_is_novel_among_tickets(tmp_path):
    try:
        fitted = MBNClustering(2, text_by="meaning").fit(tickets())
    except ModelUnavailableError as error:
        skip_if_never_downloaded(str(error))
    fitted.save(tmp_path / "tickets.mbne")
    model = load_model(tmp_path / "tickets.mbne")

    strange = model.apply(b"Who won the football world cup last night?")
    assert strange.novelty[0] > 0.99 and "The row is unlike" in strange.warnings[0]
    assert model.apply(["Hello, my card payment was declined."]).warnings == []
    with pytest.raises(InvalidDataError, match="in a list"):
        model.apply("My card was declined.")


def tickets():
    openings = ["", "Hello. ", "Please help! ", "Good morning. ", "Sorry to ask. ", "Urgent: "]
    return [opening + sentence for opening in openings for sentence in samples.SENTENCES]


def test_a_file_has_no_say_in_which_sentence_model_is_opened(tmp_path, monkeypatch):
    folder, path = tiny_model.write_model(tmp_path / "tiny"), tmp_path / "texts.mbne"
    monkeypatch.setenv("MBNE_TEXT_MODEL", str(folder))
    fitted = MBNClustering(2, text_by="meaning").fit(samples.SENTENCES)
    fitted.save(path)
    assert str(tmp_path).encode() not in path.read_bytes()
    assert np.array_equal(load_model(path).apply(samples.SENTENCES).labels, fitted.labels_)

    # The very files that it was made with are there, and it names their folder.
    tree, arrays = fuzz.taken_apart(path.read_bytes())
    renamed = json.dumps(tree).replace('["name", "tiny"]', json.dumps(["name", str(folder)]))
    assert str(folder) in renamed
    path.write_bytes(fuzz.put_together(json.loads(renamed), arrays))
    monkeypatch.delenv("MBNE_TEXT_MODEL")
    with pytest.raises(ModelUnavailableError, match="MBNE_TEXT_MODEL"):
        load_model(path).apply(samples.SENTENCES)
