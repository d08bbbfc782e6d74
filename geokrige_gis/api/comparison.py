"""Compare methods."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import pandas as pd

from ..errors import OptionError
from ..workflow import comparison as workflow
from ..workflow.fitting import prepare
from ..workflow.options import CompareOptions, FitOptions, ValidationOptions
from ..workflow.threads import one_blas_thread
from .door import GIS, public


@public(FitOptions, CompareOptions)
def compare(points: Any, field: str, **options: Any) -> pd.DataFrame:
    """Rank the methods and transformations that the inputs allow, by cross-validation on the same folds.

    A row per candidate, best CRPS first: label, method, transformation, rmse, crps, brier, mae, mean_squared_z,
    coverage90, and whether it is the one `chosen`: the simplest that no other beats clearly.
    """
    fitting, scoring = FitOptions.of(options), CompareOptions.of(options)
    if fitting.method not in (None, "auto"):
        raise OptionError("A comparison tries every method, so `method` would be ignored. Leave it out.")
    with one_blas_thread():
        survey = prepare(GIS, points, field, fitting)
        fitting = replace(fitting, also_thresholds=scoring.exceed)
        found = workflow.compare(survey, fitting, ValidationOptions.of(options), scoring.exceed, every=True).to_json()
    table = pd.DataFrame(found.pop("ranking"))
    table.attrs.update(found)
    return table
