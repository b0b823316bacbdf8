"""The readers of series of numbers: dispatches, schedules, profiles and wind speeds."""
