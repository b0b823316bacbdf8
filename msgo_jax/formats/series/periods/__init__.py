"""Tables with a row per period: their layout, their times and their columns."""
