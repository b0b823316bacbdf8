"""Adds the entries of `site_words.toml` to the table of words."""

import tomllib
from importlib.resources import files

from msgo_jax.formats.tabular.words import TABLE

TABLE.update(tomllib.loads((files(__package__) / "site_words.toml").read_text(encoding="utf-8")))
