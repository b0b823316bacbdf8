"""The keys that a table's columns can have, and the ways in which headers spell them.

Each pattern matches a whole stem: a header's letters and digits, in lower case, without its unit.
"""

import re

from msgo_jax.plant.kinds import KINDS

# Beside the keys of a system file, a column can have these meanings.
TABLE_KEYS = (
    *("p_max_share", "ramp", "zone_start", "zone_end", "fuel", "in_service", "count", "demand"),
    *("fuel_price", "heat_rate", "efficiency", "variable_om", "cost_formula", "emission_formula"),
)
_UNIT_KEYS = (key for kind in KINDS.values() for key in kind.model_fields if key != "fuels")
KEYS = tuple(dict.fromkeys([*_UNIT_KEYS, *TABLE_KEYS]))

COEFFICIENT = "(?:coef|coeff|coefficient|term)?"
EMISSION = "(?:emissions?|emiss?|em|nox|so2|sox|co2)"
_P = "(?:p|pg|power|output|gen|generation|cap|capacity|limit|outputlimit|poweroutput)i?"
_QUADRATIC, _LINEAR, _CONSTANT = "quad(?:ratic)?", "lin(?:ear)?", "(?:const(?:ant)?|fixed|noload)"
_RAMP = "(?:rate|limit|ratelimit)?"
_ZONE = "(?:prohibited(?:operating)?(?:zones?|regions?)|pozs?|pz)"
_FORMULA = "(?:equation|function|curve|formula|polynomial)"
_SPELLINGS = {
    # Unit, Generator ID, No.
    "name": "(?:(?:generating|thermal)?units?|gen|generators?|plant)(?:name|u?id|no|number|nr|i)?"
    "|id|no|nr|number|index|i",
    # Pmin, MinCap, Lower limit; Maximum power, Capacity
    "p_min": f"(?:{_P})?min(?:imum)?i?|min(?:imum)?{_P}|lower(?:limit|bound)|plow(?:er)?",
    "p_max": f"(?:{_P})?max(?:imum)?i?|max(?:imum)?{_P}|upper(?:limit|bound)|phigh|pupper"
    "|capacity|existingcap(?:acity)?",
    # Quadratic cost, marginal_cost_quadratic; Linear term, Marginal cost; No-load cost
    "cost_quadratic": f"(?:(?:marginal)?cost|c)?{_QUADRATIC}(?:cost)?{COEFFICIENT}",
    "cost_linear": f"(?:cost|c)?{_LINEAR}(?:cost)?{COEFFICIENT}|(?:marginal|variable)cost",
    "cost_constant": f"(?:cost|c)?{_CONSTANT}(?:cost)?{COEFFICIENT}",
    # Valve-point amplitude, Valve freq
    "valve_amplitude": "valve(?:point)?amp(?:litude)?",
    "valve_frequency": "valve(?:point)?freq(?:uency)?",
    # NOx quad, Linear emission
    "emission_quadratic": f"{EMISSION}{_QUADRATIC}|{_QUADRATIC}{EMISSION}",
    "emission_linear": f"{EMISSION}{_LINEAR}|{_LINEAR}{EMISSION}",
    "emission_constant": f"{EMISSION}{_CONSTANT}|{_CONSTANT}{EMISSION}",
    # P0, Pinit, Previous output
    "p_previous": "p[gi]{0,2}[0o]i?|p(?:prev|init|initial|ini)"
    f"|(?:prev|previous|init|initial){_P}",
    # UR, Up ramp, ramp_limit_up; Ramp dn; Ramp rate
    "ramp_up": f"(?:ur|ru)i?|(?:max)?(?:rampup|upramp){_RAMP}|ramp{_RAMP}up|uprate",
    "ramp_down": f"(?:dr|rd)i?|(?:max)?(?:rampd(?:ow)?n|downramp){_RAMP}|ramp{_RAMP}d(?:ow)?n"
    "|downrate",
    "ramp": f"(?:max)?ramp(?:ing)?{_RAMP}",
    # Max reserve, Spinning reserve limit
    "reserve_max": "max(?:imum)?(?:spin(?:ning)?)?reserve"
    "|(?:spin(?:ning)?)?reserve(?:max(?:imum)?|limit|cap|capacity|capability)",
    # POZ, Zone 1; Zone 1 min, POZ2 to
    "prohibited_zones": rf"{_ZONE}\d*|zones|zone\d+",
    "zone_start": rf"(?:{_ZONE}|zone)\d*(?:min|low|lower|from|start)\d*",
    "zone_end": rf"(?:{_ZONE}|zone)\d*(?:max|high|upper|to|end)\d*",
    # Fuel type; Fuel cost; Incremental heat rate; Var O&M cost; Heat rate equation
    "fuel": "fuel(?:type|no|number)",
    "fuel_price": "fuel(?:cost|price)s?|(?:cost|price)(?:of)?fuel",
    "heat_rate": "(?:inc|incremental|avg|average)?heatrate|ihr",
    "efficiency": "(?:thermal|net|electrical)efficiency",
    "variable_om": "(?:v|var|variable)o(?:and)?m(?:costs?)?",
    "cost_formula": f"(?:(?:fuel)?cost|heat(?:rate|input)?|inputoutput){_FORMULA}",
    "emission_formula": f"{EMISSION}{_FORMULA}",
    # Available capacity; Total load, Pd
    "available": "available(?:capacity|power|output)|pavail(?:able)?",
    "demand": "(?:total|system|power|load)?(?:demand|load)|pd|pload",
    # Rated power, Weibull k, Cut-in speed, Direct cost
    "p_rated": "rated(?:power|output)",
    "weibull_shape": "weibullk|shape(?:factor|parameter)",
    "weibull_scale": "weibullc|scale(?:factor|parameter)",
    "v_cut_in": "vin|vci|cutin(?:speed)?",
    "v_rated": "vr|rated(?:wind)?speed",
    "v_cut_out": "vout|vco|cutout(?:speed)?",
    "cost_direct": "directcost",
    "cost_reserve": "reservecost",
    "cost_penalty": "penaltycost",
}
# These give their key only where no other column does.
_LOOSE_SPELLINGS = {
    # Min stable level; p_nom, Installed capacity
    "p_min": "min(?:imum)?(?:stable(?:level|load|gen|generation|output)?|load)|technicalminimum",
    "p_max": "pnom|(?:installed|nameplate|rated|net|nominal)(?:cap|capacity)|cap",
    # Cost, Offer price, MC, c_var; c_fix
    "cost_linear": "(?:unit|energy|production|generation|operating|offer|bid)?(?:cost|price)s?"
    "|(?:sr)?mc|c(?:ost)?var(?:iable)?|varcost",
    "cost_constant": "c(?:ost)?fix|fixcost|fixedcosts|c?nlc?",
    "heat_rate": "hr",
    "efficiency": "eff",
}
# Each key or a spelling of it: "pmax" or "maxcap" for p_max
_PATTERNS = {
    key: re.compile("|".join(filter(None, (key.replace("_", ""), _SPELLINGS.get(key)))))
    for key in KEYS
}
_LOOSE_PATTERNS = {key: re.compile(pattern) for key, pattern in _LOOSE_SPELLINGS.items()}


def spelt_key(stem: str, loosely: bool = False) -> str | None:
    """The key that `stem` spells."""
    patterns = _LOOSE_PATTERNS if loosely else _PATTERNS
    return next((key for key, pattern in patterns.items() if pattern.fullmatch(stem)), None)
