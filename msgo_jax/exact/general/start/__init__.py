"""A first feasible schedule, or the rule and the period that make a system impossible."""
