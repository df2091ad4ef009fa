"""The four models as the papers write them, each mapped to the process of `process.py`."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from typing import ClassVar

import numpy as np
from numpy.typing import NDArray

from estimators.arrays import Matrix, Vector
from estimators.futures.families.two_factor import TwoFactor
from estimators.futures.spec import FuturesSpec
from estimators.futures.twofactor.process import Process, angular

Parameters = Mapping[str, float]

TWINS = {model.name: model.nests[0] for model in TwoFactor.models if model.nests}


class Family(ABC):
    """A model and its non-seasonal twin.

    from_spot: whether the spot is a factor, observed where quoted, that grows at the interest rate.
    shock_names: the two volatilities and their correlation.
    drifts: the three parameters that enter only the mean, and linearly; each with the position,
        among the process's coefficients, of the one that it governs.
    long_drift: the one of them that sets the slope of the far curve, and the sign of its effect.
    ratios: the parameters that are something the prices determine divided by κ.
    """

    from_spot: ClassVar[bool]
    shock_names: ClassVar[tuple[str, str, str]]
    drifts: ClassVar[Mapping[str, int]]
    long_drift: ClassVar[tuple[str, int]]

    def __init__(self, harmonics: int) -> None:
        self.harmonics = harmonics
        self.amplitudes = tuple(f"a{n + 1}_{z}" for n in range(harmonics) for z in ("re", "im"))
        self.linear = {**self.drifts, **{a: 4 + i for i, a in enumerate(self.amplitudes)}}
        self.has_frequency = self.from_spot and harmonics > 0

    @abstractmethod
    def mixing(self, kappa: float) -> Matrix:
        """(dx, dy) from the shocks to the paper's two factors."""

    @abstractmethod
    def _drift_map(self, p: Parameters) -> Matrix:
        """(m, b, m*, b*) from (1, *drifts). m* leaves out the interest rate."""

    @abstractmethod
    def _weights(self, p: Parameters) -> NDArray[np.complex128]:
        """w_n in G(T) = Σ_n Re[A_n w_n e^(inωT)]."""

    @property
    @abstractmethod
    def ratios(self) -> tuple[str, ...]: ...

    def frequency(self, p: Parameters) -> float:
        """Of the first harmonic, in cycles a year."""
        return p["frequency"] if self.has_frequency else 1.0

    def shocks(self, p: Parameters) -> Matrix:
        """The covariance of (dx, dy) a year."""
        mixing = self.mixing(p["kappa"])
        return np.asarray(mixing @ covariance(*values(p, self.shock_names)) @ mixing.T)

    def coefficient_map(self, p: Parameters, origin: float) -> Matrix:
        """The process's coefficients from (1, *linear), with phases measured from `origin`."""
        turned = self._weights(p) * np.exp(angular(self.frequency(p), self.harmonics) * origin)
        matrix = np.zeros((4 + len(self.amplitudes),) * 2)
        matrix[:4, :4] = self._drift_map(p)
        for i, w in zip(range(4, len(matrix), 2), turned, strict=True):
            matrix[i : i + 2, i : i + 2] = [[w.real, -w.imag], [w.imag, w.real]]
        return matrix

    def process(self, p: Parameters) -> Process:
        coefficients = self.coefficient_map(p, 0.0) @ np.append(1.0, values(p, [*self.linear]))
        return Process(p["kappa"], self.shocks(p), self.frequency(p), 0.0, coefficients)


class ConvenienceYield(Family):
    """Bacaicoa–Moreno–Platania; with no harmonics, Gibson–Schwartz.

        dS/S = (μ − δ) dt + σ₁ dW₁,    dδ = [κ(α + Σ_n Re[A_n e^(inωt)] − δ) + λ] dt + σ₂ dW₂

    Under the risk-neutral measure μ is r and λ is 0. x = ln S − G and y = δ + G′.
    """

    from_spot = True
    shock_names = ("sigma_1", "sigma_2", "rho")
    drifts: ClassVar[Mapping[str, int]] = {"mu": 0, "alpha": 3, "lambda": 1}
    long_drift = ("alpha", -1)

    @property
    def ratios(self) -> tuple[str, ...]:
        return ("alpha", *self.amplitudes)

    def mixing(self, kappa: float) -> Matrix:
        return np.eye(2)

    def _drift_map(self, p: Parameters) -> Matrix:
        ito, kappa = -(p["sigma_1"] ** 2) / 2, p["kappa"]
        return np.array([[ito, 1, 0, 0], [0, 0, kappa, 1], [ito, 0, 0, 0], [0, 0, kappa, 0]])

    def _weights(self, p: Parameters) -> NDArray[np.complex128]:
        inw = angular(self.frequency(p), self.harmonics)
        return -p["kappa"] / (inw * (p["kappa"] + inw))


class ShortLong(Family):
    """Lucía–Schwartz in logs; with no harmonics, Schwartz–Smith.

        ln S = χ + ξ + G,    dχ = −κχ dt + σ_χ dW_χ,    dξ = μ_ξ dt + σ_ξ dW_ξ

    Under the risk-neutral measure χ's drift falls by λ_χ and ξ's is μ_ξ*. x = χ + ξ and y = κχ.
    """

    from_spot = False
    shock_names = ("sigma_chi", "sigma_xi", "rho")
    drifts: ClassVar[Mapping[str, int]] = {"mu_xi": 0, "mu_xi_star": 2, "lambda_chi": 3}
    long_drift = ("mu_xi_star", 1)

    @property
    def ratios(self) -> tuple[str, ...]:
        return (*self.shock_names, "mu_xi_star", "lambda_chi")

    def mixing(self, kappa: float) -> Matrix:
        return np.array([[1, 1], [kappa, 0]])

    def _drift_map(self, p: Parameters) -> Matrix:
        return np.array([[0, 1, 0, 0], [0, 0, 0, 0], [0, 0, 1, -1], [0, 0, 0, -p["kappa"]]])

    def _weights(self, p: Parameters) -> NDArray[np.complex128]:
        return np.ones(self.harmonics, dtype=np.complex128)


def family_of(spec: FuturesSpec) -> Family:
    kind = ConvenienceYield if TWINS.get(spec.model, spec.model) == "gibson-schwartz" else ShortLong
    return kind(spec.harmonics if spec.model in TWINS else 0)


def values(p: Parameters, names: Sequence[str]) -> Vector:
    return np.array([p[name] for name in names], dtype=np.float64)


def covariance(first: float, second: float, rho: float) -> Matrix:
    return np.array([[first**2, rho * first * second], [rho * first * second, second**2]])


def volatilities(shocks: Matrix) -> tuple[float, float, float]:
    """The inverse of `covariance`."""
    first, second = np.sqrt(np.diag(shocks))
    return first, second, shocks[0, 1] / (first * second)
