"""A pickle names each class by its module. This lets the pickles of earlier releases find where it is now."""

import importlib
import sys
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

MOVED_MODULES = {
    "cascade.paper": "cascade.audit.paper",
    "cascade.report": "cascade.output.report",
    "cascade_engine.papers.errata": "cascade.audit.errata",
    "cascade_engine.papers.monte_carlo": "cascade.audit.monte_carlo",
    "cascade_engine.papers.printed_cell": "cascade.audit.printed_cell",
    "cascade_engine.papers.printed_table": "cascade.audit.printed_table",
    "cascade_engine.papers.published": "cascade.audit.published",
    "cascade_engine.files.text_table": "cascade.reading.text_table",
    "cascade.errors": "cascade_engine.errors",
    "cascade.model.cascade": "cascade.system",
    "cascade.model.system": "cascade.base_system",
    "cascade.model.averaging": "cascade.averaging",
    "cascade.model.design": "cascade.design",
    "cascade.model.fewest": "cascade.component_count",
    "cascade.model.laws": "cascade.laws",
    "cascade.model.formula_family": "cascade_engine.formula_laws.scipy_family",
    "cascade.model.family_forms": "cascade_engine.formula_laws.forms",
    "cascade.numerics.formula": "cascade_engine.formula_laws.evaluation",
    "cascade.numerics.frozen": "cascade_engine.tails.scipy_laws",
    "cascade.numerics.tails": "cascade_engine.tails.standard_laws",
    "cascade.numerics.tabulated": "cascade_engine.tails.tabulated",
    "cascade.numerics.inversion": "cascade_engine.tails.inversion",
    "cascade.numerics.consistency": "cascade_engine.tails.consistency",
    "cascade.numerics.pickling": "cascade_engine.pickling",
    "cascade.inference.any_family": "cascade_engine.fitting.any_family",
    "cascade.inference.coordinates": "cascade_engine.fitting.coordinates",
    "cascade.inference.estimation": "cascade_engine.intervals.estimates",
    "cascade.inference.families": "cascade_engine.fitting.named_families",
    "cascade.inference.fitting": "cascade_engine.fitting.fits",
    "cascade.inference.likelihood": "cascade_engine.fitting.likelihood",
    "cascade.inference.maximum": "cascade_engine.fitting.maximum_likelihood",
    "cascade.inference.samples": "cascade_engine.fitting.samples",
    "cascade.inference.measurements": "cascade_tools.measurements.reader",
    "cascade.inference.assessment.result": "cascade_tools.assessing.assess",
    "cascade.inference.assessment.question": "cascade_tools.assessing.request",
    "cascade.inference.assessment.sides": "cascade_tools.assessing.measured_samples",
    "cascade.inference.assessment.checks": "cascade_tools.assessing.fit_checks",
    "cascade.inference.assessment.empirical": "cascade_tools.assessing.measured_samples",
    "cascade.inference.assessment.tables": "cascade_tools.assessing.report_tables",
    "cascade.inference.assessment.wording": "cascade_tools.assessing.wording",
    "cascade.files.cells": "cascade.reading.text_table",
    "cascade.inference.reading.column": "cascade_tools.measurements.measured_column",
    "cascade.maths.outcomes": "cascade.base_system",
    "cascade.maths.design": "cascade.design",
    "cascade.reporting.measurements": "cascade_tools.measurements.reader",
}
# The names that changed, or that did not go where the rest of their module went.
MOVED_NAMES = {
    "cascade.numerics.tails.Formulas": "cascade_engine.tails.standard_laws.ScipyTails",
    "cascade.numerics.tabulated.Guarded": "cascade_engine.tails.tabulated.NanOnOverflow",
    "cascade.numerics.inversion.Inverted": "cascade_engine.tails.inversion.NumericalInverse",
    "cascade.model.laws.log_one_minus_exp": "cascade_engine.fitting.named_families.log_one_minus_exp",
    "cascade.inference.fitting.Comparison": "cascade_engine.fitting.fits.FamilyRanking",
    "cascade.inference.likelihood.Joint": "cascade_engine.fitting.likelihood.JointLikelihood",
    "cascade.inference.assessment.question.Question": "cascade_tools.assessing.request.AssessmentRequest",
    "cascade.inference.assessment.sides.Side": "cascade_tools.assessing.measured_samples.MeasuredSample",
    "cascade.inference.assessment.empirical.Steps": "cascade_tools.assessing.measured_samples.EmpiricalCdf",
    "cascade.inference.assessment.tables.Table": "cascade_tools.assessing.report_tables.ReportTable",
    "cascade.inference.assessment.wording.Words": "cascade_tools.assessing.wording.ReportText",
    "cascade.inference.reading.column.Column": "cascade_tools.measurements.measured_column.MeasuredColumn",
    "cascade.reporting.measurements.Column": "cascade_tools.measurements.measured_column.MeasuredColumn",
    "cascade.files.cells.DoubtError": "cascade.reading.text_table.AmbiguousFileError",
    "cascade.maths.design.ComponentCount": "cascade.component_count.ComponentCount",
}
_OLD_PACKAGES = {module.rpartition(".")[0] for module in MOVED_MODULES} - {"cascade"}


class _OldModules(MetaPathFinder, Loader):
    """Imports an old module as an empty one, which fetches each name from its new home."""

    def find_spec(self, name: str, *_: Any, **__: Any) -> ModuleSpec | None:
        if name in MOVED_MODULES or name in _OLD_PACKAGES:
            return ModuleSpec(name, self, is_package=name in _OLD_PACKAGES)
        return None

    def exec_module(self, module: ModuleType) -> None:
        def fetch(name: str) -> Any:
            if module.__name__ in _OLD_PACKAGES or name.startswith("__"):
                raise AttributeError(name)
            path = MOVED_NAMES.get(f"{module.__name__}.{name}", f"{MOVED_MODULES[module.__name__]}.{name}")
            home, _, new_name = path.rpartition(".")
            return getattr(importlib.import_module(home), new_name)

        vars(module)["__getattr__"] = fetch


def allow_old_paths() -> None:
    # First, since an upgrade in place can leave the old folders behind, empty but for their bytecode.
    sys.meta_path.insert(0, _OldModules())
