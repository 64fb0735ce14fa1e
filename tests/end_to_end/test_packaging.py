"""The project as a user gets it. Tests marked `install` work on the last commit."""

import json
import subprocess
import sys
import tarfile
import tomllib
import zipfile
from contextlib import contextmanager, suppress
from pathlib import Path

import httpx
import pytest
from packaging.requirements import Requirement
from packaging.version import Version

from benchmarks.speed.startup import RELEASE, check_out
from tests import samples
from tests.compatibility.test_stored_data import assert_holds
from tests.harness import Program, Service, environment, free_port

ROOT = Path(__file__).parents[2]
FLOWERS = ROOT / "examples" / "flowers.csv"
LAST_RELEASE = "8dcb6a0"


def run(*command, cwd):
    return subprocess.check_output(command, cwd=cwd, env=environment(), text=True)


def build(target, source, folder):
    run(sys.executable, "-m", "hatchling", "build", "-t", target, "-d", folder / target, cwd=source)
    [built] = (folder / target).iterdir()
    return built


@contextmanager
def serving(command, port, folder):
    """Yields a client once the command has brought up a service on the port."""

    def is_ready():
        with suppress(httpx.TransportError):
            return client.get("/readyz").is_success

    program = Program(command, folder, environment(data_dir=folder / "data"))
    with httpx.Client(base_url=f"http://127.0.0.1:{port}", timeout=330, trust_env=False) as client:
        try:
            program.wait_for(is_ready, "the service to be ready")
            yield client
        finally:
            program.stop()


def test_a_wheel_built_from_the_sdist_holds_the_whole_page(tmp_path):
    with tarfile.open(build("sdist", ROOT, tmp_path)) as sdist:
        sdist.extractall(tmp_path / "source", filter="data")
    [source] = (tmp_path / "source").iterdir()

    with zipfile.ZipFile(build("wheel", source, tmp_path)) as wheel:
        packed = set(wheel.namelist())

    page = {str(f.relative_to(ROOT)) for f in (ROOT / "service/web").rglob("*") if f.is_file()}
    assert "service/web/index.html" in page
    assert page | {"mbne_core/py.typed", "mbne_client/client.py"} <= packed
    assert not any(name.startswith("tests/") or "__pycache__" in name for name in packed)


def test_the_library_loads_nothing_of_the_service():
    code = "import sys; from mbne_core import MBNClustering; print(*sys.modules)"

    loaded = set(run(sys.executable, "-c", code, cwd=ROOT).split())

    assert "mbne_core.pipeline" in loaded
    assert not loaded & {"celery", "fastapi", "redis", "service", "starlette", "worker"}


@pytest.fixture
def clone(tmp_path):
    run("git", "clone", "--quiet", ROOT, "clone", cwd=tmp_path)
    return tmp_path / "clone"


