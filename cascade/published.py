"""The old place of cascade_engine.papers.published."""

from cascade_engine.papers.published import Published, load

__all__ = ["Published", "load"]
