"""The variogram of a model: given, outlined or left to the automatic fit."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ..errors import OptionError, counted, listed
from ..feedback import notify
from ..kriging.drift import Drift
from ..kriging.stability import stabilized
from ..space.arrays import Floats
from ..space.samples import Samples
from ..variogram.automatic import FEW, fit_automatically
from ..variogram.model import Variogram
from ..variogram.observations import Observations
from ..variogram.template import fit_templates, has_unknowns
from ..variogram.terms import Term
from ..variogram.text import Outline, parse_text
from ..variogram.wild import wild_samples
from .diagnosis import diagnose_fit
from .inputs.survey import Survey

_USUAL_FAMILIES = ("exponential", "spherical", "matern", "gaussian")


def observations_of(samples: Samples, drift: Drift, values: Floats | None = None) -> Observations:
    values = samples.values if values is None else values
    return Observations(samples.coordinates, values - samples.mean, drift.basis(samples).T, samples.error)


def settle_variogram(
    survey: Survey,
    observations: Observations,
    given: Any,
    fitting: str | None = None,
    scale: str | None = None,
    *,
    diagnose: bool = True,
) -> Variogram:
    """The variogram of values on a `scale`, such as log or indicator. A fitted one is marked with what it is for."""
    outlines, purpose = _outlines(given)
    actual = {"frame": "map" if survey.frame.kind == "map" else "ground", "transformation": scale}
    _require_purpose(purpose, actual)
    fitted = not outlines or has_unknowns(outlines)
    if not fitted:
        if fitting:
            raise OptionError("The variogram is given in full, so `fitting` would be ignored. Mark a value with ?.")
        variogram = Variogram(tuple(kind(**arguments) for kind, arguments in outlines))
        if variogram.sill == 0 and observations.standardized()[1] > 0 and not observations.error.any():
            raise OptionError(f"The variogram {variogram} is 0 everywhere, but the values vary. Give it a sill.")
    elif not outlines and fitting in (None, "reml"):
        # A rare indicator is 1 at a few samples, and none of them is wild.
        variogram = _automatic(survey, observations if scale == "indicator" else _tamed(survey, observations), diagnose)
    else:
        templates = [outlines] if outlines else [parse_text(f"nugget + {name}")[0] for name in _USUAL_FAMILIES]
        if not observations.basis.shape[1]:
            require_sill([kind for template in templates for kind, _ in template])
        variogram = fit_templates(observations, templates, fitting or "reml")
    if not observations.basis.shape[1]:
        require_sill(variogram.terms)
    if survey.frame.kind == "chord" and variogram._anisotropic:
        raise OptionError(
            "The samples lie over 3,500 km from their centre, where no azimuth is the same for all. "
            'Use an isotropic variogram, or `frame="map"` in a suitable projection.'
        )
    marks = {key: value for key, value in actual.items() if key in purpose or (fitted and value != "ground")}
    return replace(
        stabilized(variogram, survey.samples, observations),
        frame=marks.get("frame"),
        transformation=marks.get("transformation"),
    )


def _outlines(given: Any) -> tuple[list[Outline], dict[str, str]]:
    if given is None:
        return [], {}
    if not isinstance(given, str | Variogram | Term):
        raise OptionError(f"`variogram` takes a model or its text, not {given!r}.")
    return parse_text(str(given))


def _require_purpose(purpose: dict[str, str], actual: dict[str, str | None]) -> None:
    for key, value in purpose.items():
        if value != actual[key]:
            raise OptionError(
                f"The variogram was fitted for {key}={value}, and this model has {key}={actual[key] or 'none'}. "
                f'Use `{"method" if value == "indicator" else key}="{value}"`, or fit the variogram anew.'
            )


def require_sill(terms: Sequence[Any]) -> None:
    if not all(term._bounded for term in terms):
        raise OptionError(
            "Kriging about a known mean needs a variogram with a sill, and a power term has none. "
            "Use another term, or ordinary kriging."
        )


def _tamed(survey: Survey, observations: Observations) -> Observations:
    """Without the wild samples."""
    wild = wild_samples(observations)
    if wild.any():
        samples = survey.samples
        values = listed(
            f"{label}: {value:g}" for label, value in zip(samples.labels[wild], samples.values[wild], strict=True)
        )
        notify(
            "wild-samples",
            f"Found {counted(int(wild.sum()), 'sample')} far from the values nearby ({values}). The variogram was fitted "
            "without, but the map still passes through every sample: check for errors.",
            wild.sum(),
            serious=True,
        )
    return observations.take(np.flatnonzero(~wild))


def _automatic(survey: Survey, observations: Observations, diagnose: bool) -> Variogram:
    found = fit_automatically(observations, anisotropy=survey.frame.kind != "chord")
    if diagnose and len(observations) > FEW and found.variogram.sill > 0:
        diagnose_fit(survey, found)
    return found.variogram
