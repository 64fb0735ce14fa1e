"""The project as a user gets it. Tests marked `install` work on the last commit."""

import subprocess
import sys
import tarfile
import zipfile
from contextlib import contextmanager, suppress
from pathlib import Path

import httpx
import pytest

from benchmarks.speed.startup import check_out_release
from tests import samples
from tests.compatibility.test_stored_data import assert_holds
from tests.harness import Program, Service, environment, free_port

ROOT = Path(__file__).parents[2]
FLOWERS = ROOT / "examples" / "flowers.csv"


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
    assert page | {"mbne_core/py.typed"} <= packed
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


@pytest.mark.install
def test_make_serve_is_all_that_a_fresh_clone_needs(clone, tmp_path):
    port = free_port()

    with serving(["make", "-C", clone, "serve", f"ARGS=--port {port}"], port, tmp_path) as client:
        result = client.post("/v1/cluster?n_clusters=3&wait=300", content=FLOWERS.read_bytes())

    assert sum(result.json()["sizes"]) == 150


@pytest.mark.install
def test_a_data_folder_of_the_first_release_opens_whole(start_service, tmp_path):
    release = Service(tmp_path, code=check_out_release())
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
