import pytest


def test_the_page_may_load_and_run_only_its_own_files(client):
    response = client.get("/")

    policy = response.headers["Content-Security-Policy"]
    assert response.headers["Content-Type"].startswith("text/html")
    assert "default-src 'none'" in policy
    assert "unsafe" not in policy


def test_an_unchanged_asset_is_not_sent_again(client):
    first = client.get("/assets/js/main.js")

    second = client.get("/assets/js/main.js", headers={"If-None-Match": first.headers["ETag"]})

    assert first.headers["Content-Type"].startswith("text/javascript")
    assert second.status_code == 304


@pytest.mark.parametrize("path", ["missing.js", "js", "", "%2e%2e/app.py", "a%00b", "x" * 300])
def test_only_files_of_the_page_are_assets(client, path):
    response = client.get(f"/assets/{path}")

    assert (response.status_code, response.json()["code"]) == (404, "not_found")
