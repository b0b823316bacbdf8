"""What a title or a comment says about the loss coefficients beside it."""

import re

from msgo_jax.formats.raw.numerals import plain_signs
from msgo_jax.formats.tabular.words import says

_SIZE = re.compile(r"\b\d+ ?[x×] ?\d+\b(?![-^⁻])")  # 10 x 10, but not 2 x 10^-4
_SCALED = re.compile(
    r"""[×x*]\ ?10\b | 10\ ?(?:\^|[-⁻])     # x 10, 10^-4
      | \de-\d+\ ?\.?\* | \d\ ?\.?\*        # 1e-4 *, 0.01 .*
      | [*/]\ ?\d(?!!)                      # / 100, but not #DIV/0!
      | \(1e-?\d | [×x]\ ?1e                # (1e-4), x 1e-4
    """,
    re.IGNORECASE | re.VERBOSE,
)


def says_scaled(text: str) -> bool:
    """Whether `text` seems to give a common factor."""
    return bool(_SCALED.search(_SIZE.sub("", plain_signs(text))))


def says_per_unit(text: str) -> bool:
    """Whether `text` suggests per-unit coefficients."""
    return bool(says("row.per_unit", text))
