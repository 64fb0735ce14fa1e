"""Small data of each kind, and the client's side of a job."""

import io

import numpy as np
import PIL.Image
from sklearn.metrics import adjusted_rand_score

from tests.harness import WAIT_SECONDS, wait_until

SLOW_OPTIONS = {
    "method": "mbn-e",
    "n_clusters": 3,
    "n_models": 100,
    "n_clusterings": 2000,
    "delta_min": 0.95,
    "delta_max": 0.99,
}
"""With `slow_data()`: a job that runs for far longer than any test waits."""


def blobs(n_rows=150, seed=0):
    """Three groups that are far apart. Row i is in group i % 3."""
    centres = 12 * np.eye(3, 4)
    return centres[np.arange(n_rows) % 3] + np.random.default_rng(seed).normal(size=(n_rows, 4))


def npy(array):
    file = io.BytesIO()
    np.save(file, array)
    return file.getvalue()


def noise(n_rows=200, n_columns=6):
    """Without structure, so that the labels depend on every random draw."""
    return npy(np.random.default_rng(1).random((n_rows, n_columns)))


def slow_data():
    return noise(2000, 20)


def table(n_rows=150, seed=0):
    rows = (
        f"r{i}," + ",".join(f"{cell:.3f}" for cell in row)
        for i, row in enumerate(blobs(n_rows, seed))
    )
    return "\n".join(["id,width,height,depth,mass", *rows]).encode()


def shop(n_rows=90, seed=0):
    """Row i is a customer of group i % 3. The ids fall to C1, and each joined on another day."""
    points, first_day = blobs(n_rows, seed), np.datetime64("2021-01-15")
    rows = (
        f"C{n_rows - i},{first_day + 9 * i},{spend:.2f},{visits:.2f},{returns:.2f}"
        for i, (spend, visits, returns, _) in enumerate(points + 20)
    )
    return "\n".join(["id,joined,spend,visits,returns", *rows]).encode()


def graph():
    """Two cliques of eight, and one edge between them."""
    edges = [f"{side}{u},{side}{v}" for side in "ab" for u in range(8) for v in range(u)]
    return "\n".join(["source,target", *edges, "a0,b0"]).encode()


SENTENCES = [
    "My card was declined.", "The parcel never arrived.",
    "The payment failed again.", "My shipment is late.",
    "I was charged twice.", "The courier lost our box.",
    "The bank rejected this transaction.", "Where is my package now?",
    "Why was my Visa refused?", "Delivery takes too long.",
    "I cannot pay by credit.", "The postman left nothing here.",
    "There is an unknown fee on my bill.", "Tracking shows it stuck in transit.",
    "The debit did not go through.", "It was mailed to a wrong address.",
]  # fmt: skip
"""Two topics in turn, and no telling word twice."""


def texts():
    topics = ["oven flour butter sugar dough bake", "orbit rocket launch planet moon probe"]
    choose = np.random.default_rng(0).choice
    lines = (" ".join(choose(topics[i % 2].split(), 5)) for i in range(40))
    return ('{"texts": [' + ",".join(f'"{line}"' for line in lines) + "]}").encode()


def image():
    """24 pixels wide and 16 high: red on the left, blue on the right."""
    pixels = np.random.default_rng(0).integers(0, 20, (16, 24, 3), np.uint8)
    pixels[:, :12, 0] += 200
    pixels[:, 12:, 2] += 200
    file = io.BytesIO()
    PIL.Image.fromarray(pixels).save(file, "PNG")
    return file.getvalue()


def finds_groups(labels, groups):
    """The groups of these samples are far apart, so next to no row may be wrong."""
    return adjusted_rand_score(groups, labels) > 0.95


def expect(response, status):
    assert response.status_code == status, response.text
    return response.json()


def expect_problem(response, status, code):
    """Returns the detail."""
    problem = expect(response, status)
    assert response.headers["content-type"] == "application/problem+json"
    assert (problem["status"], problem["code"]) == (status, code), problem
    assert problem["type"] and problem["title"]
    return problem["detail"]


def upload(client, content, **options):
    return expect(client.post("/v1/datasets", content=content, params=options), 201)["id"]


def submit(client, dataset_id, **options):
    """Returns the job's path."""
    response = client.post("/v1/jobs", json={"dataset_id": dataset_id, **options})
    expect(response, 202)
    return response.headers["location"]


def wait_for_end(client, job):
    return expect(client.get(job, params={"wait": WAIT_SECONDS}), 200)


def wait_for_start(client, job, attempt=1):
    """Wait until the given attempt is past loading its data."""

    def is_computing():
        state = client.get(job).json()
        assert state["status"] in ("queued", "running"), state
        stage = state["progress"]["stage"]
        return state["attempts"] == attempt and stage not in ("queued", "running", "loading")

    wait_until(is_computing, f"attempt {attempt} of {job}")


def run(client, content, **options):
    """Upload, submit and wait for success. Returns the job's path."""
    job = submit(client, upload(client, content), **options)
    ended = wait_for_end(client, job)
    assert ended["status"] == "succeeded", ended
    return job
