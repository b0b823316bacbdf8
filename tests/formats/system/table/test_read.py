"""Tables of units: every way of saving one gives the same system, and doubt stops the reader."""

import re
import zipfile

import pytest

from msgo_jax.errors import InputError, InputWarning
from msgo_jax.formats import load_system
from tests.systems import bundled

pytestmark = pytest.mark.filterwarnings("error")

KEYS = ("name", "p_min", "p_max", "cost_quadratic", "cost_linear", "cost_constant")
HEADER = ["Unit", "Pmin", "Pmax", "a", "b", "c"]
ROWS = [
    ["G1", 100, 1200, 0.0016, 7.92, 1561.5],
    ["G2", 80, 400, 0.002, -0.85, 310],
    ["G3", 50, 200, 0.0048, 7.97, 78],
]
UNITS = [dict(zip(KEYS, row, strict=True)) for row in ROWS]


def text(rows, separator=","):
    return "".join(separator.join(map(str, row)) + "\n" for row in rows)


def extended(headers, *cells):
    """The clean table with more columns."""
    lines = zip(CLEAN.splitlines(), (headers, *cells), strict=True)
    return "".join(f"{line},{more}\n" for line, more in lines)


def units(path, **options):
    return load_system(path, demand=500, **options).to_dict()["units"]


CLEAN = text([HEADER, *ROWS])
BODY = text(ROWS)
TURNED = list(zip(HEADER, *ROWS, strict=True))
GERMAN = text([HEADER, *ROWS], ";").replace(".", ",")
SAVED = {
    "clean": CLEAN,
    "keys": text([KEYS, *ROWS]),
    "semicolons": CLEAN.replace(",", ";"),
    "tabs": CLEAN.replace(",", "\t"),
    "aligned by tabs": CLEAN.replace(",", "\t").replace("\t80", "\t\t80"),
    "spaces": CLEAN.replace(",", "   "),
    "commas and spaces": CLEAN.replace(",", ", "),
    "windows": CLEAN.replace("\n", "\r\n"),
    "old mac": CLEAN.replace("\n", "\r"),
    "declared separator": "sep=;\n" + GERMAN,
    "decimal commas": GERMAN,
    "decimal commas and spaces": GERMAN.replace(";", " "),
    "decimal commas in quotes": re.sub(r"[^;\n]+", r'"\g<0>"', GERMAN).replace(";", ","),
    "thousands commas": CLEAN.replace("1200", '"1,200"').replace("1561.5", '"1,561.5"'),
    "thousands points": GERMAN.replace("1200", "1.200").replace("1561", "1.561"),
    "thousands spaces": GERMAN.replace("1200", "1 200").replace("1561", "1\u202f561"),
    "thousands apostrophes": CLEAN.replace("1200", "1'200"),
    "typographic minus": CLEAN.replace("-", "−"),
    "powers of ten": CLEAN.replace("0.0016", "1.6×10⁻³").replace("0.002", "2 x 10^-3"),
    "currency": CLEAN.replace("310", "$310.00"),
    "titles": "Table 2. Data of 3 units\nExported,2024\n\n" + CLEAN,
    "empty rows": CLEAN.replace("\nG2", "\n,,,,,\n\nG2") + ",,,,,\n",
    "total": CLEAN + "Total,230,1800,,,\n",
    "unlabelled total": CLEAN + ",230,1800,0.0084,15.04,1949.5\n",
    "footnote": CLEAN + "Source: a survey of 2019\n",
    "page break": CLEAN.replace("G3", text([HEADER]) + "G3"),
    "margins": "".join(f",{line},\n" for line in CLEAN.splitlines()),
    "index": text([["", *HEADER], *([i, *row] for i, row in enumerate(ROWS))]),
    "reversed": text(row[::-1] for row in [HEADER, *ROWS]),
    "constant first": text([HEADER, *([*row[:3], *row[:2:-1]] for row in ROWS)]),
    "units in headers": "UNIT,P min (MW),P max [MW],a ($/MW²h),b ($/MWh),c ($/h)\n" + BODY,
    "units without brackets": "Gen,Pmin_MW,Pmax MW,a $/MW^2h,b $/MWh,c $/h\n" + BODY,
    "units in spaced headers": "Unit P min (MW) P max (MW) a ($/MW2 h) b ($/MWh) c ($/h)\n"
    + text(ROWS, " "),
    "row of units": text([HEADER, ["", "MW", "MW", "$/MW²h", "$/MWh", "$/h"], *ROWS]),
    "row of dashes": text([HEADER, ["-"] * 6, *ROWS]),
    "header of two rows": "Unit,Pmin,Pmax,Cost coefficients,,\n,(MW),(MW),a,b,c\n" + BODY,
    "numbered letters": "Name,Min,Max,c2,c1,c0\n" + BODY,
    "spaces and no corner": CLEAN.removeprefix("Unit,").replace(",", " "),
    "remark called total": extended("Note", "Total", "", ""),
    "commented header": "# " + CLEAN.replace(",", " "),
    "turned": text(TURNED),
    "turned with a title and a blank corner": "Units\n" + text(TURNED).removeprefix("Unit"),
    "turned with spaces": text(TURNED, " ").replace("Pmin", "P min (MW)"),
    "turned with a total": text(TURNED).replace("\n", ",\n").replace("G3,", "G3,Total"),
    "markdown": "".join(
        f"| {' | '.join(map(str, row))} |\n" for row in [HEADER, ["---"] * 6, *ROWS]
    ),
    "latex": "\\hline\nUnit & $P_i^{\\min}$ & $P_i^{\\max}$ & $a_i$ & $b_i$ & $c_i$ \\\\\n"
    + text(ROWS, " & ").replace("\n", " \\\\\n"),
}


