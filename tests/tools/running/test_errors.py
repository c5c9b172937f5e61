import nbformat
import papermill
import pytest
from helpers import write_notebook


@pytest.mark.slow
def test_an_input_error_is_one_message_and_still_fails_papermill(tmp_path):
    source = write_notebook(
        tmp_path / "a.ipynb", "n = 1", "from cascade_engine.errors import InputError\nraise InputError('n is 0')"
    )
    with pytest.raises(papermill.PapermillExecutionError) as caught:
        papermill.execute_notebook(
            source, tmp_path / "b.ipynb", kernel_name="python3", language="python", progress_bar=False
        )
    assert (caught.value.ename, caught.value.evalue) == ("InputError", "n is 0")
    (output,) = nbformat.read(tmp_path / "b.ipynb", 4).cells[-1].outputs
    assert output.traceback == ["InputError: n is 0"]
