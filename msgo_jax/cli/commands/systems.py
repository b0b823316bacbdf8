"""List the bundled systems, or show one as it was read. With --json, print it as a system file.

Usage: msgo systems [SYSTEM] [FLAGS]
Example: msgo systems units.xlsx --demand=850 --json > system.json
"""

import json

from msgo_jax.cli import common
from msgo_jax.cli.options import Options
from msgo_jax.data import SYSTEMS
from msgo_jax.errors import InputError, warn
from msgo_jax.exact.general.start.diagnosis import make_problem
from msgo_jax.formats import load_system
from msgo_jax.plant.system import System
from msgo_jax.report.flag_file import system_file
from msgo_jax.report.tables.system import catalogue, system_blocks
from msgo_jax.report.terminal import as_text


def define(options: Options) -> None:
    common.define_system(options)
    options.add("Printing", "json", bool, "Print one JSON document and nothing else.")


def run(options: Options, arguments: list[str]) -> int:
    as_json = options.given("Printing").get("json")
    if not arguments and not options.given("System", "Reading"):
        systems = [load_system(name) for name in SYSTEMS]
        print(
            json.dumps([*map(_entry, systems)], indent=1)
            if as_json
            else as_text(catalogue(systems))
        )
        return 0
    with common.named_system(options, arguments) as system:
        try:
            make_problem(system)
        except InputError as error:  # seeing how the file was read is what helps to find out why
            warn(str(error))
    print(system_file(system) if as_json else "\n\n".join(map(as_text, system_blocks(system))))
    return 0


def _entry(system: System) -> dict:
    size = {"units": len(system.units), "periods": system.periods, "demand": system.demand}
    return {"name": system.name, **size, "features": system.features, "source": system.source}
