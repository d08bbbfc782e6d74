"""The terms of a variogram. A new term is a class here and a line in `TERMS`."""

from __future__ import annotations

import math
from dataclasses import MISSING, dataclass, field, fields, replace
from functools import lru_cache
from numbers import Real
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
from scipy import optimize, special

from ..errors import OptionError
from ..space.arrays import Floats

if TYPE_CHECKING:
    from .model import Variogram

Matrix = tuple[tuple[float, ...], ...]


@dataclass(frozen=True, repr=False)
class Term:
    """One term of a variogram. Terms add up to a `Variogram`."""

    _name: ClassVar[str]
    _bounded: ClassVar[bool] = True

    def __post_init__(self) -> None:
        for one in fields(self):
            value = getattr(self, one.name)
            if value is None and one.default is None:
                continue
            if one.name == "sill" and isinstance(value, list | tuple | np.ndarray):
                object.__setattr__(self, "sill", _valid_matrix(value, self._name))
                continue
            if isinstance(value, bool) or not isinstance(value, Real) or value != value:
                raise OptionError(f"The {one.name} of a {self._name} term must be a number, not {value!r}.")
            object.__setattr__(self, one.name, float(value))
        self._check()

    def __add__(self, other: Term | Variogram) -> Variogram:
        from .model import Variogram

        return Variogram((self,)) + other

    def __repr__(self) -> str:
        given = [
            f"{one.name}={number_text(getattr(self, one.name))}"
            for one in fields(self)
            if one.default is MISSING or getattr(self, one.name) != one.default
        ]
        return f"{self._name}({', '.join(given)})"

    def _require(self, name: str, holds: bool, rule: str) -> None:
        if not holds:
            raise OptionError(
                f"The {name} of a {self._name} term must be {rule}, not {number_text(getattr(self, name))}."
            )

    def _check(self) -> None:
        raise NotImplementedError

    @property
    def _amplitude(self) -> float:
        """The factor that scales the term: its sill or its slope."""
        raise NotImplementedError

    @property
    def _matrix(self) -> Matrix:
        """The sill as a matrix over the variables."""
        sill = vars(self).get("sill", 0.0)
        return sill if isinstance(sill, tuple) else ((sill,),)

    @property
    def _smooth(self) -> bool:
        """Whether kriging with this term alone carries a gradient on, beyond the samples."""
        return False

    @property
    def _anisotropic(self) -> bool:
        return False

    def _axes(self, dimensions: int) -> Floats:
        """The matrix that turns a separation into one whose length is the term's reduced lag."""
        raise NotImplementedError

    def _covariance(self, squared: Floats, amplitude: float) -> Floats:
        """The covariance at squared reduced lags, which it overwrites. Without a sill, minus the variogram."""
        raise NotImplementedError

    def _slope(self, squared: Floats, unit: Floats) -> Floats:
        """The derivative by the squared reduced lag of `unit`, the covariance at amplitude 1."""
        return (self._covariance(squared * (1 + 1e-6), 1.0) - unit) / (1e-6 * squared)


@dataclass(frozen=True, repr=False)
class Nugget(Term):
    """Variation at distances too short for the samples to show."""

    sill: float | Matrix
    _name = "nugget"

    def __repr__(self) -> str:
        return f"nugget({number_text(self.sill)})"

    def _check(self) -> None:
        self._require("sill", 0 <= self._amplitude < math.inf, "0 or more")

    @property
    def _amplitude(self) -> float:
        return self._matrix[0][0]


@dataclass(frozen=True, repr=False)
class RangedTerm(Term):
    """A term with a sill. `range` is the practical range along `azimuth`, and `minor_range` that across it."""

    sill: float | Matrix
    range: float
    minor_range: float | None = None
    azimuth: float = 0.0
    vertical_range: float | None = field(default=None, kw_only=True)

    def _check(self) -> None:
        self._require("sill", 0 <= self._amplitude < math.inf, "0 or more")
        self._require("range", self.range > 1e-100, "above 0")
        self._require("azimuth", abs(self.azimuth) <= 360, "in degrees, from -360 to 360")
        self._require("vertical_range", self.vertical_range is None or self.vertical_range > 1e-100, "above 0")
        if self.minor_range is None:
            self._require(
                "range",
                min(self.range, self.vertical_range or math.inf) < math.inf,
                "finite, unless a minor_range makes the term zonal",
            )
            self._require("azimuth", self.azimuth == 0, "left out, unless there is a minor_range")
        else:
            holds = 1e-100 < self.minor_range <= self.range and self.minor_range < math.inf
            self._require("minor_range", holds, f"above 0 and at most the range ({self.range:g})")

    @property
    def _amplitude(self) -> float:
        return self._matrix[0][0]

    @property
    def _anisotropic(self) -> bool:
        return self.minor_range not in (None, self.range)

    def _axes(self, dimensions: int) -> Floats:
        return _ellipse(
            self.range, self.minor_range or self.range, self.azimuth, self.vertical_range or self.range, dimensions
        )

    def _stretched(self, factor: float) -> RangedTerm:
        ranges = {name: value * factor for name, value in vars(self).items() if name.endswith("range") and value}
        return replace(self, **ranges)


