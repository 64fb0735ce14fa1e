from pathlib import Path

from worker.settings import Settings


def test_a_child_process_gets_the_same_settings(monkeypatch):
    settings = Settings(api_keys="one, two", threads=3, allow_no_keys=True)
    for name, value in settings.as_environment().items():
        monkeypatch.setenv(name, value)
    assert Settings() == settings
    assert settings.api_keys == ["one", "two"]


def test_secrets_are_not_shown():
    assert "secret" not in repr(Settings(api_keys="secret", redis_url="redis://:secret@localhost"))


def test_the_manual_lists_every_setting():
    manual = (Path(__file__).parents[2] / "docs" / "operations.md").read_text()
    assert [name for name in Settings.model_fields if f"`MBNE_{name.upper()}`" not in manual] == []