@pytest.mark.parametrize("way", SAVED)
def test_each_way_of_saving_gives_the_same_units(write, way):
    assert units(write(SAVED[way])) == UNITS


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_unicode_encodings(write, encoding):
    assert units(write(SAVED["units in headers"], encoding=encoding)) == UNITS


def test_code_pages(write):
    with pytest.warns(InputWarning, match="Windows-1252.*--encoding"):
        assert units(write(SAVED["units in headers"], encoding="cp1252")) == UNITS
    russian = write(CLEAN.replace("G1", "ТЭЦ"), encoding="cp1251")
    assert units(russian, encoding="cp1251")[0]["name"] == "ТЭЦ"
    stray = CLEAN.replace("G1", "Köln-Süd").encode().replace(b"G2", b"Cr\xe9teil")
    with pytest.warns(InputWarning):
        assert [unit["name"] for unit in units(write(stray))] == ["Köln-Süd", "Créteil", "G3"]


def test_names_with_spaces_between_spaces(write):
    spaced = text([HEADER, *ROWS], " ")
    assert units(write(spaced.replace("G", "Unit ")))[2]["name"] == "Unit 3"
    assert units(write(spaced.replace("G2", "Gas steam")))[1] == {**UNITS[1], "name": "Gas steam"}


def test_the_note_says_how_each_column_was_read(write, caplog):
    units(write(extended("Owner", "x", "y", "z") + "Total,230,1800,,,,\n"))
    assert re.search(r"a +-> cost_quadratic \(from the magnitudes\)", caplog.text)
    assert "ignored: Owner" in caplog.text
    assert "skipped: row 5 (Total)" in caplog.text


LETTERS = {
    "p_min": "Pmin",
    "p_max": "Pmax",
    "cost_linear": "b",
    "valve_amplitude": "e",
    "valve_frequency": "f",
    "emission_linear": "β",
    "emission_exp_amplitude": "η",
    "emission_exp_rate": "δ",
    "p_previous": "P0",
    "ramp_up": "UR",
    "ramp_down": "DR",
    "prohibited_zones": "Prohibited zones (MW)",
}


@pytest.mark.parametrize("terms", [("quadratic", "constant"), ("constant", "quadratic")])
@pytest.mark.parametrize("name", ["loss10", "valve40", "valve13", "zones15", "ieee30", "korea140"])
def test_standard_systems_in_either_convention(write, name, terms):
    expected = bundled(name).to_dict()["units"]
    letters = {"name": "Unit", **LETTERS}
    letters |= dict(zip((f"cost_{term}" for term in terms), "ac", strict=True))
    letters |= dict(zip((f"emission_{term}" for term in terms), "γα", strict=True))
    keys = [key for key in letters if any(key in unit for unit in expected)]
    rows = [[letters[key] for key in keys], *([u.get(k, "") for k in keys] for u in expected)]
    assert units(write(text(rows, "\t"))) == expected