@dataclass(frozen=True, repr=False)
class Spherical(RangedTerm):
    """Rises linearly at first, and reaches its sill at the range."""

    _name = "spherical"

    def _covariance(self, squared: Floats, amplitude: float) -> Floats:
        np.minimum(squared, 1.0, out=squared)
        lag = np.sqrt(squared)
        squared -= 3.0
        squared *= lag
        squared += 2.0
        squared *= amplitude / 2
        return squared

    def _slope(self, squared: Floats, unit: Floats) -> Floats:
        return 0.75 * np.minimum(squared - 1, 0.0) / np.sqrt(squared)


@dataclass(frozen=True, repr=False)
class Exponential(RangedTerm):
    """sill · (1 - exp(-3h / range))."""

    _name = "exponential"

    def _covariance(self, squared: Floats, amplitude: float) -> Floats:
        np.sqrt(squared, out=squared)
        squared *= -3.0
        np.exp(squared, out=squared)
        if amplitude != 1:
            squared *= amplitude
        return squared

    def _slope(self, squared: Floats, unit: Floats) -> Floats:
        return -1.5 * unit / np.sqrt(squared)


@dataclass(frozen=True, repr=False)
class Gaussian(RangedTerm):
    """sill · (1 - exp(-3h² / range²)): a very smooth surface."""

    _name = "gaussian"

    @property
    def _smooth(self) -> bool:
        return True

    def _covariance(self, squared: Floats, amplitude: float) -> Floats:
        # Subnormal numbers would slow every product that follows.
        np.minimum(squared, 30.0, out=squared)
        squared *= -3.0
        np.exp(squared, out=squared)
        squared *= amplitude
        return squared

    def _slope(self, squared: Floats, unit: Floats) -> Floats:
        return -3.0 * unit


@dataclass(frozen=True, repr=False)
class Matern(RangedTerm):
    """From rough (`smoothness` 0.5 is the exponential) to smooth. The correlation at the range is exp(-3)."""

    smoothness: float = 1.5
    _name = "matern"

    def __repr__(self) -> str:
        text = super().__repr__()
        return text if "smoothness" in text else f"{text[:-1]}, smoothness=1.5)"

    def _check(self) -> None:
        super()._check()
        self._require("smoothness", 0.05 <= self.smoothness <= 20, "from 0.05 to 20")

    @property
    def _smooth(self) -> bool:
        return self.smoothness > 0.5

    def _covariance(self, squared: Floats, amplitude: float) -> Floats:
        np.sqrt(squared, out=squared)
        squared *= _matern_scale(self.smoothness)
        correlation = _matern(squared, self.smoothness)
        correlation *= amplitude
        return correlation

    def _slope(self, squared: Floats, unit: Floats) -> Floats:
        if self.smoothness != 1.5:
            return super()._slope(squared, unit)
        scale = _matern_scale(1.5)
        return -(scale**2) / 2 * unit / (1 + scale * np.sqrt(squared))


@dataclass(frozen=True, repr=False)
class Power(Term):
    """slope · h^exponent, without a sill. Across `azimuth`, distances count 1 / `ratio` times."""

    slope: float
    exponent: float = 1.0
    ratio: float = 1.0
    azimuth: float = 0.0
    _name = "power"
    _bounded = False

    def _check(self) -> None:
        self._require("slope", 0 <= self.slope < math.inf, "0 or more")
        self._require("exponent", 0 < self.exponent < 2, "above 0 and below 2")
        self._require("ratio", 1e-6 <= self.ratio <= 1, "above 0 and at most 1 (minor over major axis)")
        self._require("azimuth", abs(self.azimuth) <= 360, "in degrees, from -360 to 360")

    @property
    def _amplitude(self) -> float:
        return self.slope

    @property
    def _smooth(self) -> bool:
        return self.exponent > 1

    @property
    def _anisotropic(self) -> bool:
        return self.ratio != 1

    def _axes(self, dimensions: int) -> Floats:
        return _ellipse(1.0, self.ratio, self.azimuth, 1.0, dimensions)

    def _covariance(self, squared: Floats, amplitude: float) -> Floats:
        squared **= self.exponent / 2
        squared *= -amplitude
        return squared

    def _slope(self, squared: Floats, unit: Floats) -> Floats:
        return self.exponent / 2 * unit / squared


