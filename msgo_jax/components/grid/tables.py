"""How results show ties, and demand that goes unserved."""

from msgo_jax.components.component import Role

ROLES = {
    "grid": Role(
        "grid ties",
        marker=("v", "#000000"),
        colors=("#7D8794", "#39414D", "#A8957A"),
        totals=("Bought", "Sold"),
        suffixes=(", bought", ", sold"),
    ),
    "unserved": Role("unserved demand", ("X", "#D55E00"), ("#E8380D",), totals=("Unserved",)),
}
