"""Which method the options ask for."""

from __future__ import annotations

from dataclasses import replace

from ..errors import OptionError
from ..inputs.survey import Survey
from ..options.declaration import require_ordered
from ..options.model import INTRINSIC_FITTINGS, FitOptions
from .indicator import is_called_for
from .table import CLASS_OPTIONS, METHODS

# The first of these that is given implies its method.
_IMPLIED = {
    "categorical": "indicator",
    "prior": "markov-bayes",
    "indicator_means": "indicator",
    "secondary": "cokriging",
    "classes": "auto",
    "indicators": "indicator",
    "bounds": "auto",
    "generalized": "irf",
    "mean": "simple",
    "drift": "external-drift",
    "trend": "universal",
}
MOST_DRIFTS = 500
PARTICULAR = {name for method in METHODS.values() for name in (*method.needs, *method.takes)}


def check_values(options: FitOptions) -> None:
    """What can be refused before any file is read."""
    require_ordered(options.minimum, options.maximum)
    if len(options.drift) > MOST_DRIFTS:
        raise OptionError(
            f"There are {len(options.drift):,} drifts, and the limit is {MOST_DRIFTS}. Give fewer as `drift`."
        )
    if options.min_class_size is not None and options.min_class_size < 2:
        raise OptionError("`min_class_size` must be 2 or more: one sample has no variance.")
    for name in CLASS_OPTIONS[1:]:
        if name in options.given() and not options.classes and options.method != "markov-bayes":
            raise OptionError(f"Without `classes`, `{name}` would be ignored. Leave it out.")
    if options.clamp_drift and not options.drift:
        raise OptionError("Without `drift`, `clamp_drift` would be ignored. Leave it out.")
    if options.method == "external-drift" and not (options.drift or options.classes):
        raise OptionError("The method external-drift needs `drift` or `classes`. Give one, or choose another `method`.")


def with_method(survey: Survey, options: FitOptions, *, automatic: bool = True) -> FitOptions:
    """The options with their method named; unless `automatic`, never as auto. One that it would ignore is an error."""
    given = [name for name, value in options.given().items() if name != "trend" or value]
    free = survey.has_bounds and not options.transformation and options.mean is None
    facts = [*given, *["bounds"] * free, *["indicators"] * (is_called_for(survey, options) or (free and not automatic))]
    facts += ["generalized"] * (
        "generalized" in str(options.variogram).lower() or options.fitting in INTRINSIC_FITTINGS
    )
    name = options.method or next((method for fact, method in _IMPLIED.items() if fact in facts), "ordinary")
    if name == "auto" and automatic:
        return replace(options, method=name)
    if name == "auto" and not options.classes:
        return with_method(survey, replace(options, method=None), automatic=False)
    name = "external-drift" if name == "auto" else name
    method = METHODS[name]
    for option in given:
        if option in PARTICULAR and option not in (*method.needs, *method.takes):
            takers = [other for other, one in METHODS.items() if option in (*one.needs, *one.takes)]
            raise OptionError(
                f"The method {name} would ignore `{option}`. Leave it out, or use a method that takes it: "
                f"{', '.join(takers)}."
            )
    for option in method.needs:
        if option not in given:
            raise OptionError(f"The method {name} needs `{option}`. Give it, or choose another `method`.")
    plane = name in ("universal", "residual") and options.trend is None and not (options.drift or options.classes)
    return replace(options, method=name, trend=1 if plane else options.trend)
