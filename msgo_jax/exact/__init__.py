"""Refinement to the optimum, and the lower bound that proves it, for one period or several."""

from msgo_jax.exact.interface import certify, marginal_price, refine, refine_all
from msgo_jax.exact.proof import Proof

__all__ = ["Proof", "certify", "marginal_price", "refine", "refine_all"]
