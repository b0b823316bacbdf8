"""Carries a study out: its output folder and checkpoint, the other hosts, and the final write."""

from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

from msgo_jax.batch.checkpoint import Checkpoint
from msgo_jax.batch.runner import Runner
from msgo_jax.files import exclusive
from msgo_jax.plant.system import System
from msgo_jax.report import bundle
from msgo_jax.running.folder import Output
from msgo_jax.running.options import Folder, RunOptions
from msgo_jax.schema.results import Result, interrupted
from msgo_jax.schema.settings import Settings
from msgo_jax.studies.stages.environment import environment

R = TypeVar("R", bound=Result)


def execute(
    system: System | None, settings: Settings, work: Callable[[Runner], R], options: RunOptions
) -> R:
    """Do `work`. With `out`, checkpoint there on the way and write the result there at the end."""
    runner = Runner(progress=options.progress)
    if options.out is None and not options.distributed:
        return work(runner)
    study = {
        "command": settings.command,
        "system": None if system is None else system.to_dict(),
        "settings": settings.model_dump(mode="json"),
    }
    if options.distributed:
        from msgo_jax.batch.hosts import Hosts

        runner.hosts = Hosts(study)
    if options.out is None or not runner.leads:
        return work(runner)
    folder, overwrite, defaults = Path(options.out), options.overwrite, settings.defaults()
    with exclusive(folder):
        here = environment(getattr(settings, "search", True))
        bits = {key: here[key] for key in ("msgo_jax", "jaxlib", "machine")}
        bits["device"] = next(iter(here["devices"]), None)
        checkpoint = Checkpoint(
            folder / "checkpoint", study | {"environment": bits}, overwrite, defaults
        )
        output = Output(folder, study, defaults, overwrite, checkpoint.resumed)
        runner.checkpoint, checkpoint.earlier = checkpoint, output.schedules()
        result = work(runner)
        output.write(result, bundle.all_files(result, options.plot_format, options.dpi))
        if not interrupted(result):
            checkpoint.remove()
    return result


def save(result: Result, out: Folder, options: RunOptions) -> None:
    """Write a finished result. It replaces only one with the same content, times apart."""
    settings = getattr(result, "settings", Settings)
    with exclusive(Path(out)):
        output = Output(Path(out), result.to_dict(), settings.defaults(), options.overwrite)
        output.write(result, bundle.all_files(result, options.plot_format, options.dpi))