@pytest.mark.parametrize("name", ["wind40", "fuels10"])
def test_wind_farms_and_fuels(write, name):
    expected = bundled(name).to_dict()["units"]
    rows = [
        {**unit, **fuel, "fuel": number, "fuels": ""}
        for unit in expected
        for number, fuel in enumerate(unit.get("fuels", [{}]), start=1)
    ]
    keys = [key for key in dict.fromkeys(key for row in rows for key in row) if key != "fuels"]
    cells = [[row.get(key, "" if key == "kind" else 0) for key in keys] for row in rows]
    assert units(write(text([keys, *cells]))) == expected


AMBIGUOUS = "Unit,Pmin,Pmax,a,b,c\nG1,0.05,0.5,10,200,100\nG2,0.05,0.6,10,150,120\n"


def test_ambiguous_letters_stop_and_each_offered_flag_works(write):
    path = write(AMBIGUOUS)
    with pytest.raises(InputError, match="either end could multiply P²") as error:
        units(path)
    flags = re.findall(r"--columns=([\w=,]+)", str(error.value))
    assert [units(path, columns=flag)[0]["cost_quadratic"] for flag in flags] == [10, 100]


@pytest.mark.parametrize(
    "columns", ["a=cost_constant", "C=cost_quadratic, a=cost_constant", {"a": "cost_constant"}]
)
def test_one_letter_settles_the_others(write, columns):
    unit = units(write(AMBIGUOUS), columns=columns)[0]
    assert [unit[key] for key in KEYS[3:]] == [100, 200, 10]


def test_units_of_measure_settle_what_magnitudes_cannot(write):
    assert units(write(AMBIGUOUS.replace(",a,", ",a ($/h),")))[0]["cost_quadratic"] == 100


def test_a_zero_column_is_the_constant_if_the_other_is_too_small_to_be(write):
    path = write("Pmin,Pmax,a,b,c\n50,200,0,2,0.00375\n20,80,0,1.75,0.0175\n")
    assert units(path)[0]["cost_quadratic"] == 0.00375


def test_repeated_letters_follow_the_row_above(write):
    path = write(",,,Cost,,,Emission,,\n" + extended("a,b,c", *["0.004,0.3,14"] * 3))
    emission = {"emission_quadratic": 0.004, "emission_linear": 0.3, "emission_constant": 14}
    assert units(path) == [unit | emission for unit in UNITS]


def test_the_emission_unit_comes_from_the_headers(write):
    path = write(extended("d (lb/h),e (lb/MWh),f (lb/MW²h)", *["14,0.3,0.004"] * 3))
    system = load_system(path, demand=500)
    assert (system.emission_unit, system.units[0].emission_quadratic) == ("lb/h", 0.004)


@pytest.mark.parametrize("columns", [",".join(KEYS), list(KEYS)])
@pytest.mark.parametrize(
    "top", ["", "Our units\n", "Block,von,bis,x,y,z\n", "Unit,Min,Max,a,b,c\n"]
)
def test_keys_in_order(write, columns, top):
    assert units(write(top + BODY), columns=columns) == UNITS


def test_foreign_headers_by_name(write):
    path = write("Block,von,bis,x,y,z\n" + BODY)
    assert (
        units(path, columns=dict(zip(["Block", "von", "bis", *"xyz"], KEYS, strict=True))) == UNITS
    )


def test_a_blank_ramp_is_unlimited_and_a_zero_ramp_is_not(write):
    path = write(extended("P0,Ramp up (MW/h),Ramp down", "300,,50", "200,0,–", "100,inf,"))
    limits = [unit.limits for unit in load_system(path, demand=500).units]
    assert limits == [(250, 1200), (80, 200), (50, 200)]


