"""How a result shows itself. The reports lie above this layer, so they are handed in.

`msgo_jax/__init__.py` sets both. It runs before any result can exist, even an unpickled one.
"""

from collections.abc import Callable
from typing import Any

render: Callable[[Any, str], str]  # a result as "text" or "html"
to_frame: Callable[[Any, str | None], Any]  # one of its tables, by name
