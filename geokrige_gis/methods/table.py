"""The table of methods: what each needs, takes and can do. No code outside this folder asks for a method's name."""

from __future__ import annotations

from dataclasses import dataclass
from types import ModuleType
from typing import Literal

from ..inputs.survey import Survey
from . import categories, cokriging, directions, disjunctive, intrinsic, linear, markov_bayes, residual, simple_updating


@dataclass(frozen=True)
class Method:
    # It has `fit(survey, options)`, which gives the parameters, and `build(survey, parameters)`, the predictor.
    module: ModuleType
    # Options that the method cannot do without, and those that it also takes, beside the ones that all take.
    needs: tuple[str, ...] = ()
    takes: tuple[str, ...] = ()
    # What a simulation draws: a Gaussian field, the indicators, or just the errors about its own distributions.
    simulates: Literal["field", "indicators", "errors"] = "errors"
    # Whether it has a trend over the whole region, so that a map can be split into that and a residual.
    has_components: bool = False
    # Whether a local neighbourhood takes that trend as it is.
    rigid: bool = False
    # Whether it steps from the kriged value toward what the classes say.
    updates: bool = False
    # Whether it kriges the values or a transformation of them, and not indicators or polynomials.
    gaussian: bool = True

    def module_for(self, survey: Survey) -> ModuleType:
        return directions if survey.period else self.module


CLASS_OPTIONS = ("classes", "min_class_size", "class_groups", "class_parents")
_DRIFT = ("trend", "drift", *CLASS_OPTIONS)
_INDICATORS = ("thresholds", "indicator_variograms")
_LINEAR = ("transformation", "error_variance")

METHODS = {
    "ordinary": Method(linear, (), (*_LINEAR, "period"), "field"),
    "simple": Method(linear, ("mean",), _LINEAR, "field"),
    "universal": Method(linear, (), (*_DRIFT, *_LINEAR, "period"), "field", has_components=True),
    "external-drift": Method(linear, (), (*_DRIFT, *_LINEAR, "period"), "field", has_components=True),
    "residual": Method(residual, (), (*_DRIFT, *_LINEAR), "field", has_components=True, rigid=True),
    "irf": Method(intrinsic, (), ("trend", *_LINEAR), "field"),
    "cokriging": Method(cokriging, ("secondary",), ("mean", *_DRIFT, *_LINEAR)),
    "indicator": Method(
        categories,
        (),
        (*_DRIFT, "categorical", "error_variance", "indicator_means", *_INDICATORS),
        "indicators",
        gaussian=False,
    ),
    "disjunctive": Method(disjunctive, (), ("transformation",), "field", gaussian=False),
    "simple-updating": Method(
        simple_updating, ("classes",), (*_DRIFT, *_INDICATORS, *_LINEAR, "updated_variance"), updates=True
    ),
    "markov-bayes": Method(
        markov_bayes,
        (),
        ("drift", "prior", *CLASS_OPTIONS, *_INDICATORS, "error_variance"),
        updates=True,
        gaussian=False,
    ),
}