@dataclass(frozen=True, repr=False)
class Generalized(Term):
    """The generalized covariance -linear·h + cubic·h³ - quintic·h⁵ of an intrinsic random function of `order` 0 to 2."""

    order: float
    linear: float = 0.0
    cubic: float = 0.0
    quintic: float = 0.0
    _name = "generalized"
    _bounded = False

    def _check(self) -> None:
        self._require("order", self.order in (0, 1, 2), "0, 1 or 2")
        self._require("linear", 0 <= self.linear < math.inf, "0 or more")
        self._require(
            "quintic", 0 <= self.quintic < math.inf and (self.order == 2 or not self.quintic), "0, or more at order 2"
        )
        least = -10 / 3 * math.sqrt(self.linear * self.quintic)
        self._require(
            "cubic",
            least <= self.cubic < math.inf and (self.order > 0 or not self.cubic),
            f"0, or from order 1 on at least {least + 0:g}",
        )

    @property
    def _amplitude(self) -> float:
        return float(bool(self.linear or self.cubic or self.quintic))

    def _axes(self, dimensions: int) -> Floats:
        if dimensions == 3:
            self._require(
                "cubic",
                self.cubic >= -math.sqrt(10 * self.linear * self.quintic),
                "at least -√(10·linear·quintic) in space",
            )
        return np.eye(dimensions)

    def _covariance(self, squared: Floats, amplitude: float) -> Floats:
        factor = (self.cubic - self.quintic * squared) * squared - self.linear
        np.sqrt(squared, out=squared)
        squared *= factor
        return squared


TERMS: dict[str, type[Term]] = {
    term._name: term for term in (Nugget, Spherical, Exponential, Gaussian, Matern, Power, Generalized)
}


def _valid_matrix(rows: Any, name: str) -> Matrix:
    try:
        matrix = np.array(rows, float)
    except (TypeError, ValueError):
        matrix = np.empty(0)
    if matrix.ndim != 2 or len(matrix) != matrix.shape[1] or not len(matrix) or not np.isfinite(matrix).all():
        raise OptionError(
            f"The sill of a {name} term must be a number or a square matrix, such as [[1, 0.6], [0.6, 2]]."
        )
    scale = np.sqrt(np.maximum(matrix.diagonal(), 1e-100))
    with np.errstate(over="ignore", invalid="ignore"):
        unit = np.clip(matrix / np.outer(scale, scale), -2, 2)
    if np.abs(unit - unit.T).max() > 1e-9 or np.linalg.eigvalsh(unit).min() < -1e-9:
        raise OptionError(
            f"The sills {number_text(matrix.tolist())} of a {name} term are no valid coregionalisation: the matrix must be "
            "symmetric and positive semi-definite, so no cross sill may exceed √(sill₁·sill₂). Lower it, or have it fitted."
        )
    return tuple(map(tuple, matrix.tolist()))


def number_text(value: Any) -> str:
    """The shortest text that reads back as the same number or matrix."""
    if isinstance(value, tuple | list):
        return f"[{', '.join(map(number_text, value))}]"
    return repr(float(value)).removesuffix(".0")


def _ellipse(major: float, minor: float, azimuth: float, third: float, dimensions: int) -> Floats:
    sin, cos = math.sin(math.radians(azimuth)), math.cos(math.radians(azimuth))
    axes = np.array([[cos / minor, -sin / minor, 0], [sin / major, cos / major, 0], [0, 0, 1 / third]])
    return axes[:dimensions, :dimensions]


def _matern(lag: Floats, smoothness: float) -> Floats:
    """The Matérn correlation of a lag that is already scaled. It overwrites the lag."""
    np.minimum(lag, 150.0, out=lag)
    if smoothness in (0.5, 1.5, 2.5):
        decay = np.negative(lag)
        np.exp(decay, out=decay)
        if smoothness > 0.5:
            lag += 1 if smoothness == 1.5 else 1 + lag * lag / 3
            decay *= lag
        return decay
    touching = lag < (1e-10 if smoothness > 1 else 1e-100)
    lag[touching] = 1.0
    value = 2 ** (1 - smoothness) / special.gamma(smoothness) * lag**smoothness * special.kv(smoothness, lag)
    value[touching] = 1.0
    return value


@lru_cache(maxsize=64)
def _matern_scale(smoothness: float) -> float:
    """The scaled lag at which the correlation is exp(-3)."""

    def excess(lag: float) -> float:
        return float(_matern(np.array([lag]), smoothness)[0]) - math.exp(-3)

    return float(optimize.brentq(excess, 1e-3, 100, xtol=1e-14))
