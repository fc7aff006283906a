"""`mobdsp study`."""

import json
import sys
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from mobdsp.cli import _options as options


def command(
    file: Annotated[Path, Argument(metavar="STUDY.toml", help="What to run.")],
    output: Annotated[
        Path | None,
        Option("--output", "-o", metavar="DIR", help="Where to save. Default: STUDY-results."),
    ] = None,
    scheduler: Annotated[
        str | None, Option(metavar="ADDRESS", help="Run on this dask.distributed cluster.")
    ] = None,
    reduced: Annotated[bool, Option("--reduced", help="Apply the file's [reduced] table.")] = False,
    time_limit: Annotated[
        float | None, Option(metavar="SECONDS", help="For each run, in place of the file's limits.")
    ] = None,
    evaluations: Annotated[
        int | None, Option(help="For each run, in place of the file's limits.")
    ] = None,
    seeds: Annotated[int | None, Option(metavar="COUNT", help="In place of the file's.")] = None,
    best_known: Annotated[
        Path | None, Option(metavar="FILE.csv", help="Columns: instance, best_known.")
    ] = None,
    frames: Annotated[
        Path | None, Option(metavar="DIR", help="Use the frames here, named after the instances.")
    ] = None,
    threads: options.Threads = None,
    quiet: options.Quiet = False,
    as_json: options.Json = False,
) -> None:
    """Run instances x configurations x seeds, and test the differences. Running again resumes."""
    from mobdsp.tuning.studies import study

    result = study(
        file,
        output=output,
        scheduler=scheduler,
        reduced=reduced,
        time_limit=time_limit,
        evaluations=evaluations,
        seeds=seeds,
        best_known=best_known,
        frames=frames,
        threads=threads,
        progress=not quiet,
    )
    print(json.dumps(result.to_dict()) if as_json else f"{result}\n\nSaved in {result.folder}")
    if result.interrupted:
        print("Interrupted. The same command does the missing runs.", file=sys.stderr)
        sys.exit(130)
    if failed := (result.table["status"] == "failed").sum():
        print(f"{failed} of the runs failed. The same command tries them again.", file=sys.stderr)
        sys.exit(1)
