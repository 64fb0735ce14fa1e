"""What a model file holds, and that no file can do harm."""

import io
import json
import random
import re
from dataclasses import fields

import numpy as np
import pytest

from mbne_core.errors import InputError, UnreadableFormatError
from mbne_core.model import file
from mbne_core.model.applying import apply_model
from mbne_core.model.exporting import export_answers
from mbne_core.model.file import read_model
from mbne_core.model.reading import read_rows
from mbne_core.options import DatasetOptions
from tests.mbne_core.model import fuzz
from tests.mbne_core.model.examples import as_file, examples, fit

pytestmark = pytest.mark.slow


def answers_of(model, content):
    return apply_model(model, read_rows(model, content, DatasetOptions()), n_threads=1)


def test_the_examples_hold_every_record():
    found = {name for model, _ in examples() for name in record_names(as_file(model))}
    assert file._BY_NAME.keys() - found == {"MeaningEncoder", "SentenceModel"}


def test_a_file_keeps_every_field_of_its_records():
    for record in file._RECORDS:
        assert set(record.attributes().values()) == {field.name for field in fields(record.kind)}


def record_names(content):
    return re.findall(r'"type": "(\w+)"', json.dumps(fuzz.taken_apart(content)[0]))


def test_a_model_answers_the_same_after_a_trip_through_its_file():
    for model, content in examples():
        copy = read_model(as_file(model))
        np.testing.assert_equal(vars(answers_of(copy, content)), vars(answers_of(model, content)))
        assert as_file(copy) == as_file(model)


def test_a_file_holds_no_id_no_text_and_no_cell_of_an_unused_column():
    topics = ["card payment was declined", "parcel delivery is late"]
    records = [
        {
            "id": f"secret-{i}",
            "email": f"secret{i}@example.org",
            "amount": 10 * (i % 2) + i / 50,
            "note": f"Dear team, my {topics[i % 2]} again, says secret{i} here.",
        }
        for i in range(40)
    ]
    model = fit(json.dumps(records).encode(), n_clusters=2, text_by="words")
    content = as_file(model)

    assert [column["name"] for column in model.columns()] == ["amount", "note"]
    assert b'"parcel"' in content  # The file is not packed, so a search does find words.
    for private in ("secret", "example.org", *topics):
        assert private.encode() not in content


def test_a_file_of_a_later_release_asks_for_an_upgrade():
    later = fuzz.put_together(*fuzz.taken_apart(as_file(examples()[0][0])), file.VERSION + 1)
    with pytest.raises(UnreadableFormatError, match="Upgrade"):
        read_model(later)


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
def test_a_damaged_file_is_refused_or_gives_sound_answers(request):
    n_each, n_refused = 1500 if request.config.getoption("--long") else 40, 0
    for number, (model, rows) in enumerate(examples()):
        content = as_file(model)
        for seed in range(n_each):
            try:
                use(fuzz.damaged(content, random.Random(f"{number} {seed}")), rows)
            except InputError as error:
                assert str(error).endswith(".")
                n_refused += 1
            except Exception as error:
                raise AssertionError(f"example {number}, seed {seed}") from error
    assert 0.5 < n_refused / (n_each * len(examples())) < 0.95


def use(content, rows):
    """All that a service does with an imported model."""
    model = read_model(content)
    json.dumps([model.kind, model.columns()], ensure_ascii=False).encode()
    assert read_model(as_file(model)).clusters == model.clusters
    data = read_rows(model, rows, DatasetOptions())
    answers = apply_model(model, data, n_threads=1)
    assert set(answers.labels.tolist()) <= {-1, *(cluster.label for cluster in model.clusters)}
    for shares in (answers.confidence, answers.novelty):
        assert ((shares >= 0) & (shares <= 1)).all()
    if model.kind != "image":
        export_answers(model, rows, DatasetOptions(), data, answers, "csv", io.BytesIO())
