"""Assignments with different numbers for each student, on nbgrader."""