@pytest.mark.parametrize(
    "zones",
    [
        "110-120; 150.5-160",
        "110–120, 150.5–160",
        "110 - 120 150.5 - 160",
        "110 to 120 and 150.5 to 160",
        "[110, 120] [150.5, 160]",
        "[110 120][150.5 160]",
        "[[110,120],[150.5,160]]",
    ],
)
def test_zones(write, zones):
    read = units(write(extended("POZ", f'"{zones}"', "", "-")))
    assert read == [{**UNITS[0], "prohibited_zones": [[110, 120], [150.5, 160]]}, *UNITS[1:]]


def test_zones_in_several_columns(write):
    path = write(extended("Zone 1,Zone 2 min,Zone 2 max", "110-120,150,160", ",,", ",0,0"))
    assert [u.get("prohibited_zones") for u in units(path)] == [
        [[110, 120], [150, 160]],
        None,
        None,
    ]


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (extended("Beta", 1, 2, 3), "'Beta' is ignored"),
        (extended("status", 8, -5, 1), "status.*Every unit runs"),
        (extended("Heat rate", 9, 8, 7), "'Heat rate' is ignored"),
        (extended("CO2 (t/MWh)", 1, 2, 3), r"MWh\)\) is ignored"),
        (extended("Type", "coal", "gas", "wind"), "read as firm"),
        (extended("Gas", 1.5, 2, 2), "unknown, and ignored: 'Gas'"),
        (extended("Verfügbarkeit (%)", 50, 100, 90), "unknown, and ignored: 'Verf"),
        (extended("Fuel", 3, 2, 2), "If they are prices"),
        (extended("?", 1, 2, 3), "Greek letter"),
        ("All powers in kW\n" + CLEAN, "mentions 'kW'"),
        (CLEAN + "Total,300,2100,,,\n", "2,100 MW.*1,800 MW"),
    ],
)
def test_doubts_are_flagged_and_change_nothing(write, table, message):
    with pytest.warns(InputWarning, match=message):
        assert units(write(table)) == UNITS


def test_named_costs_that_look_wrong_are_flagged(write):
    with pytest.warns(InputWarning, match="look swapped"):
        units(write(CLEAN.replace("a,b,c", "constant,linear,quadratic")))


def test_an_unknown_column_that_may_be_a_missing_term_gets_a_warning(write):
    path = write(CLEAN.replace("a,b,c", "quadratic,linear,Fest"))
    with pytest.warns(InputWarning, match=r"no column gives cost_constant.*'Fest'.*--columns"):
        units(path)
    assert units(path, columns="fest=cost_constant") == UNITS
    with pytest.warns(InputWarning, match="no column gives emission_constant"):
        units(write(extended("emission_quadratic,emission_linear,Fest", *["0.01,2,30"] * 3)))
    with pytest.warns(InputWarning, match="counts as 0"):
        units(write("Pmin,Pmax,Cost,Baujahr,Rang\n0,300,9,1988,1\n0,300,11,2004,2"))


def test_a_price_or_a_ramp_under_a_foreign_header_stops_the_reading(write):
    path = write(extended("Gradient (MW/min)", 1, 2, 3))
    with pytest.raises(InputError, match=r"it is a ramp.*--columns=gradient=KEY"):
        units(path)
    with pytest.warns(InputWarning, match="p_previous"):
        assert [u["ramp_up"] for u in units(path, columns="gradient=ramp")] == [60, 120, 180]
    with pytest.raises(InputError, match="may matter"):
        units(write(extended("Brennstoffpreis", 1.5, 2, 3)))


def test_a_status_of_zero_needs_a_decision(write):
    path = write(extended("Status", 1, 0, 1))
    with pytest.raises(InputError, match=r"status=in_service.*status=ignore"):
        units(path)
    assert units(path, columns="status=in_service") == UNITS[::2]
    assert units(path, columns="status=ignore") == UNITS


def test_ambiguous_thousands_need_the_flag(write):
    path = write("Pmin;Pmax;cost_linear\n1;1,200;8\n")
    with pytest.raises(InputError, match=r"row 2, column 2.*1\.2.*--decimal"):
        units(path)
    assert [units(path, decimal=mark)[0]["p_max"] for mark in ("point", "comma")] == [1200, 1.2]
    with pytest.raises(InputError, match="--decimal"):
        units(write("Pmin\tPmax\tcost_linear\n1\t1.200\t8\n100\t300\t9\n"))


