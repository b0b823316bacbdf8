"""The `msgo` command."""
