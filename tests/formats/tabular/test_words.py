"""The table of words."""

import re

import pytest

from msgo_jax.formats.tabular.headers import parse_header, spaced_words
from msgo_jax.formats.tabular.words import TABLE, says, spells

GROUPS = TABLE.keys() - {"parts", "unit", "greek"}
ENTRIES = [f"{group}.{key}" for group in GROUPS for key in TABLE[group]]


@pytest.mark.parametrize("name", sorted(ENTRIES))
def test_an_entry_knows_its_example(name):
    group, _, key = name.partition(".")
    example = TABLE[group][key]["example"]
    forms = example, example.lower(), spaced_words(example), re.sub(r"[\W_]", "", example.lower())
    assert any((found := spells(name, form) or says(name, form)) and found[0] for form in forms)
    if group == "key":
        assert parse_header(example).key == key
