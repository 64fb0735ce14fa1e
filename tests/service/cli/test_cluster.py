"""`mbne cluster`, in this process and on a real service."""

import csv
import io
import json
import os
import re
import signal
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import numpy as np
import openpyxl
import pyarrow.parquet
import pytest
from PIL import Image
from typer.testing import CliRunner

from mbne_core.options import DatasetOptions, JobOptions
from service.cli import app
from tests.harness import WAIT_SECONDS, RedisServer, environment, free_port, wait_until

ROOT = Path(__file__).parents[3]
FLOWERS = ROOT / "examples" / "flowers.csv"
NETWORK = ROOT / "examples" / "network.csv"
COMMAND = [sys.executable, "-m", "service.cli", "cluster"]


def cluster(*arguments, stdin=None, **variables):
    variables = {"MBNE_URL": None, "MBNE_API_KEY": None, "COLUMNS": "200"} | variables
    words = ["cluster", *map(str, arguments)]
    return CliRunner().invoke(app, words, stdin, variables, catch_exceptions=False)


def rows_of(text):
    return list(csv.DictReader(io.StringIO(text)))


@pytest.fixture(params=["in-process", "service"])
def where(request):
    return ["--url", request.getfixturevalue("service").url] if request.param == "service" else []


def test_labels_go_to_stdout_and_the_summary_to_stderr(where):
    run = cluster(FLOWERS, "-k", 3, "--reference-column", "species", *where)

    labels = [row["label"] for row in rows_of(run.stdout)]
    assert (run.exit_code, len(labels), set(labels)) == (0, 150, {"0", "1", "2"})
    assert "3 clusters in 150 rows" in run.stderr
    assert "petal length" in run.stderr
    assert "accuracy" in run.stderr


@pytest.mark.parametrize("arguments", [[FLOWERS, "--exclude", "sepal_width,species"], [NETWORK]])
def test_a_service_gives_the_same_json(service, tmp_path, arguments):
    cluster(*arguments, "--seed", 4, "-o", tmp_path / "here.json")
    cluster(*arguments, "--seed", 4, "-o", tmp_path / "there.json", "--url", service.url)

    here, there = (json.loads((tmp_path / f"{n}.json").read_text()) for n in ("here", "there"))
    assert here.pop("timings").keys() == there.pop("timings").keys()
    assert here == there


def test_edits_a_tree_and_questions_are_the_same_here_and_on_a_service(service, tmp_path):
    before = np.array([int(row["label"]) for row in rows_of(cluster(NETWORK, "-k", 5).stdout)])
    flags = [NETWORK, "-k", 5, "--merge", "1,2", "--split", "0:3", "--parents", 2, "--questions", 3]
    for name, where in {"here": [], "there": ["--url", service.url]}.items():
        files = ["-o", tmp_path / f"{name}.json", "--export", tmp_path / f"{name}.csv"]
        assert "Name these rows next" in cluster(*flags, *files, *where).stderr

    here, there = (json.loads((tmp_path / f"{n}.json").read_text()) for n in ("here", "there"))
    assert here | {"timings": 0} == there | {"timings": 0}
    after = np.array(here["labels"])
    assert (set(after[before == 0]), set(after[before == 2])) == ({0, 5, 6}, {1})
    assert len(here["questions"]) == 3
    assert (exported := (tmp_path / "here.csv").read_text()) == (tmp_path / "there.csv").read_text()
    assert {row["parent"] for row in rows_of(exported)} == {"0", "1"}


@pytest.mark.parametrize(
    "flag", [("--merge", "1"), ("--merge", "a,b"), ("--split", "2:1"), ("--parents", "some")]
)
def test_an_edit_that_cannot_be_read_is_refused_before_the_job(flag):
    run = cluster(FLOWERS, *flag)
    assert run.exit_code == 2
    assert flag[0] in run.stderr


