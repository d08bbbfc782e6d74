"""The table of methods, and which one the options ask for."""

from __future__ import annotations

from dataclasses import replace

from ...errors import OptionError
from ..options import FitOptions
from . import linear
from .recipe import Method

METHODS = {
    "ordinary": Method((), (), linear.settle, linear.LinearPredictor),
    "simple": Method(("mean",), (), linear.settle, linear.LinearPredictor),
    "universal": Method((), ("trend", "drift"), linear.settle, linear.LinearPredictor),
    "external-drift": Method(("drift",), ("trend",), linear.settle, linear.LinearPredictor),
}
# The first of these options that is given implies its method.
_IMPLIED = {"mean": "simple", "drift": "external-drift", "trend": "universal"}
_PARTICULAR = {name for method in METHODS.values() for name in (*method.needs, *method.takes)}


def with_method(options: FitOptions) -> FitOptions:
    """The options with their method named. One that the method would ignore is an error."""
    if options.trend not in (None, 0, 1, 2):
        raise OptionError(f"`trend` is the order of a polynomial, 1 or 2, not {options.trend}.")
    if options.minimum is not None and options.maximum is not None and options.minimum >= options.maximum:
        raise OptionError(f"`minimum` ({options.minimum:g}) must be below `maximum` ({options.maximum:g}).")
    given = [name for name, value in options.given().items() if name != "trend" or value]
    name = options.method or next((method for option, method in _IMPLIED.items() if option in given), "ordinary")
    method = METHODS[name]
    for option in given:
        if option in _PARTICULAR and option not in (*method.needs, *method.takes):
            takers = [other for other, one in METHODS.items() if option in (*one.needs, *one.takes)]
            raise OptionError(
                f"The method {name} would ignore `{option}`. Leave it out, or use a method that takes it: "
                f"{', '.join(takers)}."
            )
    for option in method.needs:
        if option not in given:
            raise OptionError(f"The method {name} needs `{option}`. Give it, or choose another `method`.")
    plane = name == "universal" and options.trend is None and not options.drift
    return replace(options, method=name, trend=1 if plane else options.trend)
