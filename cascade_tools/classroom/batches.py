"""Decide which of a student's notebooks counts, and grade it.

The one that was seen for the first time most recently counts. If that batch brought several, none counts until
a batch holds just one of them.
"""

from dataclasses import dataclass

from cascade.locations import file_hash
from cascade_tools.classroom import graded_work
from cascade_tools.classroom.autograde import autograde
from cascade_tools.classroom.course import Course
from cascade_tools.classroom.graded_work import Result
from cascade_tools.classroom.student_work import students_work
from cascade_tools.classroom.submissions import Submission
from cascade_tools.running.limits import Limits


@dataclass
class Grader:
    course: Course
    limits: Limits
    regrade: bool

    def grade_student(self, student: str, key: str, handed_in: list[Submission]) -> list[str]:
        """Store the result at once. If the stored one stands, return notes about this batch instead."""
        readable = [each for each in handed_in if not each.problem]
        try:
            earlier = graded_work.stored(self.course, student, key)
        except graded_work.DamagedError:
            if not readable:
                return []  # it is named when the gradebook is made
            earlier = {}
        newest, replaced = earlier.get("newest", []), earlier.get("replaced", [])
        for each in readable:
            if each.fingerprint in newest + replaced:
                each.version = each.fingerprint  # formats 1 and 2 knew a notebook by its text alone
        wanted = self._without_blanks([each for each in readable if each.version not in replaced], earlier)
        new = [each for each in wanted if each.version not in newest]
        candidates = new or wanted
        distinct = {each.version: each for each in candidates}
        results = [self._graded(each, earlier) for each in distinct.values()]
        notes = [f"{each.file} {each.problem}" for each in handed_in if each.problem]
        notes += [f"{each.file} was replaced by later work" for each in readable if each.version in replaced]
        if earlier and not any(results):
            return [*notes, f"kept the result of {earlier['file']}"]
        result: Result = {}
        if len(results) > 1:
            pairs = zip(distinct.values(), results, strict=True)
            listing = ", ".join(f"{each.file} ({graded_work.total(its):g} points)" for each, its in pairs if its)
            notes.append(f"duplicate submissions with this id; none counts until you grade one alone: {listing}")
        elif any(results):
            result = results[0]
            notes += candidates[0].notes + result["grading_notes"]
            if len(candidates) > 1:
                notes.append(f"duplicate submissions, all the same: {', '.join(each.file for each in candidates)}")
        if any(results) and (new or result):
            if new and newest:
                notes.append(f"replaces the earlier {earlier['file']}")
            replaced, newest = replaced + [each for each in newest if each not in distinct], list(distinct)
        about = {"file": (candidates or handed_in)[0].file, "notes": notes, "newest": newest, "replaced": replaced}
        graded_work.store(self.course, student, key, result | about)
        return []

    def _without_blanks(self, group: list[Submission], earlier: Result) -> list[Submission]:
        """An untouched copy, handed in with the rest of a folder, neither rivals nor replaces another notebook."""
        answered = [each for each in group if students_work(self.course.sources[each.assignment], each.cells).cells]
        if answered or not earlier.get("newest"):
            return answered or group[:1]
        return [each for each in group if each.version in earlier["newest"]]

    def _graded(self, submission: Submission, earlier: Result) -> Result:
        student, key = submission.student, submission.assignment
        stamp = [submission.fingerprint, file_hash(self.course.source(key)), self.limits.seconds]
        same = earlier.get("stamp") == stamp and not self.regrade
        if same and earlier.get("looks") == submission.full_hash and not earlier["retry"]:
            return earlier
        rng = self.course.rng(student, key)
        try:
            result = autograde(self.course.sources[key], student, submission.cells, rng, self.limits)
        except Exception as error:  # whatever one notebook does, the others are still graded
            submission.problem = f"could not be graded ({type(error).__name__}: {error})"
            return {}
        if same:
            graded_work.keep_earlier_marks(result, earlier)
        return result | {"stamp": stamp, "looks": submission.full_hash}
