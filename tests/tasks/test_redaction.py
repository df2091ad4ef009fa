import pytest

from tasks.redaction import redact


@pytest.mark.parametrize(
    ("text", "shown"),
    [
        ("no postgresql://team:p@ss@db/mlflow here", "no postgresql://***@db/mlflow here"),
        ("GET https://example.org/a?key=k1 failed", "GET https://example.org/a?*** failed"),
        ("the header was open-sesame.", "the header was ***."),
        ("Did you mean eua@2?", "Did you mean eua@2?"),
    ],
)
def test_credentials_are_hidden_and_other_text_is_kept(text, shown, monkeypatch):
    monkeypatch.setenv("MLFLOW_TRACKING_TOKEN", "open-sesame")
    assert redact(text) == shown
