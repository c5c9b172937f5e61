import pytest


@pytest.fixture
def shown(monkeypatch):
    """What a notebook would display, as a list of its forms by MIME type."""
    forms = []
    monkeypatch.setattr("cascade.display.tables.InteractiveShell.initialized", lambda: True)
    monkeypatch.setattr("cascade.display.tables.display", lambda content, **options: forms.append(content))
    return forms
