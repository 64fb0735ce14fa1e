"""The commands in the README, the guide and docs/cli.md. test_packaging.py runs `make serve`."""

import json
import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
from typer.testing import CliRunner

from service.cli import app
from tests.harness import environment

ROOT = Path(__file__).parents[2]
GUIDE = [f"docs/guide/{name}.md" for name in ("customers", "survey", "texts", "cells", "graph")]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", (ROOT / page).read_text(), re.M | re.S)


def commands(page, word):
    return [
        line for line in "".join(blocks(page, "sh")).splitlines() if word in line.split(" #")[0]
    ]


@pytest.fixture
def shell(service, tmp_path):
    """Runs a command in a folder that looks like a clone, and returns its output."""
    for folder in ("examples", "service"):
        (tmp_path / folder).symlink_to(ROOT / folder)
    (tmp_path / ".venv").symlink_to(sys.prefix)
    variables = environment() | {"PATH": f"{sys.prefix}/bin{os.pathsep}{os.environ['PATH']}"}

    def run(command):
        command = command.replace("localhost:8000", f"127.0.0.1:{service.port}")
        return subprocess.check_output(
            ["sh", "-c", command], cwd=tmp_path, env=variables, text=True
        )

    return run


def test_no_command_of_the_readme_is_left_out_here():
    programs = {command.split()[0] for command in commands("README.md", "")}

    assert programs == {"make", "curl", ".venv/bin/mbne"}


@pytest.mark.parametrize("command", commands("README.md", "make "))
def test_the_make_targets_exist(command):
    steps = subprocess.check_output(["make", "--dry-run", command.split()[1]], cwd=ROOT, text=True)

    assert re.search("bin/(mbne serve|pytest)", steps)


@pytest.mark.skipif(not shutil.which("curl"), reason="no curl on PATH")
def test_curl_answers_much_as_the_readme_shows(shell):
    [command], [excerpt] = commands("README.md", "curl "), blocks("README.md", "json")
    shown = json.loads(re.sub(r",\s*…", "", excerpt))

    answer = json.loads(shell(command))

    assert {name: type(answer[name]) for name in shown} == {n: type(v) for n, v in shown.items()}
    assert answer["n_clusters"] == shown["n_clusters"]
    assert answer["sizes"] == pytest.approx(shown["sizes"], abs=15)


@pytest.mark.parametrize(
    "command", commands("README.md", "mbne ") + commands("docs/cli.md", "mbne ")
)
def test_mbne_cluster_gives_a_label_for_each_row(shell, command, tmp_path):
    output = shell(command)

    if "--export" in command:
        assert pd.read_excel(tmp_path / command.split()[-1])["cluster"].count() == 150
        return
    header, *rows = (output or (tmp_path / "labels.csv").read_text()).splitlines()
    assert (header, len(rows)) == (("id,label", 48) if "network" in command else ("label", 150))


@pytest.mark.parametrize("page", GUIDE)
def test_a_page_of_the_guide_gives_the_clusters_that_it_states(shell, page, tmp_path, monkeypatch):
    text, [command] = (ROOT / page).read_text(), commands(page, "")
    written = tmp_path / command.split()[-1]

    shell(command)

    read = {".csv": pd.read_csv, ".xlsx": pd.read_excel}.get(written.suffix)
    labels = read(written)["cluster"] if read else json.loads(written.read_text())["labels"]
    assert f"The sample gives {len(set(labels))} clusters" in text

    monkeypatch.chdir(tmp_path)
    variations = re.findall(r"\| `(-[^`]+)` \|$", text, re.M)
    assert variations
    for flags in variations:
        written.unlink()
        assert CliRunner().invoke(app, shlex.split(f"{command} {flags}")[1:]).exit_code == 0
        assert written.stat().st_size


def test_the_python_example_finds_and_names_the_six_kinds_of_customer(monkeypatch):
    [code] = blocks("docs/guide/python.md", "python")
    monkeypatch.chdir(ROOT)

    exec(code, names := {})

    assert (names["customers"]["segment"].nunique(), set(names["coarser"])) == (6, {0, 1, 2})


@pytest.mark.parametrize(
    "page", [*ROOT.glob("*.md"), *ROOT.glob("docs/**/*.md")], ids=lambda p: p.name
)
def test_links_lead_to_files_and_headings_and_no_table_is_left_empty(page):
    text = page.read_text()
    for name, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", text):
        target = page.parent / name if name else page
        assert target.exists(), name
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text().lower(), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", own).replace(" ", "-") for own in headings]
    assert not re.findall(r"^<!-- ([^/].*) -->\n<!-- /", text, re.M)
