"""`python -m msgo_jax`."""

from msgo_jax.cli.main import main

main()
