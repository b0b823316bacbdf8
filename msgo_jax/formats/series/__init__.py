"""The readers of series of numbers: dispatches, schedules, profiles and wind speeds."""

from msgo_jax.formats.series import site_words  # noqa: F401
