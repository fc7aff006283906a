"""`mobdsp compare`."""

import json
from pathlib import Path
from typing import Annotated

from typer import Argument

from mobdsp.cli._options import FrameFile, Json, Quiet


def command(
    files: Annotated[list[Path], Argument(metavar="FRONT...", help="The fronts' JSON files.")],
    frame: FrameFile = None,
    quiet: Quiet = False,
    as_json: Json = False,
) -> None:
    """Measure fronts of one instance side by side, in one common frame."""
    from mobdsp.archives.compare import compare
    from mobdsp.archives.front_file import read_front
    from mobdsp.io.files import naming
    from mobdsp.io.frame import read_frame

    given = read_frame(frame) if frame else None
    names = [str(path) for path in files]
    names = [f"{n} ({k + 1})" if n in names[:k] else n for k, n in enumerate(names)]
    fronts = {name: read_front(path) for name, path in zip(names, files, strict=True)}
    with naming(frame):
        first = fronts[names[0]]
        first.problem.replace(max_duties=None, frame=given)
    comparison = compare(fronts, frame=given)
    print(json.dumps(comparison.to_dict()) if as_json else comparison)
