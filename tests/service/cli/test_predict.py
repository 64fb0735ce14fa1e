"""`mbne cluster --save-model` and `mbne predict`."""

import json
import re
import shlex
from pathlib import Path

import pandas as pd
import pytest
from typer.testing import CliRunner

from service.cli import app
from tests import samples

ROOT = Path(__file__).parents[3]
NEW_ROWS = samples.table(6, seed=1) + b"\n=far,900,0,0,0"


def mbne(*arguments, stdin=None):
    variables = {"MBNE_URL": None, "MBNE_API_KEY": None, "COLUMNS": "200"}
    return CliRunner().invoke(app, [*map(str, arguments)], stdin, variables, catch_exceptions=False)


@pytest.fixture(scope="module")
def model(tmp_path_factory):
    path = tmp_path_factory.mktemp("model") / "boxes.mbne"
    assert mbne("cluster", "-", "-k", 3, "--save-model", path, stdin=samples.table()).exit_code == 0
    return path


def test_answers_go_to_stdout_and_warnings_to_stderr(model):
    run = mbne("predict", model, "-", stdin=NEW_ROWS)

    header, *lines = run.stdout.splitlines()
    assert (run.exit_code, header, len(lines)) == (0, "id,label,name,confidence,novelty", 7)
    assert samples.finds_groups([line.split(",")[1] for line in lines[:6]], [0, 1, 2] * 2)
    assert lines[6].startswith('"\'=far"') and 'Warning: Column "width"' in run.stderr


def test_a_service_saves_the_same_model_and_gives_the_same_files(service, model, tmp_path):
    there, url = tmp_path / model.name, ["--url", service.url]
    saved = mbne("cluster", "-", "-k", 3, "--save-model", there, *url, stdin=samples.table())
    assert there.read_bytes() == model.read_bytes()

    written = []
    for origin in (model, re.search(r"model_\w+", saved.stderr)[0]):
        files = [tmp_path / "answer.json", tmp_path / "rows.csv"]
        flags = ["-o", files[0], "--export", files[1], *url]
        run = mbne("predict", origin, "-", *flags, stdin=NEW_ROWS)
        written.append([run.stderr, *(file.read_text() for file in files)])
    assert written[0] == written[1] and len(json.loads(written[0][1])["novelty"]) == 7


def test_what_cannot_work_is_explained(model, tmp_path):
    flowers = ROOT / "examples" / "flowers.csv"
    for arguments, status, advice in [
        (["predict", model, flowers], 1, 'lack "width"'),
        (["predict", flowers, flowers], 1, "no model file"),
        (["predict", "model_0123", flowers], 2, "--url"),
        (["cluster", flowers, "--save-model", tmp_path / "model.csv"], 2, ".mbne"),
        (["cluster", "-", "--save-model", tmp_path / "graph.mbne"], 1, "Drop --save-model"),
    ]:
        run = mbne(*arguments, stdin=samples.graph())
        assert (run.exit_code, advice in run.stderr) == (status, True), run.stderr
    assert not list(tmp_path.iterdir())


def test_the_commands_of_the_docs_give_the_rows_their_own_labels(tmp_path, monkeypatch):
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    monkeypatch.chdir(tmp_path)
    section = (ROOT / "docs" / "cli.md").read_text().partition("## Models")[2].partition("\n## ")[0]
    for command in re.findall(r"^\$ mbne (.*)", section, re.M):
        assert mbne(*shlex.split(command)).exit_code == 0

    labels = pd.read_csv("labels.csv")["label"].tolist()
    assert json.loads(Path("answers.json").read_text())["labels"] == labels
    assert pd.read_excel("flowers-clusters.xlsx")["cluster"].tolist() == labels
