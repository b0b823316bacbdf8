"""A power system as its user states it, with the keys of all components, and its arrays."""
