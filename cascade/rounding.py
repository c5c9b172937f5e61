"""The old place of cascade_engine.papers.rounding."""

from cascade_engine.papers.rounding import right_for_model

__all__ = ["right_for_model"]
