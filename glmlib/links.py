"""Link functions: η = g(μ), the way back, and the derivatives that fitting needs."""

from abc import ABC, abstractmethod

import numpy as np
from scipy import special

from .errors import Array, choose

EPS = float(np.finfo(float).eps)
TINY = 1e-100  # the log link's smallest mean: one of exactly 0 would have no variance
HUGE = 700  # exp overflows a little above this


class Link(ABC):
    """A link function. To add one, subclass this and write `eta`, `mu` and `dmu_deta`.

    Examples
    --------
    >>> logit = Logit()
    >>> print(logit.eta(0.5), logit.mu(0.0), logit.dmu_deta(0.0))
    0.0 0.5 0.25
    """

    #: The linear predictor must stay above this, or `mu` would not invert `eta`.
    lowest_eta = -np.inf

    @property
    def name(self) -> str:
        return next((name for name, kind in LINKS.items() if kind is type(self)), type(self).__name__)

    @abstractmethod
    def eta(self, mu: Array) -> Array:
        """The link itself, η = g(μ)."""

    @abstractmethod
    def mu(self, eta: Array) -> Array:
        """The inverse link, μ = g⁻¹(η)."""

    @abstractmethod
    def dmu_deta(self, eta: Array) -> Array:
        """dμ/dη, which is 1/g′(μ)."""

    def d2mu_deta2(self, eta: Array) -> Array:
        """d²μ/dη², for observed information. By central differences unless a subclass knows it."""
        h = 1e-5 * np.abs(eta) + 1e-9
        return (self.dmu_deta(eta + h) - self.dmu_deta(eta - h)) / (2 * h)

    def __repr__(self) -> str:
        return f"<{self.name} link>"


class Power(Link):
    """η = μ to a fixed power."""

    power: float

    def eta(self, mu: Array) -> Array:
        return np.asarray(mu, float) ** self.power

    def mu(self, eta: Array) -> Array:
        return np.asarray(eta, float) ** (1 / self.power)

    def dmu_deta(self, eta: Array) -> Array:
        return np.asarray(eta, float) ** (1 / self.power - 1) / self.power

    def d2mu_deta2(self, eta: Array) -> Array:
        q = 1 / self.power
        return np.zeros_like(eta, float) if q == 1 else q * (q - 1) * np.asarray(eta, float) ** (q - 2)


class Identity(Power):
    """η = μ."""

    power = 1


class Inverse(Power):
    """η = 1/μ."""

    power = -1


class InverseSquared(Power):
    """η = 1/μ²."""

    power, lowest_eta = -2, 0


class Sqrt(Power):
    """η = √μ."""

    power, lowest_eta = 0.5, 0


class Log(Link):
    """η = log μ."""

    def eta(self, mu: Array) -> Array:
        return np.log(mu)

    def mu(self, eta: Array) -> Array:
        return np.maximum(np.exp(eta), TINY)

    dmu_deta = d2mu_deta2 = mu  # exp is its own derivative


def _inside(p: Array) -> Array:
    """Keep a probability off 0 and 1, where the binomial has no variance. R does the same."""
    return np.clip(p, EPS, 1 - EPS)


class Logit(Link):
    """η = log[μ/(1 − μ)], the log odds."""

    def eta(self, mu: Array) -> Array:
        return special.logit(mu)

    def mu(self, eta: Array) -> Array:
        return _inside(1 / (1 + np.exp(np.minimum(-eta, HUGE))))

    def dmu_deta(self, eta: Array) -> Array:
        mu = self.mu(eta)
        return mu * (1 - mu)

    def d2mu_deta2(self, eta: Array) -> Array:
        return self.dmu_deta(eta) * (1 - 2 * self.mu(eta))


class Probit(Link):
    """η = Φ⁻¹(μ), the standard normal quantile."""

    def eta(self, mu: Array) -> Array:
        return special.ndtri(mu)

    def mu(self, eta: Array) -> Array:
        return _inside(special.ndtr(eta))

    def dmu_deta(self, eta: Array) -> Array:
        return np.maximum(np.exp(-(eta**2) / 2) / np.sqrt(2 * np.pi), EPS)

    def d2mu_deta2(self, eta: Array) -> Array:
        return -eta * np.exp(-(eta**2) / 2) / np.sqrt(2 * np.pi)


class CLogLog(Link):
    """η = log[−log(1 − μ)], the complementary log-log."""

    def eta(self, mu: Array) -> Array:
        return np.log(-np.log1p(-mu))

    def mu(self, eta: Array) -> Array:
        return _inside(-np.expm1(-np.exp(np.minimum(eta, HUGE))))

    def dmu_deta(self, eta: Array) -> Array:
        return np.maximum(np.exp(eta - np.exp(np.minimum(eta, HUGE))), EPS)

    def d2mu_deta2(self, eta: Array) -> Array:
        eta = np.minimum(eta, HUGE)
        return -np.expm1(eta) * np.exp(eta - np.exp(eta))


class Cauchit(Link):
    """η = tan[π(μ − ½)], the Cauchy quantile."""

    def eta(self, mu: Array) -> Array:
        return -special.cosdg(180 * mu) / np.abs(special.sindg(180 * mu))  # infinite at exactly 0 and 1

    def mu(self, eta: Array) -> Array:
        return _inside(np.arctan2(1, -eta) / np.pi)

    def dmu_deta(self, eta: Array) -> Array:
        return 1 / (np.pi * (1 + eta**2))

    def d2mu_deta2(self, eta: Array) -> Array:
        return -2 * eta / (np.pi * (1 + eta**2) ** 2)


LINKS: dict[str, type[Link]] = {
    "identity": Identity,
    "log": Log,
    "logit": Logit,
    "probit": Probit,
    "cloglog": CLogLog,
    "cauchit": Cauchit,
    "inverse": Inverse,
    "inverse_squared": InverseSquared,
    "sqrt": Sqrt,
}


def get(link: str | Link | type[Link]) -> Link:
    """Look a link up by name, or pass a link object through."""
    if isinstance(link, type) and issubclass(link, Link):
        return link()
    if isinstance(link, Link):
        return link
    return LINKS[choose("link", "inverse_squared" if str(link) == "1/mu^2" else link, LINKS)]()
