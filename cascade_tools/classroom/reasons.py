"""Why a tested question lost marks, in words for the student. Of a hidden test, only a message marked as a hint."""

from typing import Any

from cascade_tools.classroom.step_runner import Step, StepOutcome

Reason = dict[str, str]  # a label, a text, and perhaps a line of the student's code
HINT = "Hint:"
NO_ANSWER = {"label": "No answer", "text": "Nothing was written for this question."}
INPUT_ERROR = "StdinNotImplementedError"
NO_INPUT = "Nobody can answer input() during grading, so the cell ended there."


def credit(titles: list[str]) -> Reason:
    earlier = ", ".join(f"“{title}”" for title in titles)
    text = f"Your code works with the model answer to {earlier} in place of yours. An earlier mistake costs nothing here."
    return {"label": "Credit given", "text": text}


def for_lost_points(
    test: Step, own: list[Step], checks: list[Step], outcomes: dict[Step, StepOutcome], visible: str
) -> list[Reason]:
    """`own` and `checks` are the question's cells, and `visible` is the test as it was handed out."""
    result = outcomes[test]
    # The answer may stand in a cell that was added under another question.
    elsewhere = result.error != "NameError" and any(step.kind == "own" and not step.name for step in outcomes)
    if not own and not elsewhere:
        return [NO_ANSWER]
    if stopped := [outcomes[step].stopped for step in (*own, test) if outcomes[step].stopped]:
        return [{"label": "Not finished", "text": f"Your code {stopped[0]}."}]
    everything = [*own, *(step for step in outcomes if step.kind == "own")]
    found = [_error(outcomes[step], everything) for step in own if outcomes[step].error]
    if _line(result, everything):
        found.append(_error(result, everything))
    elif result.error in ("", "AssertionError"):
        partly = not result.error and result.score not in ("False", "0.0")
        text = "Your answer passed some of the tests." if partly else "Your code gave a result that is not right."
        found.insert(0, {"label": "Partly right" if partly else "Wrong value", "text": text})
    elif not found:
        found.append(_unusable(result))
    found += [{"label": "Hint", "text": hint} for hint in _hints(result, checks, outcomes, visible) if hint]
    return [reason for index, reason in enumerate(found) if reason not in found[:index]]


def _hints(result: StepOutcome, checks: list[Step], outcomes: dict[Step, StepOutcome], visible: str) -> list[str]:
    """The messages of the visible checks that failed. If there is none, that of the test, unless it is secret."""
    hints = [outcomes[step].message for step in checks if outcomes[step].error == "AssertionError"]
    if any(hints) or result.error != "AssertionError":
        return hints
    was_handed_out = bool(result.test_line) and result.test_line in visible
    if was_handed_out or result.message.startswith(HINT):
        return [result.message.removeprefix(HINT).strip()]
    return []


def outputs_to_show(saved: list[dict[str, Any]], outcome: StepOutcome) -> list[dict[str, Any]]:
    """A cell's outputs as the student saved them, or else from grading, and a remark if grading cut it short."""
    outputs = saved or [each for each in outcome.outputs if each.get("ename") != INPUT_ERROR]
    if not outcome.stopped and outcome.error != INPUT_ERROR:
        return outputs
    remark = f"During grading this cell {outcome.stopped}, and was left out." if outcome.stopped else NO_INPUT
    return [*outputs, {"output_type": "stream", "name": "stderr", "text": remark}]


def _line(outcome: StepOutcome, own: list[Step]) -> tuple[int, str] | None:
    """The student's line nearest to the error. IPython drops a cell's leading blank lines, so go by the text."""
    for number, text in reversed(outcome.lines):
        for step in own:
            lines = enumerate(step.source.split("\n"), 1)
            if places := [place for place, line in lines if text and line.strip() == text]:
                return min(places, key=lambda place: abs(place - number)), text
    return None


def _error(outcome: StepOutcome, own: list[Step]) -> Reason:
    text = NO_INPUT if outcome.error == INPUT_ERROR else outcome.full_error
    if line := _line(outcome, own):
        return {"label": f"Error in line {line[0]}", "text": text, "line": line[1]}
    return {"label": "Error", "text": text}


def _unusable(result: StepOutcome) -> Reason:
    """An error in the test itself. Python words these two; another's message might hold the answer."""
    error = result.full_error if result.error in ("NameError", "TypeError") else result.error
    text = f"The tests could not use your answer ({error}). Use the names and the form that the question gives."
    return {"label": "Error", "text": text}
