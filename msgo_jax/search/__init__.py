"""Population algorithms and their driver. They see bounds, an objective and a repair."""
