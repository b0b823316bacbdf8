"""The built-in algorithms, by name."""

from msgo_jax.search.de import DE
from msgo_jax.search.msgo import MSGO
from msgo_jax.search.pso import PSO
from msgo_jax.search.sca import SCA
from msgo_jax.search.sgo import SGO

ALGORITHMS = {algorithm.name: algorithm for algorithm in (MSGO, SGO, PSO, DE, SCA)}
