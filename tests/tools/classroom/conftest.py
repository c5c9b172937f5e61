import pytest

from cascade_tools.running import forks


@pytest.fixture(scope="module", autouse=True)
def one_fork_server():
    """Each command would otherwise start its own, and import SciPy again."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(forks, "close_servers", lambda: None)
        yield
    forks.close_servers()
