"""The variogram of a model: given, outlined or left to the automatic fit."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ..errors import OptionError, counted
from ..feedback import notify
from ..inputs.survey import Survey
from ..kriging.drift import Drift
from ..kriging.stability import stabilized
from ..options.model import INTRINSIC_FITTINGS, FitOptions
from ..space.arrays import Floats, has_detours, shuffled
from ..space.samples import Samples
from ..variogram.automatic import FEW, fit_automatically
from ..variogram.model import Variogram
from ..variogram.observations import Observations
from ..variogram.template import fit_templates, has_unknowns
from ..variogram.term import RangedTerm, Term
from ..variogram.terms import Exponential, Gaussian, Matern, Spherical
from ..variogram.text import Outline, parse_text
from .diagnosis import diagnose_fit
from .layouts import chosen_by_spatial_validation

_WRONG_SCALE = 20
USUAL_FAMILIES = ("exponential", "spherical", "matern", "gaussian")


def is_automatic(options: FitOptions) -> bool:
    """Whether the options leave the whole variogram to the likelihood."""
    return options.variogram is None and options.fitting in (None, "reml")


def observations_of(samples: Samples, drift: Drift, values: Floats | None = None) -> Observations:
    values = samples.values if values is None else values
    basis = drift.basis(samples)
    fixed = drift.fixed_count
    observations = Observations(samples.coordinates, values - samples.mean, basis[:fixed].T, samples.error)
    if not drift.priors:
        return observations
    # Without a variogram, the effects are those of a ridge regression, for errors of about a third of the values' spread.
    effects = basis[fixed:].T * drift.prior_spreads
    weights = 1 / (samples.error + (values.var() or 1.0) / 10)
    left = observations.residuals()
    explained = effects @ np.linalg.solve(
        (effects.T * weights) @ effects + np.eye(len(drift.priors)), (left * weights) @ effects
    )
    return replace(observations, effects=effects, explained=explained)


def fit_variogram(
    survey: Survey,
    observations: Observations,
    given: Any,
    fitting: str | None = None,
    scale: str | None = None,
    *,
    diagnose: bool = True,
    updating: bool = False,
    order: int = 0,
    variables: int = 1,
    lifted: bool = False,
) -> Variogram:
    """The variogram of values on a `scale`, such as log or indicator. A fitted one is marked with what it is for.

    If the observations are `lifted` by a drift's axis, that is fitted as a vertical one.
    """
    outlines, purpose = outlines_of(given)
    require_purpose(purpose, survey, scale)
    fitted, bent = not outlines or has_unknowns(outlines), has_detours(observations.points.shape[1])
    if bent and any(kind is Spherical for kind, _ in outlines):
        outlines = [(Exponential if kind is Spherical else kind, arguments) for kind, arguments in outlines]
        notify(
            "spherical-replaced",
            "A spherical term is not valid around barriers, so an exponential one with its sill and range is used.",
        )
    if any("time_range" in arguments for _, arguments in outlines):
        raise OptionError(
            'A time_range is for a series with `method="space-time"`, and would be ignored here. Leave it out.'
        )
    if fitting in INTRINSIC_FITTINGS:
        raise OptionError(
            f'`fitting="{fitting}"` is for the generalized covariance of `method="irf"`, left to be fitted.'
        )
    if not fitted:
        if fitting:
            raise OptionError("The variogram is given in full, so `fitting` would be ignored. Mark a value with ?.")
        variogram = Variogram(tuple(kind(**arguments) for kind, arguments in outlines))
        if variogram.sill == 0 and observations.standardized()[1] > 0 and not observations.error.any():
            raise OptionError(f"The variogram {variogram} is 0 everywhere, but the values vary. Give it a sill.")
    elif not outlines and fitting in (None, "reml"):
        # A rare indicator is 1 at a few samples, and none of them is an outlier.
        if scale != "indicator" and not survey.inliers.all():
            observations = observations.take(np.flatnonzero(survey.inliers))
            survey = survey.take(survey.inliers)
        variogram = _automatic(survey, observations, diagnose, scale, lifted)
    else:
        kinds = {kind for kind, _ in outlines}
        if outlines and kinds <= {Gaussian, Matern}:
            outlines = [*parse_text("nugget")[0], *outlines]
            message = "So smooth a variogram must explain all noise by a short range, so a nugget was fitted too."
            notify("nugget-added", message + " To have none, write nugget(0).")
        templates = (
            [outlines]
            if outlines
            else [parse_text(f"nugget + {name}")[0] for name in USUAL_FAMILIES if not (bent and name == "spherical")]
        )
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
    if not lifted:
        _require_fit_for_the_samples(variogram, survey, order, variables)
    variogram = stabilized(variogram, survey.samples, observations)
    if fitted:
        return marked(variogram, survey, scale)
    _check_units(variogram, survey, observations, scale, updating)
    return replace(variogram, frame=purpose.get("frame"), transformation=purpose.get("transformation"))


def _check_units(
    variogram: Variogram, survey: Survey, observations: Observations, scale: str | None, updating: bool
) -> None:
    """The usual slips with a given model: a range in other units, or a sill on another scale."""
    reach = max((getattr(term, "range", np.inf) for term in variogram._continuous), default=np.inf)
    spacing = float(np.quantile(survey.samples.spacing, 0.1))
    if reach < 0.5 * spacing:
        notify(
            "range-too-short",
            f"The variogram's range, {reach:g} {survey.frame.unit}, is far below the distance between samples (mostly over "
            f"{spacing:.3g}), so the map is flat but for the samples. Check its units.",
            serious=True,
        )
    # Where the sill only scales the variances, cross-validation tells; here it would change the prediction itself.
    if not (updating or scale in ("log", "box-cox", "normal-score")):
        return
    points, variance = observations.points, observations.standardized()[1]
    modeled = float(variogram._at(points - points[shuffled(points)]).mean())
    if variance and modeled > _WRONG_SCALE * variance:
        raise OptionError(
            f"The variogram implies a variance of {modeled:.3g}, but on the {scale} scale the samples have {variance:.3g}. "
            "It must describe the values on that scale: fit it anew, or leave `variogram` out."
        )


def marked(variogram: Variogram, survey: Survey, scale: str | None) -> Variogram:
    """A fitted model, with what it was fitted for."""
    return replace(variogram, frame="map" if survey.frame.kind == "map" else None, transformation=scale)


def _require_fit_for_the_samples(variogram: Variogram, survey: Survey, order: int, variables: int) -> None:
    if variogram._variables != variables:
        need = (
            f"a {variables} by {variables} matrix, such as sill=[[1, 0.6], [0.6, 2]]" if variables > 1 else "one number"
        )
        raise OptionError(
            f"With {counted(variables - 1, '`secondary` variable')} at points, each sill of the variogram is {need}."
        )
    if variogram._order > order:
        raise OptionError(
            f'A generalized covariance of order {variogram._order} needs `method="irf"`, with a `trend` of that order.'
        )
    ranged = [term for term in variogram.terms if isinstance(term, RangedTerm)]
    if not survey.z and any(term.vertical_range for term in ranged):
        raise OptionError(
            "The variogram has a vertical_range, which would be ignored without `z`. Give `z`, or leave it out."
        )
    if survey.z and not all(getattr(term, "vertical_range", None) for term in variogram._continuous):
        notify(
            "no-vertical-range",
            "A term of the variogram has no vertical_range, so it changes as slowly with z as along its major axis. "
            "In soil and rock it is usually far quicker.",
        )


def outlines_of(given: Any) -> tuple[list[Outline], dict[str, str]]:
    if given is None:
        return [], {}
    if not isinstance(given, str | Variogram | Term):
        raise OptionError(f"`variogram` takes a model or its text, not {given!r}.")
    return parse_text(str(given))


def require_purpose(purpose: dict[str, str], survey: Survey, scale: str | None) -> None:
    actual = {"frame": "map" if survey.frame.kind == "map" else "ground", "transformation": scale}
    for key, value in purpose.items():
        if key == "without":
            notify(
                "axis-left-out",
                "This variogram is of a model that also counted a drift as distance, which its text leaves out. "
                "So the map will differ from that model's. Load the saved model, or leave `variogram` out.",
            )
        elif value != actual[key]:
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


def _automatic(
    survey: Survey, observations: Observations, diagnose: bool, scale: str | None, lifted: bool
) -> Variogram:
    # Along a shore the value never changes, which a likelihood takes for a field without any roughness.
    # An indicator jumps from 0 to 1, and so is never smooth.
    without = (Gaussian, Matern) if scale == "indicator" else (Gaussian,) * bool(survey.line_labels)
    found = fit_automatically(
        observations,
        anisotropy=survey.frame.kind != "chord",
        depth=bool(survey.z) or lifted,
        without=without,
    )
    if diagnose and len(observations) > FEW and found.variogram.sill > 0:
        diagnose_fit(survey, found)
    if observations.replicates or len(observations) <= FEW:
        return found.variogram
    return chosen_by_spatial_validation(found.variogram, observations, survey.horizontal_axes)
