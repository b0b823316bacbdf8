"""The flags and steps that several commands share."""

import contextlib
import sys
from collections.abc import Callable, Iterator
from typing import Any

from msgo_jax.cli import runtime
from msgo_jax.cli.options import Options
from msgo_jax.data.cases import CASES
from msgo_jax.errors import InputError
from msgo_jax.formats import load_system
from msgo_jax.formats.result_json import result_json
from msgo_jax.plant.system import System
from msgo_jax.schema.results import Result, interrupted
from msgo_jax.schema.settings import Settings, case_name


def define_reading(options: Options) -> None:
    """How to read a table."""
    options.add("Reading", "decimal", str, "point or comma, where the numbers leave doubt.")
    options.add("Reading", "encoding", str, "The code page of a file that is not UTF-8 or UTF-16.")
    options.add("Reading", "sheet", str, "A workbook's sheet, by name or number.")


def define_system(options: Options) -> None:
    """What a system's source may lack."""
    options.add("System", "system", str, "SYSTEM, for a flag file. The argument comes first.")
    options.add("System", "demand", float, "The demand in MW. It replaces the file's own.")
    options.add("System", "profile", str, "A table of the demand in each period, and of forecasts.")
    options.add("System", "demand_column", str, "The profile's demand: headers or numbers to sum.")
    options.add("System", "profile_columns", str, "Its other columns, as in Spot=Grid.price_buy.")
    options.add("System", "start", str, "The profile's first date, time or period to use.")
    options.add("System", "end", str, "Where that part ends. A bare date includes that day.")
    options.add("System", "profile_decimal", str, "As --decimal, for the profile alone.")
    options.add("System", "profile_sheet", str, "As --sheet, for the profile.")
    options.add("System", "period_hours", float, "The length of a period, if not 1 hour.")
    options.add("System", "reserve", str, "Spinning reserve: MW, or a share of demand such as 10%.")
    options.add("System", "reserve_rule", str, "headroom, or ramp for only what a ramp can reach.")
    options.add("System", "shedding_price", float, "Lets demand go unserved, at this per MWh.")
    options.add("System", "losses", str, "A file with the loss coefficients B, B0 and B00.")
    options.add(
        "System",
        "base_mva",
        float,
        "The base on which the losses, or a table's columns, are per unit.",
    )
    options.add("System", "columns", str, "What a table's columns are, as in a=cost_constant.")
    define_reading(options)


def define_output(options: Options, json: bool = True) -> None:
    """Where the result goes."""
    options.add("Output", "out", str, "A folder for the result, its tables and plots.")
    options.add("Output", "overwrite", bool, "Replace a different result in that folder.")
    options.add("Output", "plot_format", str, "png, pdf or svg.", "png")
    options.add("Output", "dpi", int, "The dots per inch of PNG plots.")
    if json:
        options.add("Printing", "json", bool, "Print one JSON document and nothing else.")


def define_study(options: Options, settings: type[Settings], system: bool = True) -> None:
    """The flags of a command that searches."""
    options.add_settings(settings)
    if system:
        define_system(options)
    define_output(options)
    runtime.define_hosts(options)


@contextlib.contextmanager
def named_system(options: Options, arguments: list[str]) -> Iterator[System]:
    """The system that the argument names, else --system, else --case.

    A study knows a system only by its name, so its complaints get the file's name here.
    """
    if len(arguments) > 1:
        raise InputError(f"Unexpected argument {arguments[1]!r}. Flags are written --name=value.")
    reading, case = options.given("System", "Reading"), options.given("Settings").get("case")
    source = reading.pop("system", None)
    source = arguments[0] if arguments else source
    if source is None and case is None:
        raise InputError("Name a system (see `msgo systems`), a file or a case, like --case=C2a.")
    source = CASES[case_name(case)]["system"] if source is None else source
    system = load_system(source, **reading)
    try:
        yield system
    except InputError as error:
        if not str(error).startswith(f"{system.name}: "):
            raise
        raise InputError(source + str(error).removeprefix(system.name)) from None


def output_flags(options: Options) -> dict[str, Any]:
    """--out and what goes with it."""
    given = options.given("Output")
    if given.get("out") == "":
        raise InputError("--out needs the name of a folder.")
    return given


def run_study(options: Options, study: Callable[..., Result], *system: System) -> int:
    """Run a function of the API with the flags as its arguments, and print its result."""
    arguments = options.given("Settings") | output_flags(options)
    runtime.use_compilation_cache()
    with runtime.hosts(options) as index:
        result = study(*system, **arguments, distributed=index is not None)
        return 0 if index else show(options, result)


def show(options: Options, result: Result) -> int:
    """Print `result`, and return the exit code of a command that went well or was interrupted."""
    sys.stdout.write(
        result_json(result) if options.given("Printing").get("json") else f"{result}\n"
    )
    sys.stdout.flush()
    if out := options.given("Output").get("out"):
        print(f"Written to {out}", file=sys.stderr)
    return 130 if interrupted(result) else 0


def finish(options: Options, result: Result) -> int:
    """Save a result that needed no search, if --out asks for it, and print it."""
    from msgo_jax.api import save_result

    if "out" in (given := output_flags(options)):
        save_result(result, **given)
    return show(options, result)