@pytest.mark.parametrize("suffix", [".csv", ".parquet"])
def test_export_is_the_same_here_and_on_a_service(service, tmp_path, suffix):
    here, there = tmp_path / f"here{suffix}", tmp_path / f"there{suffix}"
    assert cluster(FLOWERS, "-k", 3, "--export", here).stdout == ""
    cluster("-", "-k", 3, "--export", there, "--url", service.url, stdin=FLOWERS.read_bytes())

    assert here.read_bytes() == there.read_bytes()
    assert sorted(tmp_path.iterdir()) == [here, there]
    if suffix == ".csv":
        lines = zip(FLOWERS.read_text().splitlines(), here.read_text().splitlines(), strict=True)
        assert all(exported.startswith(f"{line},") for line, exported in lines)


def test_the_report_and_the_profile_are_the_same_here_and_on_a_service(service, tmp_path):
    reports, sheets = [], []
    for where in [], ["--url", service.url]:
        files = ["--report", tmp_path / "report.html", "--export", tmp_path / "rows.xlsx"]
        assert cluster(FLOWERS, "-k", 3, *files, *where).exit_code == 0
        # Only a service has jobs, and it keeps its dates in UTC.
        report = (tmp_path / "report.html").read_text("utf-8")
        reports.append(re.sub(r"<div><dt>Job<.*?</div>|\d+ \w+ 2\d{3}<", "", report))
        sheets.append(list(openpyxl.load_workbook(tmp_path / "rows.xlsx")["Profile"].values))
    assert reports[0] == reports[1] and reports[0].count("<article") == 3
    assert sheets[0] == sheets[1]


@pytest.mark.parametrize(
    "flags",
    [
        ["--report", "a.pdf"],
        ["--export", FLOWERS],
        ["--export", "a.npy"],
        ["--align-with", "job_0"],
    ],
)
def test_a_flag_that_cannot_work_is_refused_before_the_job(flags):
    run = cluster(FLOWERS, *flags)
    assert (run.exit_code, flags[0] in run.stderr) == (2, True)


def test_a_dash_reads_stdin_and_a_graph_keeps_its_names(where):
    run = cluster("-", "-k", 3, "--quiet", *where, stdin=NETWORK.read_bytes())

    label_of = {row["id"]: row["label"] for row in rows_of(run.stdout)}
    assert (len(label_of), label_of["shop-1"]) == (48, label_of["shop-4"])
    assert len(set(label_of.values())) == 3
    assert "clusters in" not in run.stderr


def test_empty_input_exits_with_1():
    run = cluster("-", stdin=b"")

    assert (run.exit_code, "input is empty" in run.stderr) == (1, True)


def test_the_extension_chooses_the_format(tmp_path):
    for suffix in ("csv", "npy", "PARQUET"):
        assert cluster(FLOWERS, "-k", 3, "-o", tmp_path / f"labels.{suffix}").stdout == ""

    labels = [int(row["label"]) for row in rows_of((tmp_path / "labels.csv").read_text())]
    assert len(labels) == 150
    assert np.load(tmp_path / "labels.npy").tolist() == labels
    assert pyarrow.parquet.read_table(tmp_path / "labels.PARQUET")["label"].to_pylist() == labels


def test_a_png_holds_an_images_segments(tmp_path, where):
    Image.linear_gradient("L").resize((24, 16)).save(tmp_path / "photo.png")

    cluster(tmp_path / "photo.png", "-k", 2, "-o", tmp_path / "segments.png", *where)
    refused = cluster(FLOWERS, "-o", tmp_path / "table.png", *where)

    segments = Image.open(tmp_path / "segments.png")
    assert (segments.size, len(segments.getcolors())) == ((24, 16), 2)
    assert (refused.exit_code, (tmp_path / "table.png").exists()) == (1, False)


def test_data_that_cannot_be_clustered_exits_with_1(where):
    run = cluster(FLOWERS, "-k", 151, *where)

    assert (run.exit_code, run.stdout) == (1, "")
    assert "only 150 rows" in run.stderr


