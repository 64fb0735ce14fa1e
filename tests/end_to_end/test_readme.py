"""The commands in README.md and docs/cli.md. test_packaging.py runs `make serve` in a clone."""

import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.harness import environment

ROOT = Path(__file__).parents[2]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", (ROOT / page).read_text(), re.M | re.S)


def commands(page, word):
    return [
        line for line in "".join(blocks(page, "sh")).splitlines() if word in line.split(" #")[0]
    ]


@pytest.fixture
def shell(service, tmp_path):
    """Runs a command in a folder that looks like a clone, and returns its output."""
    (tmp_path / "examples").symlink_to(ROOT / "examples")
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
    header, *rows = (shell(command) or (tmp_path / "labels.csv").read_text()).splitlines()

    assert (header, len(rows)) == (("id,label", 48) if "network" in command else ("label", 150))


def test_the_python_example_finds_three_clusters():
    [code] = blocks("README.md", "python")

    exec(code, names := {})

    assert set(names["labels"]) == {0, 1, 2}


def test_the_readmes_links_lead_to_files():
    targets = re.findall(r"\]\((?!http)([^)#]+)", (ROOT / "README.md").read_text())

    assert "docs/images/page.png" in targets
    assert [target for target in targets if not (ROOT / target).exists()] == []
