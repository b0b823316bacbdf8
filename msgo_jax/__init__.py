"""Economic and emission dispatch with Modified Social Group Optimization, in JAX."""

__version__ = "0.1.0"
