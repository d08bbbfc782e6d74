"""A variogram: a sum of terms, and what it was fitted for."""

from __future__ import annotations

import io
import textwrap
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..errors import OptionError
from ..space.arrays import Floats
from .term import Term
from .terms import Nugget
from .text import Unknown, parse_text

MOST_TERMS = 12
_AMPLITUDES = ("sill", "slope", "linear", "cubic", "quintic")


@dataclass(frozen=True, repr=False)
class Variogram:
    """A sum of terms. It prints as, and parses from, the same text everywhere.

    Called with distances, it gives their semivariances. `frame` and `transformation` say what it was fitted for; using
    it for anything else is an error. `without` is "drift-axis" if its model also counts a drift as distance.

    >>> model = Variogram.parse("nugget(0.1) + spherical(sill=0.9, range=800)")
    >>> float(model(800))
    1.0
    """

    terms: tuple[Term, ...]
    # What the model was fitted for. None leaves it open.
    frame: str | None = None
    transformation: str | None = None
    # A part of the fitted model that the terms do not state.
    without: str | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "terms", tuple(self.terms))
        if not 1 <= len(self.terms) <= MOST_TERMS:
            raise OptionError(f"A variogram has 1 to {MOST_TERMS} terms, not {len(self.terms)}.")
        if len({len(term._matrix) for term in self.terms}) > 1:
            raise OptionError("Every term of a coregionalisation needs a matrix of sills, and all of one size.")
        if self.frame not in (None, "map", "ground"):
            raise OptionError(f"The frame of a variogram is map or ground, not {self.frame!r}.")
        if self.without not in (None, "drift-axis"):
            raise OptionError(f"A variogram can be without=drift-axis, and not without={self.without}.")

    @classmethod
    def parse(cls, text: str) -> Variogram:
        """Read text such as `nugget(0.05) + spherical(sill=0.6, range=1400)`."""
        terms, purpose = parse_text(text)
        if any(isinstance(value, Unknown) for _, arguments in terms for value in arguments.values()):
            raise OptionError(f"The variogram {text!r} has parameters that are still to be fitted: pass it to `fit`.")
        return cls(tuple(kind(**arguments) for kind, arguments in terms), **purpose)

    def __repr__(self) -> str:
        purpose = [f"{field.name}={value}" for field in fields(self)[1:] if (value := getattr(self, field.name))]
        return "; ".join([" + ".join(map(repr, self.terms)), *purpose])

    def __add__(self, other: Term | Variogram) -> Variogram:
        if isinstance(other, Term):
            return replace(self, terms=(*self.terms, other))
        if isinstance(other, Variogram):
            transformation = self.transformation or other.transformation
            return Variogram(self.terms + other.terms, self.frame or other.frame, transformation, self.without)
        return NotImplemented

    def __call__(self, distance: ArrayLike, azimuth: float | None = None) -> Floats:
        """The semivariance at distances along an azimuth; by default along the main term's major axis."""
        if azimuth is None:
            azimuth = getattr(self._main, "azimuth", 0.0)
        direction = np.array([np.sin(np.radians(azimuth)), np.cos(np.radians(azimuth))])
        return self._at(np.asarray(distance, float)[..., None] * direction)

    def _repr_png_(self) -> bytes:
        """For notebooks."""
        from matplotlib.figure import Figure

        figure, picture = Figure((5.2, 3.6), layout="constrained"), io.BytesIO()
        self.plot(ax=figure.subplots()).set_title(textwrap.fill(str(self), 70), fontsize=9)
        figure.savefig(picture, format="png")
        return picture.getvalue()

    def plot(self, max_distance: float | None = None, ax: Any = None) -> Any:
        """Draw the curve, along and across any anisotropy, and return the matplotlib axes."""
        if ax is None:
            import matplotlib.pyplot as plt

            ax = plt.subplots(layout="constrained")[1]
        ranges = [getattr(term, name, None) or np.inf for term in self.terms for name in ("range", "minor_range")]
        distance = np.linspace(1e-9, 1, 300) * (
            max_distance or 1.3 * max((one for one in ranges if one < np.inf), default=1)
        )
        major = getattr(self._main, "azimuth", 0.0)
        for azimuth in (major, major + 90)[: 1 + self._anisotropic]:
            ax.plot(distance, self(distance, azimuth), label=f"azimuth {azimuth % 180:.0f}°")
        if self._anisotropic:
            ax.legend(frameon=False)
        ax.set(
            xlabel="Distance (map units)" if self.frame == "map" else "Distance (m)",
            ylabel="Semivariance",
            xlim=(0, None),
        )
        ax.set_ylim(bottom=min(0, *(line.get_ydata().min() for line in ax.lines)))
        return ax

    @property
    def nugget(self) -> float:
        """The semivariance at no distance."""
        return sum(term._amplitude for term in self.terms if isinstance(term, Nugget))

    @property
    def sill(self) -> float:
        """The total sill, nugget included; infinite with a power term."""
        return sum(term._amplitude if term._bounded else np.inf for term in self.terms if term._amplitude)

    @property
    def _variables(self) -> int:
        return len(self.terms[0]._matrix)

    @property
    def _sills(self) -> Floats:
        """The total sills, as a matrix over the variables."""
        return np.sum([term._matrix for term in self.terms], axis=0)

    @property
    def _primary(self) -> Variogram:
        """That of the first variable alone."""
        own = [replace(term, **{"sill": term._matrix[0][0]}) if len(term._matrix) > 1 else term for term in self.terms]
        return replace(self, terms=tuple(own))

    @property
    def _order(self) -> int:
        """The order of the polynomial that the weights must filter."""
        return int(max(getattr(term, "order", 0) for term in self.terms))

    @property
    def _continuous(self) -> list[Term]:
        return [
            term for term in self.terms if not isinstance(term, Nugget) and (term._amplitude or np.any(term._matrix))
        ]

    @property
    def _main(self) -> Term | None:
        """The term that carries most of the structure."""
        return max(self._continuous, key=lambda term: (not term._bounded, term._amplitude), default=None)

    @property
    def _anisotropic(self) -> bool:
        return any(term._anisotropic for term in self._continuous)

    def _at(self, separations: Floats) -> Floats:
        """The semivariance of separation vectors, given on the last axis."""
        flat = separations.reshape(-1, separations.shape[-1])
        total = self.nugget * flat.any(axis=1).astype(float)
        for term in self._continuous:
            squared = ((flat @ term._axes(flat.shape[1]).T) ** 2).sum(axis=1)
            total += term._amplitude * term._bounded - term._covariance(squared, term._amplitude)
        return total.reshape(separations.shape[:-1])

    def _scaled(self, factor: float) -> Variogram:
        """The model of values whose variance is `factor` times as large."""
        return self._mapped(lambda name, value: value * factor if name in _AMPLITUDES else value)

    def _rounded(self) -> Variogram:
        """With six digits, so that the text is short and yet gives this very model."""
        return self._mapped(lambda name, value: round(value, 4) if name == "azimuth" else float(f"{value:.6g}"))

    def _with_nugget(self, sill: float) -> Variogram:
        return replace(self, terms=(Nugget(sill), *(term for term in self.terms if not isinstance(term, Nugget))))

    def _mapped(self, change_number: Any) -> Variogram:
        def change(name: str, value: Any) -> Any:
            return tuple(change(name, one) for one in value) if isinstance(value, tuple) else change_number(name, value)

        terms = [
            replace(term, **{name: change(name, value) for name, value in vars(term).items() if value is not None})
            for term in self.terms
        ]
        return replace(self, terms=tuple(terms))


Term._sum = Variogram
