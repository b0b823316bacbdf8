"""The dispatch problem: validated systems, their curves, losses, wind and repair."""
