"""A model file that any release has written opens, and answers as it did."""

import json
import zipfile
from pathlib import Path

import pytest

from mbne_core import load_model
from mbne_core.model.file import VERSION
from tests.compatibility.test_stored_data import assert_holds
from tests.mbne_core.model.examples import told_by


@pytest.mark.parametrize("version", range(1, VERSION + 1))
def test_a_model_file_gives_the_answers_that_it_gave(version, tmp_path):
    recorded = Path(__file__).parent / "snapshots" / f"models-version-{version}.zip"
    with zipfile.ZipFile(recorded) as archive:
        archive.extractall(tmp_path)
    files = sorted(tmp_path.glob("*.mbne"))
    assert len(files) > 10
    for file in files:
        told = told_by(load_model(file, n_threads=1), file.with_suffix(".rows").read_bytes())
        assert_holds(told, json.loads(file.with_suffix(".json").read_text()), file.name)