@pytest.mark.parametrize(
    ("arguments", "hint"),
    [
        (["missing.csv"], "does not exist"),
        ([FLOWERS, "-k", 0], "--n-clusters"),
        ([FLOWERS, "--method", "best"], "fmbn-e"),
        ([FLOWERS, "--delta", "nan"], "--delta"),
        ([FLOWERS, "--delta-min", 0.9, "--delta-max", 0.1], "Swap them"),
        ([FLOWERS, "-o", "labels.xls"], ".parquet"),
        ([FLOWERS, "-o", "missing/labels.csv"], "folder"),
    ],
)
def test_a_wrong_command_line_exits_with_2(arguments, hint):
    run = cluster(*arguments)

    assert (run.exit_code, run.stdout) == (2, "")
    assert hint in run.stderr


def test_the_input_is_never_overwritten(tmp_path):
    (file := tmp_path / "flowers.csv").write_bytes(FLOWERS.read_bytes())

    assert cluster(file, "-o", file).exit_code == 2
    assert file.read_bytes() == FLOWERS.read_bytes()


def test_an_absent_service_is_explained():
    run = cluster(FLOWERS, "--url", f"127.0.0.1:{free_port()}")

    assert run.exit_code == 1
    assert "Check --url" in run.stderr


def test_the_key_is_sent_and_an_interrupt_cancels_the_job(start_service, tmp_path, request):
    redis = RedisServer(tmp_path)
    request.addfinalizer(redis.stop)
    api = start_service("api", redis_url=redis.url, api_keys="sesame").wait_until_ready("/healthz")
    client = api.connect("sesame")

    refused = cluster(FLOWERS, "--url", api.url)
    assert (refused.exit_code, "MBNE_API_KEY" in refused.stderr) == (1, True)

    variables = environment(url=api.url, api_key="sesame")
    process = subprocess.Popen([*COMMAND, FLOWERS], env=variables, preexec_fn=hear_interrupts)
    request.addfinalizer(process.kill)
    [job] = wait_until(lambda: client.get("/v1/jobs").json()["items"], "the job")
    wait_until(lambda: f"/v1/jobs/{job['id']}" in api.log(), "the command's first poll")
    process.send_signal(signal.SIGINT)

    assert process.wait(WAIT_SECONDS) == 130
    assert client.get(f"/v1/jobs/{job['id']}").json()["status"] == "cancelled"


def hear_interrupts():
    """A shell makes its background jobs ignore SIGINT, and children inherit that."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)


def test_a_terminal_gets_a_progress_bar_and_no_control_codes_from_the_data(service, tmp_path):
    title = "\u009d0;title\u009c"
    edges = [(f"{title}{n}", f"{title}{(n + 1) % 12}") for n in range(12)]
    (file := tmp_path / "ring.json").write_text(json.dumps({"edges": edges}))
    screen, terminal = os.openpty()

    command = [*COMMAND, file, "-k", "2", "--url", service.url]
    variables = environment() | {"TERM": "xterm"}
    with subprocess.Popen(command, stdout=terminal, stderr=terminal, env=variables) as process:
        os.close(terminal)
        shown = b""
        with os.fdopen(screen, "rb", buffering=0) as reader, suppress(OSError):
            while chunk := reader.read(4096):
                shown += chunk

    assert process.returncode == 0
    assert "━" in shown.decode()
    assert "0;title" in shown.decode()
    assert title not in shown.decode()


def test_every_option_is_a_flag():
    help_text = cluster("--help").stdout

    for name in [*JobOptions.model_fields, *DatasetOptions.model_fields]:
        assert f"--{name.replace('_', '-')} " in help_text


def test_help_loads_no_heavy_library():
    run = subprocess.run(
        [sys.executable, "-X", "importtime", *COMMAND[1:], "--help"], capture_output=True, text=True
    )

    loaded = {line.rpartition("|")[2].strip() for line in run.stderr.splitlines()}
    assert "typer" in loaded
    assert not loaded & {"numpy", "numba", "scipy", "pyarrow", "fastapi", "celery", "httpx"}
