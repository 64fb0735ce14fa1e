"""The code of the guide's page for customers, and of the client's own page."""

import json
import subprocess
import sys

import pytest

from tests.end_to_end.test_readme import ROOT, blocks
from tests.harness import environment

GUIDE = "".join(blocks("docs/guide/customers.md", "python"))
FINDINGS = """
findings = {
    "segments": segments["cluster_name"].tolist(),
    "newcomers": newcomers["cluster_name"].tolist(),
    "later": later.names,
    "labels": [result.labels + prediction.labels, later.labels],
    "changes": [cluster["change"] for cluster in later.changes()["clusters"]],
    "warnings": prediction.warnings,
}
model.delete()
"""


def assert_as_the_guide_says(findings):
    names, (before, after) = set(findings["segments"]), findings["labels"]
    assert len(names) == 6 and "Big baskets" in names & set(findings["later"])
    assert (len(findings["newcomers"]), set(findings["newcomers"])) == (240, names)
    assert before[240:] == after
    assert (findings["changes"], findings["warnings"]) == (["kept"] * 6, [])


@pytest.fixture
def in_a_clone(service, monkeypatch):
    monkeypatch.chdir(ROOT)
    monkeypatch.setenv("MBNE_URL", service.url)


def test_customers_are_segmented_saved_predicted_and_followed(in_a_clone):
    exec(GUIDE + FINDINGS, names := {})
    assert_as_the_guide_says(names["findings"])


def test_the_clients_page_names_a_new_flower(in_a_clone, service, capsys):
    [code] = blocks("docs/client.md", "python")

    exec(code.replace("http://localhost:8000", service.url), names := {})

    assert capsys.readouterr().out == f"{names['result'].names[:1]}\n"


@pytest.mark.install
def test_the_guide_runs_with_only_the_client_and_pandas(service, tmp_path):
    python = tmp_path / "venv/bin/python"
    subprocess.run([sys.executable, "-m", "venv", tmp_path / "venv"], check=True)
    install = [python, "-m", "pip", "install", "--quiet", ROOT / "clients/python", "pandas"]
    subprocess.run(install, check=True)
    report = """
import importlib.util, json
others = [name for name in ("mbne_core", "pyarrow", "pydantic") if importlib.util.find_spec(name)]
print(json.dumps(findings | {"others": others}))
"""

    command = [python, "-I", "-W", "error::UserWarning", "-c", GUIDE + FINDINGS + report]
    output = subprocess.check_output(command, cwd=ROOT, env=environment(url=service.url), text=True)

    findings = json.loads(output.splitlines()[-1])
    assert findings["others"] == []
    assert_as_the_guide_says(findings)
