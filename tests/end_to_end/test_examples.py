"""Each command that examples/README.md gives, on a real service."""

import json
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.harness import environment

EXAMPLES = Path(__file__).parents[2] / "examples"
COMMANDS = dict(re.findall(r"^\| (\w+) \| `(.+?)` \|", (EXAMPLES / "README.md").read_text(), re.M))
TOOLS = {"curl": "curl", "JavaScript": "node", "Java": "javac", "TypeScript": "npm"}


def sizes_in(line):
    """An example prints the result as JSON, or a line that ends in the clusters' sizes."""
    if line.startswith("{"):
        return json.loads(line)["sizes"]
    return [int(size) for size in re.findall(r"\d+", line.partition("clusters of")[2])]


def test_the_readme_lists_every_example():
    programs = {
        path.name for path in EXAMPLES.iterdir() if path.suffix not in (".csv", ".gz", ".md")
    }

    listed = set(re.findall(r"examples/([\w.]+)", " ".join(COMMANDS.values())))

    assert listed == programs - {"__pycache__"}


@pytest.mark.parametrize(
    "language",
    [pytest.param(x, marks=[pytest.mark.long] if x == "TypeScript" else []) for x in COMMANDS],
)
def test_an_example_clusters_the_table_and_the_graph(language, service, tmp_path):
    if language in TOOLS and not shutil.which(TOOLS[language]):
        pytest.skip(f"no {TOOLS[language]} on PATH")
    leftovers = shutil.ignore_patterns("node_modules", "build")
    shutil.copytree(EXAMPLES, tmp_path / "examples", ignore=leftovers)
    npm = {"npm_config_prefer_offline": "true", "npm_config_audit": "false"}

    run = subprocess.run(
        ["sh", "-c", COMMANDS[language].replace(".venv/bin/python", '"$0"'), sys.executable],
        cwd=tmp_path,
        env=environment(url=service.url) | npm,
        capture_output=True,
        text=True,
    )

    assert run.returncode == 0, run.stdout + run.stderr
    table, graph = filter(None, map(sizes_in, run.stdout.splitlines()))
    assert (len(table), sum(table), sum(graph)) == (3, 150, 48)
