"""Random systems, written in random styles, read back the same or are refused."""

import csv
import io
import random
import re

import openpyxl
import pytest

from msgo_jax.errors import InputError
from msgo_jax.formats import load_system

pytestmark = pytest.mark.filterwarnings("ignore::msgo_jax.errors.InputWarning")

BASE = 50
POWERS = {"MW": 1, "kW": 1e-3, "pu": BASE}
DEBRIS = [*',;\t \n"|()%+=-.0²P', "", "1e308", "NaN", "Demand", "(kW)", "Fuel price", "9" * 400]


def random_units(rng):
    units = []
    for number in range(rng.randint(2, 5)):
        capacity = rng.randrange(100, 700, 20)
        units.append(
            {
                "name": f"G{number}",
                "p_min": capacity * rng.choice([0.1, 0.25, 0.4]),
                "p_max": capacity,
                "cost_quadratic": rng.randint(10, 200) / 1e4,
                "cost_linear": rng.randint(700, 4000) / 100,
                "cost_constant": rng.randint(200, 900),
                "ramp_up": capacity * rng.choice([0.15, 0.3, 0.6]),
            }
        )
    return units


def random_columns(rng, units):
    """The units as a mapping from headers to cells."""

    def column(key, factor=1, share=False):
        return [unit[key] * factor / (unit["p_max"] if share else 1) for unit in units]

    power = rng.choice(["MW", "MW", "kW", "pu"])
    size = POWERS[power]
    columns = {rng.choice(["Unit", "name", "Resource"]): [unit["name"] for unit in units]}
    columns[f"{rng.choice(['Pmax', 'Capacity'])} ({power})"] = column("p_max", 1 / size)
    for key, name in (("p_min", "Pmin"), ("ramp_up", rng.choice(["Ramp up", "UR"]))):
        ways = [
            {f"{name} ({power})": column(key, 1 / size)},
            {f"{name} (%)": column(key, 100, share=True)},
            {f"{name}_fraction": column(key, share=True)},
            {f"{name}_percentage": column(key, share=True)},
            {name: column(key, 1 / size, share=power == "MW" and rng.random() < 0.5)},
        ]
        columns |= rng.choice(ways + [{f"{name} (MW/min)": column(key, 1 / 60)}] * (name != "Pmin"))
    price, upkeep = rng.choice([1, 1, 0.8, 2.5]), rng.choice([0, 0, 2])
    terms = [
        column("cost_quadratic", size**2 / price),
        [(unit["cost_linear"] - upkeep) * size / price for unit in units],
        column("cost_constant", 1 / price),
    ]
    money = "Rs" if price == 1 else "MBtu"
    measures = [f" ({money}/{per})" for per in (f"{power}²h", f"{power}h", "h")]
    measures = measures if power != "MW" or rng.random() < 0.5 else [""] * 3
    if power == "MW" and rng.random() < 0.3:
        formulas = [f"{c:.12g}+{b:.12g}P+{a:.12g}P^2" for a, b, c in zip(*terms, strict=True)]
        columns["Cost function" if price == 1 else "Heat rate equation"] = formulas
    else:
        names = rng.choice(["abc", "cba", ["c2", "c1", "c0"], ["Quadratic", "Linear", "Constant"]])
        columns |= {n + m: cells for n, m, cells in zip(names, measures, terms, strict=True)}
    extras = {"Fuel price": price != 1 and price, "VOM (Rs/MWh)": upkeep}
    extras |= {name: rng.choice([0, 0, 7]) for name in ("Bus", "Start cost", "Demand", "Age")}
    return columns | {name: [value] * len(units) for name, value in extras.items() if value}


def random_rows(rng, units):
    columns = list(random_columns(rng, units).items())
    columns[1:] = rng.sample(columns[1:], len(columns) - 1)
    case = rng.choice([str, str.upper, str.lower])
    rows = [[case(header), *cells] for header, cells in columns]
    rows = rows if rng.random() < 0.3 else [list(row) for row in zip(*rows, strict=True)]
    if rng.random() < 0.2:
        rows[0][0] = ""
    return rng.choice([[], [["Our data"], []]]) + rows


def as_text(rng, rows):
    separator, mark = rng.choice([",.", ";,", ";.", "\t.", "\t,", "|.", " ."])

    def typed(cell):
        text = cell if isinstance(cell, str) else f"{cell:.12g}"
        return text.replace(".", mark)

    text = io.StringIO()
    csv.writer(text, delimiter=separator).writerows([map(typed, row) for row in rows])
    return text.getvalue().encode(rng.choice(["utf-8", "utf-8-sig", "utf-16"]))


def as_workbook(rng, rows):
    book = openpyxl.Workbook()
    sheet = book.active
    for row in rows:
        sheet.append(row)
    for cells in list(sheet.columns):  # merge some equal neighbours
        upper, lower = cells[-2:]
        if upper.value == lower.value and rng.random() < 0.7:
            sheet.merge_cells(f"{upper.coordinate}:{lower.coordinate}")
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


def read(path, per_unit):
    """The units, after following a message if it suggests just one flag."""
    options = {"demand": 100, "base_mva": BASE if per_unit else None}
    try:
        return load_system(path, **options).to_dict()["units"]
    except InputError as error:
        flags = re.findall(r"--columns=(\S+)", str(error))
        if len(flags) != 1 or "KEY" in flags[0]:
            raise
    return load_system(path, columns=flags[0], **options).to_dict()["units"]


def sample(seed, save):
    rng = random.Random(seed)
    units = random_units(rng)
    rows = random_rows(rng, units)
    return rng, units, save(rng, rows), "(pu)" in str(rows).lower()


@pytest.mark.parametrize(("save", "count"), [(as_text, 250), (as_workbook, 40)])
def test_a_system_reads_back_the_same_or_not_at_all(write, save, count):
    refused = 0
    for seed in range(count):
        _, units, content, per_unit = sample(seed, save)
        try:
            found = read(write(content), per_unit)
        except InputError:
            refused += 1
        else:
            assert [unit.pop("name") for unit in found] == [unit.pop("name") for unit in units]
            assert found == [pytest.approx(unit, rel=1e-9) for unit in units], seed
    assert refused < count / 10


@pytest.mark.parametrize(("save", "count"), [(as_text, 200), (as_workbook, 20)])
def test_a_damaged_copy_is_refused_by_name_or_changes_only_what_was_hit(write, save, count):
    for seed in range(count):
        rng, units, content, per_unit = sample(seed, save)
        edits = rng.randint(1, 4)
        for _ in range(edits):
            start = rng.randrange(len(content))
            end = start + rng.choice([0, 1, 5, 40])
            content = content[:start] + rng.choice(DEBRIS).encode() + content[end:]
        path = write(content or b" ")
        try:
            found = read(path, per_unit)
        except InputError as error:
            assert str(path) in str(error), seed
            continue
        # An edit spoils a unit's cells, or a column's header. No other number may be new.
        new = {
            (place, key)
            for place, unit in enumerate(found)
            for key in unit.keys() - {"name"}
            if unit[key] not in [pytest.approx(written.get(key), rel=1e-9) for written in units]
        }
        assert min(len({place for place, _ in new}), len({key for _, key in new})) <= edits, seed