REFUSED = [
    (BODY, "no header.*--columns=name,p_min"),
    (text([HEADER]), "no units"),
    (CLEAN.replace("G2,80", "G2,"), r"row 3, column 2 \(G2, Pmin\): p_min is blank"),
    (CLEAN + "G4,,,,,\n", "row 5, column 2.*blank"),
    (CLEAN.replace("310", ""), "row 3, column 6.*cost_constant is blank"),
    (CLEAN.replace("310", "3l0"), "row 3, column 6.*'3l0' is not a number"),
    (CLEAN.replace("310", "nan"), "'nan' is not a number"),
    (CLEAN.replace("310", "1e999"), "'1e999' is not a number"),
    (CLEAN.replace("310", "310²"), "is not a number"),
    (text(TURNED).replace("310", "x"), "row 6, column 3"),
    (CLEAN.replace("G2,80,400", "G2,400,80"), r"row 3 \(G2\): p_min 400 MW is above"),
    (CLEAN.replace("1200", "1,200"), "row 2: it has 7 cells, but the header has 6"),
    (extended("UR", "", 1, 1).replace("1200", "1,200"), "row 2: it has 8 cells"),
    (extended("UR", 1, 1, 1).replace("80,", ""), "row 3: it has 6 cells"),
    (CLEAN.replace("G2", '"G2'), "row 3, column 1: a closing quote"),
    (CLEAN.replace("G2", "#G2"), "row 3: the unit looks commented out"),
    (GERMAN.replace("7,97", "7.97"), "row 4, column 5.*decimal comma"),
    (GERMAN.replace("7,97", "7.970"), "row 4, column 5.*reads as 7970"),
    (CLEAN + "Alle,230,1800,0.0084,15.04,1949.5\n", "row 5.*sums"),
    (CLEAN.replace("Pmin", "Low"), "no column gives p_min"),
    (CLEAN.replace("Pmax", "Pmax (MVA)"), "column 3.*must be in MW"),
    (CLEAN.replace("Pmax", "Pmax (p.u.)"), "per unit.*--base_mva"),
    (CLEAN.replace(",a,", ",a (×10⁻³),"), "column 4.*unscaled"),
    (CLEAN.replace(",b,", ",b (MBtu/MWh),"), "column 5.*money"),
    (CLEAN + "* a is ×10⁻³\n", "row 5.*power of ten"),
    (CLEAN.replace(",a,b,c", ",a ($/h),b ($/MWh),c ($/MW²h)"), "magnitudes disagree"),
    (CLEAN.replace(",a,b,c", ",α,β,γ"), "of cost or of emission"),
    (CLEAN.replace(",a,b,c", ",x,y,z"), "no column gives a cost"),
    (CLEAN.replace(",c\n", ",z\n"), "meaning of 'a', 'b'"),
    (extended("d", 1, 2, 3), "meaning of 'd'"),
    (extended("d,e,f", *["0.004,0.3,14"] * 3), "meaning of 'd', 'e', 'f'"),
    (extended("e,f", *["0.04,300"] * 3), "f is large"),
    (extended("e,f", "300,0.04", "200,", ","), "row 3, column 8.*valve_frequency is blank"),
    (extended("valve_amplitude", 1, 2, 3), "none gives valve_frequency"),
    (extended("Cubic", 0, 1e-6, 0), "cubic term"),
    (CLEAN.replace(",a,b,c", ",a (constant),b,c"), "headers and their magnitudes"),
    (extended("ramp_upp", 1, 2, 3), "rampupp=ramp_up"),
    (extended("Forbidden band", "1-2", "", ""), "may matter"),
    (extended("Ramp up (MW/day)", 1, 2, 3), "MW per period"),
    (extended("Max", 1, 2, 3), "also reads as p_max"),
    (extended("", 1, 2, 3), "column 7: it has numbers but no header"),
    (extended("POZ", "110", "", ""), "row 2, column 7.*not a list of zones"),
    (CLEAN.replace("G2,80,400", "G1,1200,1400"), "row 3.*several fuels"),
    (extended("Fuel", 1, 2, 1).replace("G2", "G1"), "fuels must adjoin"),
    ("Pmin,Pmax,b\n" + "1,2,3\n" * 101_000, "over 100,000 units"),
]


