import pytest
from helpers import FORK_SERVERS
from teaching import write_lab

from cascade_tools.running import fork_client


@pytest.fixture(scope="module", autouse=True)
def one_fork_server():
    """Each command would otherwise start its own, and import SciPy again."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(fork_client, "close_servers", lambda: None)
        patch.setattr(fork_client, "_servers", FORK_SERVERS)
        yield


@pytest.fixture
def lab(tmp_path, monkeypatch):
    """A folder with lab.ipynb, whose few lines are run in this process and not in a kernel."""
    step_runner = pytest.importorskip("cascade_tools.classroom.step_runner")

    def run_steps(steps, *_):
        names, outcomes = {}, {}
        for step in steps:
            try:
                exec(step.source, names)
                outcomes[step] = step_runner.StepOutcome(
                    score=str(names["points"]) if step.kind == "test" else None
                )
            except (NameError, NotImplementedError) as error:
                outcomes[step] = step_runner.StepOutcome(error=type(error).__name__)
        return outcomes

    pytest.importorskip("nbgrader")
    monkeypatch.setattr("cascade_tools.classroom.autograde.run_steps", run_steps)
    monkeypatch.chdir(tmp_path)
    write_lab()
