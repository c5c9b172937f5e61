import gc

import pytest

gc.set_threshold(50_000)  # a worker holds every library, and would spend much of its time walking through them


@pytest.fixture
def shown(monkeypatch):
    """What a notebook would display, as a list of its forms by MIME type."""
    forms = []
    monkeypatch.setattr("cascade.tables.InteractiveShell.initialized", lambda: True)
    monkeypatch.setattr("cascade.tables.display", lambda content, **options: forms.append(content))
    return forms