@pytest.mark.parametrize(("table", "message"), REFUSED, ids=[message for _, message in REFUSED])
def test_refusals_name_the_place_and_the_cause(write, table, message):
    with pytest.raises(InputError, match=rf"units\.csv.*{message}"):
        units(write(table))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"columns": "a=cost_quadratc"}, "Did you mean 'cost_quadratic'"),
        ({"columns": "Pmn=p_min"}, "no header. Did you mean 'Pmin'"),
        ({"columns": "a=ignore,a=ignore"}, "twice"),
        ({"columns": "a=ignore,p_min"}, "has no ="),
        ({"columns": "p_min,p_max"}, "lists 2 keys, but the table has 6"),
        ({"decimal": "dot"}, "point or comma"),
        ({"decimal": "comma"}, "row 2.*--decimal asks"),
        ({"encoding": "latin-99"}, "--encoding=latin-99 is unknown"),
        ({"sheet": "Units"}, "--sheet does not apply"),
        ({"base_mva": 100}, "--base_mva does not apply"),
    ],
)
def test_bad_options(write, options, message):
    with pytest.raises(InputError, match=message):
        units(write(CLEAN), **options)


def test_a_table_needs_a_demand(write):
    with pytest.raises(InputError, match="--demand"):
        load_system(write(CLEAN))


@pytest.mark.parametrize("turned", [False, True])
def test_five_thousand_units(write, turned):
    rows = [HEADER, *([f"G{i}", 10, 100 + i, 0.002, 8.5, 300] for i in range(5000))]
    read = units(write(text(zip(*rows, strict=True) if turned else rows)))
    assert [unit["p_max"] for unit in read] == list(range(100, 5100))


@pytest.mark.parametrize(
    "rows",
    [
        [HEADER, *ROWS],
        [["Our units"], [], [None, *HEADER], *([None, *row] for row in ROWS), [None, "Total"]],
        [HEADER, *ROWS, ["Total", "=SUM(B2:B4)", "=SUM(C2:C4)"]],
        TURNED,
        [line.split(";") for line in GERMAN.splitlines()],
    ],
)
def test_workbooks(workbook, rows):
    assert units(workbook(Units=rows)) == UNITS


def test_stored_numbers_have_no_notation(workbook):
    path = workbook(Units=[HEADER, ["G1", 100, 1200, "0,0016", 7.925, 310]])
    assert [units(path)[0][key] for key in KEYS[3:5]] == [0.0016, 7.925]


def test_sheets(workbook):
    assert units(workbook(Notes=[["Read me"]], Units=[HEADER, *ROWS])) == UNITS
    path = workbook(Old=[HEADER, ROWS[0]], New=[HEADER, *ROWS])
    with pytest.raises(InputError, match=r"'Old', 'New'.*--sheet"):
        units(path)
    assert units(path, sheet="new") == units(path, sheet=2) == UNITS
    with pytest.raises(InputError, match="Did you mean 'New'"):
        units(path, sheet="Neww")


def test_a_formula_without_a_value_is_not_a_blank_ramp(workbook):
    with pytest.raises(InputError, match=r"row 2, column 7.*formula"):
        units(workbook(Units=[[*HEADER, "UR"], [*ROWS[0], "=C2/10"]]))


def test_broken_and_oversized_workbooks(workbook, write, monkeypatch):
    path = workbook(Units=[HEADER, *ROWS])
    with pytest.raises(InputError, match="not a readable xlsx"):
        units(write(path.read_bytes()[:500], "cut.xlsx"))
    with zipfile.ZipFile(path, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("padding", bytes(2_000_000))
    monkeypatch.setattr("msgo_jax.formats.raw.workbook.MAX_TEXT_BYTES", 1_000_000)
    with pytest.raises(InputError, match="unpacks to over 1 MB"):
        units(path)
