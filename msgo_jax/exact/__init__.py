"""Refinement to the optimum, and the lower bound that proves it."""
