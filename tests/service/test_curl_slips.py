import pytest

from tests import samples
from tests.samples import expect, expect_problem, run

FORM = {"Content-Type": "application/x-www-form-urlencoded"}


@pytest.mark.parametrize("body", ["file.csv", "my data/März.xlsx", "@file.csv"])
def test_the_name_of_a_file_is_not_taken_for_data(client, body):
    response = client.post("/v1/cluster", content=body, headers=FORM)
    assert f"--data-binary @{body.lstrip('@')}" in expect_problem(response, 422, "invalid_data")


@pytest.mark.parametrize("content", [samples.table(), samples.graph(), b"1 2\n3 4\n5 6\n"])
def test_lost_line_breaks_are_blamed_on_curl(client, content):
    response = client.post("/v1/datasets", content=content.replace(b"\n", b""), headers=FORM)
    assert "--data-binary" in expect_problem(response, 422, "invalid_data")


def test_what_needs_no_line_break_is_still_read(client):
    for content in (samples.texts(), b"[[1,2],[3,4],[5,7]]", samples.table()):
        expect(client.post("/v1/datasets", content=content, headers=FORM), 201)
    job = run(client, samples.npy(samples.blobs()), n_clusters=3)
    one_row = client.post(f"{job}/predict", content=b"12,0,0,0", headers=FORM)
    assert expect(one_row, 200)["labels"] == client.get(f"{job}/labels").json()["labels"][:1]
