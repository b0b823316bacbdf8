"""The solar integrals against closed forms and adaptive quadrature."""

import itertools

import jax
import numpy as np
import pytest
from scipy import integrate, special, stats

import msgo_jax as mj
from msgo_jax.model import fast
from msgo_jax.model.uncertain.farms import expectations, expected_shortfall
from msgo_jax.plant.arrays import unchecked_problem

RATED = 50.0


def system(standard=1000, knee=120, **law):
    farm = {"kind": "solar", "p_min": 0, "p_max": RATED, "p_rated": RATED, **law}
    farm |= {"irradiance_standard": standard, "irradiance_knee": knee}
    return mj.load_system({"demand": 20, "units": [farm]})


def lognormal(mu, sigma, **more):
    return system(lognormal_mu=mu, lognormal_sigma=sigma, **more)


def beta(a, b, most=1000, **more):
    return system(beta_alpha=a, beta_beta=b, irradiance_max=most, **more)


def closed_form(unit, power):
    """E_o from the partial moments E[G^k; G <= g]."""

    def moment(k, g):
        if unit.lognormal_mu is not None:
            mu, sigma = unit.lognormal_mu, unit.lognormal_sigma
            score = (np.log(np.maximum(g, 1e-300)) - mu) / sigma
            return np.exp(k * mu + (k * sigma) ** 2 / 2) * special.ndtr(score - k * sigma)
        a, b, most = unit.beta_alpha, unit.beta_beta, unit.irradiance_max
        whole = np.prod([most * (a + i) / (a + b + i) for i in range(k)])
        return whole * special.betainc(a + k, b, np.minimum(g / most, 1))

    slope, knee = RATED / unit.irradiance_standard, unit.irradiance_knee
    g = np.maximum(power / slope, np.sqrt(power / slope * knee))
    dim = np.minimum(g, knee)
    given = moment(2, dim) / (knee or 1) + moment(1, g) - moment(1, dim)
    return power * moment(0, g) - slope * given


SHAPES = [0.01, 0.3, 1, 2.5, 40, 10_000]
LAWS = [
    *[(lognormal, mu, s) for mu in (-10, 2, 5.2, 6.8, 15) for s in (0.001, 0.1, 0.6, 1.5, 3)],
    *[(beta, a, b) for a, b in itertools.product(SHAPES, SHAPES)],
    *[(beta, a, b, most) for a, b in [(0.05, 0.05), (3, 0.2)] for most in (100, 121, 1001, 1e5)],
]


@pytest.mark.parametrize("knee", [0, 0.5, 120, 1500])
def test_the_rule_keeps_the_error_that_the_proof_allows_for(knee):
    power = RATED * np.concatenate((np.linspace(0, 1, 41), [1e-9, 1e-4, 0.999, 1 - 1e-7]))
    for make, *keys in LAWS:
        stated = make(*keys, knee=knee)
        (farms,) = unchecked_problem(stated).farms
        ours = expected_shortfall(farms, power[:, None])[:, 0]
        error = np.abs(ours - closed_form(stated.units[0], power)).max() / RATED
        assert error < farms.error() / 4 < 1e-7, keys


@pytest.mark.parametrize(
    ("stated", "law", "shortfall", "surplus"),
    [
        (lognormal(6, 0.6, standard=800), stats.lognorm(0.6, scale=np.exp(6)), 2.123759, 9.753771),
        (lognormal(5.2, 0.6), stats.lognorm(0.6, scale=np.exp(5.2)), 10.081555, 0.666584),
        (beta(2.5, 1.8), stats.beta(2.5, 1.8, scale=1000), 1.364468, 10.421481),
        (beta(0.4, 0.6), stats.beta(0.4, 0.6, scale=1000), None, None),
    ],
)
def test_expectations_agree_with_adaptive_quadrature(stated, law, shortfall, surplus):
    standard = stated.units[0].irradiance_standard

    def miss(chance, side):
        g = law.ppf(chance)
        return max(side * (20 - min(RATED * g / standard * min(g / 120, 1), RATED)), 0)

    kinks = law.cdf([120, 0.4 * standard, standard])
    (ours,) = mj.evaluate(stated, [20]).solar
    for found, side, printed in ((ours.shortfall, 1, shortfall), (ours.surplus, -1, surplus)):
        exact = integrate.quad(miss, 0, 1, (side,), points=kinks, epsabs=1e-8)[0]
        assert found == pytest.approx(exact, abs=1e-7 * RATED)
        assert printed is None or found == pytest.approx(printed, abs=5e-7)


@pytest.mark.parametrize("stated", [lognormal(6, 0.6), beta(0.5, 0.7, 900)])
def test_jax_gives_the_same_values_their_gradient_and_a_near_table(stated, x64):
    (farms,) = unchecked_problem(stated).farms
    power = np.array([[0.0], [3.0], [20.0], [44.0], [50.0]])

    @jax.jit
    def in_jax(farms, power):
        pair = jax.vmap(jax.value_and_grad(lambda p: expected_shortfall(farms, p).sum()))(power)
        table = fast.tabulate(farms)
        return *pair, jax.vmap(lambda p: fast.interpolated_shortfall(farms, table, p))(power)

    value, slope, near = in_jax(farms, power)
    exact = expectations(farms, power)[0]
    np.testing.assert_allclose(value, exact[:, 0], atol=1e-9)
    np.testing.assert_allclose(slope, farms.distribution(power), atol=1e-6)
    np.testing.assert_allclose(near, exact, atol=1e-5 * RATED)