@pytest.mark.install
@pytest.mark.parametrize("source", ["wheel", "git"])
def test_an_installation_outside_the_checkout_does_the_main_job(
    source, clone, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    package = build("wheel", clone, tmp_path) if source == "wheel" else f"git+{clone.as_uri()}"
    run(sys.executable, "-m", "venv", "venv", cwd=tmp_path)
    run(tmp_path / "venv/bin/pip", "install", "--quiet", package, cwd=tmp_path)
    mbne, port = tmp_path / "venv/bin/mbne", free_port()

    _, *labels = run(mbne, "cluster", FLOWERS, "-k", "3", cwd=tmp_path).split()
    with serving([mbne, "serve", "--port", port], port, tmp_path) as client:
        result = client.post("/v1/cluster?n_clusters=3&wait=300", content=FLOWERS.read_bytes())
        for path in ("/", "/assets/js/main.js", "/docs", "/assets/swagger/swagger-ui.css"):
            client.get(path).raise_for_status()

    assert len(labels) == 150
    assert result.json()["labels"] == list(map(int, labels))
    if source == "wheel":
        check_sentences(mbne, tmp_path)


def check_sentences(mbne, folder):
    """With nothing cached: by words while the hub is out of reach, and then by meaning."""
    (folder / "sentences.txt").write_text("\n".join(samples.SENTENCES))
    command = [mbne, "cluster", "sentences.txt", "-k", "2"]
    online = environment() | {"HF_HOME": str(folder / "models")}
    offline = online | {"HF_ENDPOINT": f"http://127.0.0.1:{free_port()}"}
    by_words, by_meaning = (
        subprocess.run(command, cwd=folder, env=env, capture_output=True, text=True, check=True)
        for env in (offline, online)
    )
    warning = "compared by their words"
    assert warning in " ".join(by_words.stderr.split())
    assert warning not in " ".join(by_meaning.stderr.split())
    labels = [line.rpartition(",")[2] for line in by_meaning.stdout.splitlines()[1:]]
    assert samples.finds_groups(labels, [row % 2 for row in range(len(samples.SENTENCES))])


LOWEST_TESTS = [
    *("mbne_core/io", "mbne_core/encode", "mbne_core/test_estimator.py", "worker/store"),
    *("service/routes", "service/cli", "service/test_http.py", "service/test_cli.py"),
]


@pytest.mark.install
def test_the_lowest_versions_that_the_project_allows_pass_its_tests(clone, tmp_path):
    python = tmp_path / "venv/bin/python"
    run(sys.executable, "-m", "venv", "venv", cwd=tmp_path)
    install = [sys.executable, "-m", "uv", "pip", "install", "--quiet", "--python", python]
    run(*install, "--resolution", "lowest-direct", "--editable", ".", cwd=clone)
    frozen = run(python, "-m", "pip", "freeze", "--exclude-editable", cwd=clone)
    (tmp_path / "lowest.txt").write_text(frozen)
    tools = ["hypothesis", "networkx", "openpyxl", "pandas", "pytest", "xlwt"]
    run(*install, "--constraints", tmp_path / "lowest.txt", *tools, cwd=clone)

    # A bound that no installation can reach would go untested.
    lowest = dict(line.lower().replace("_", "-").split("==") for line in frozen.split())
    project = tomllib.loads((clone / "pyproject.toml").read_text())["project"]
    for needed in map(Requirement, project["dependencies"]):
        [bound] = needed.specifier
        assert Version(lowest[needed.name]) == Version(bound.version), needed
    paths = [f"tests/{path}" for path in LOWEST_TESTS]
    subprocess.run([python, "-m", "pytest", "-q", *paths], cwd=clone, env=environment(), check=True)


@pytest.mark.install
def test_a_wheel_of_the_last_release_upgrades_in_place(clone, tmp_path, monkeypatch):
    """To the labels of a fresh installation, and with all of its data folder."""
    monkeypatch.chdir(tmp_path)
    new = build("wheel", clone, tmp_path / "new")
    run("git", "checkout", "--quiet", LAST_RELEASE, cwd=clone)
    old = build("wheel", clone, tmp_path / "old")
    sentences = json.dumps({"texts": samples.SENTENCES})
    bodies = [samples.table(), samples.noise(3000, 60), samples.graph(), sentences, samples.image()]

    def install(wheel, name, *flags):
        run(sys.executable, "-m", "venv", name, cwd=tmp_path)
        run(tmp_path / name / "bin/pip", "install", "--quiet", *flags, wheel, cwd=tmp_path)

    def serve(name):
        port = free_port()
        command = [tmp_path / name / "bin/mbne", "serve", "--port", port]
        return serving(command, port, tmp_path / name)

    def label(client):
        options = [{}, {"method": "fmbn-e", "n_models": 4}]
        jobs = [samples.run(client, body, **each) for body in bodies for each in options]
        return [client.get(f"{job}/labels").json()["labels"] for job in jobs]

    def ask(client, jobs):
        tails = ["", "/result", "/labels?n_clusters=3", "/embedding", "/clusters", "/map", "/rows"]
        paths = ["/v1/datasets", *(job + tail for job in jobs for tail in tails)]
        answers = {path: client.get(path).json() for path in paths}
        for job, body in zip(jobs, bodies, strict=True):
            answers[f"{job}/predict"] = client.post(f"{job}/predict", content=body).json()
            answers[f"{job}/export"] = client.get(f"{job}/export").text
        return answers

    install(old, "upgraded")
    with serve("upgraded") as client:
        jobs = [samples.run(client, body, n_clusters=2) for body in bodies]
        answers = ask(client, jobs)
    # The version may be the same, and then pip would keep what is there.
    install(new, "upgraded", "--force-reinstall", "--no-deps")
    install(new, "upgraded")
    with serve("upgraded") as client:
        assert_holds(ask(client, jobs), answers, "")
        labels = label(client)
    install(new, "fresh")
    with serve("fresh") as client:
        assert labels == label(client)


@pytest.mark.install
def test_make_serve_is_all_that_a_fresh_clone_needs(clone, tmp_path):
    port = free_port()

    with serving(["make", "-C", clone, "serve", f"ARGS=--port {port}"], port, tmp_path) as client:
        result = client.post("/v1/cluster?n_clusters=3&wait=300", content=FLOWERS.read_bytes())

    assert sum(result.json()["sizes"]) == 150


@pytest.mark.install
def test_a_data_folder_of_the_first_release_opens_whole(start_service, tmp_path):
    release = Service(tmp_path, code=check_out(RELEASE))
    try:
        client = release.wait_until_ready().client
        bodies = [samples.table(), samples.noise(3000, 60), samples.graph(), samples.texts()]
        jobs = [samples.run(client, body, n_clusters=2) for body in [*bodies, samples.image()]]
        tails = [
            "",
            "/result",
            "/labels?n_clusters=3",
            "/embedding",
            "/weights",
            "/clusters",
            "/map",
        ]
        paths = ["/v1/datasets", *(job + tail for job in jobs for tail in tails)]
        answers = {path: client.get(path).json() for path in paths}
    finally:
        release.stop()

    client = start_service(data_dir=release.data_dir).client

    for path, answer in answers.items():
        assert_holds(client.get(path).json(), answer, path)
    for job in jobs:  # The release refused this query, and its jobs lack what an answer needs.
        samples.expect_problem(client.get(f"{job}/result?n_clusters=3"), 409, "not_applicable")
    for dataset in answers["/v1/datasets"]["items"]:
        job = samples.submit(client, dataset["id"])
        assert samples.wait_for_end(client, job)["status"] == "succeeded"
