import re
from pathlib import Path

import pytest

from worker.settings import Settings

ROOT = Path(__file__).parents[2]


def test_a_child_process_gets_the_same_settings(monkeypatch):
    settings = Settings(api_keys="one, two", threads=3, allow_no_keys=True)
    for name, value in settings.as_environment().items():
        monkeypatch.setenv(name, value)
    assert Settings() == settings
    assert settings.api_keys == ["one", "two"]


def test_secrets_are_not_shown():
    assert "secret" not in repr(Settings(api_keys="secret", redis_url="redis://:secret@localhost"))


def test_the_manual_lists_every_setting():
    manual = (ROOT / "docs" / "operations.md").read_text()
    assert [name for name in Settings.model_fields if f"`MBNE_{name.upper()}`" not in manual] == []


def test_the_variables_that_kubernetes_sets_for_a_service_are_not_ours(monkeypatch):
    monkeypatch.setenv("MBNE_PORT", "tcp://10.96.0.7:80")
    monkeypatch.setenv("MBNE_PORT_80_TCP_PORT", "80")
    monkeypatch.setenv("MBNE_SERVICE_HOST", "10.96.0.7")
    assert (Settings().host, Settings().port) == ("127.0.0.1", 8000)


@pytest.mark.parametrize("url", ["/data", "file://data/blobs", "s3://key:secret@bucket", "gs://b"])
def test_a_blob_url_that_could_be_misread_is_refused(url):
    with pytest.raises(ValueError, match="file:///absolute/folder"):
        Settings(blob_url=url)


def test_compose_passes_on_every_setting_that_its_parts_use():
    compose = (ROOT / "docker-compose.yml").read_text()
    own = {"host", "port", "data_dir", "allow_no_keys", "max_store_bytes"}
    missing = {name for name in Settings.model_fields if f" MBNE_{name.upper()}:" not in compose}
    assert missing == own


def test_compose_gives_both_parts_the_variables_of_s3_and_of_the_model_hub():
    shared = (ROOT / "docker-compose.yml").read_text().partition("\nservices:")[0]
    sources = [ROOT / "docs" / "operations.md", ROOT / "worker" / "store" / "objects.py"]
    named = {name for path in sources for name in re.findall(r"(?:AWS|HF)_\w+", path.read_text())}
    named |= {"HF_TOKEN", "HF_ENDPOINT", "HF_HUB_OFFLINE", "AWS_DEFAULT_REGION"}
    # The image sets that one.
    assert {name for name in named if f" {name}:" not in shared} == {"HF_HOME"}
