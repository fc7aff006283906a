"""The public benchmark of Kletzander, Mannelli Mazzoli, Musliu and Van Hentenryck, by name."""

import os
import re
from dataclasses import dataclass
from http.client import HTTPException
from pathlib import Path
from urllib.error import HTTPError
from urllib.request import urlopen

import platformdirs

from mobdsp.io.files import (
    MEGABYTE,
    AnyPath,
    decode,
    naming,
    parse_json,
    read_json,
    write_atomically,
)
from mobdsp.model.frame import Frame
from mobdsp.model.instance import Instance
from mobdsp.model.problem import Problem
from mobdsp.runtime.errors import InputError, unknown
from mobdsp.timetables.reading import read_instance

__all__ = ["Reference", "load", "reference", "references"]

REFERENCES = Path(__file__).with_name("references.json")
_ADDRESS = "https://tommanmaz.github.io/downloads/instances"
_NAME = re.compile(r"[A-Za-z][A-Za-z0-9]*_(\d+)_\d+")
_MOST_BYTES = 50 * MEGABYTE
_PATIENCE_SECONDS = 20


def size_in_name(name: str) -> int | None:
    """The size that a benchmark instance's name gives; None for any other name."""
    return int(match[1]) if (match := _NAME.fullmatch(name)) else None


def load(name: str, *, folder: AnyPath | None = None) -> Instance:
    """A benchmark instance such as `realistic_10_1`.

    With `folder`, or else the variable `MOBDSP_DATA_DIR`, it is read from there and the network
    is never used. Otherwise it is downloaded once into the cache, from the authors' site or from
    the mirror in `MOBDSP_DATA_URL`.
    """
    if size_in_name(name := name.removesuffix(".json")) is None:
        raise InputError(f"{name!r} is not the name of a benchmark instance, like realistic_10_1.")
    if folder := folder or os.environ.get("MOBDSP_DATA_DIR"):
        return read_instance(Path(folder, f"{name}.json"))
    cache = os.environ.get("MOBDSP_CACHE_DIR") or platformdirs.user_cache_dir("mobdsp")
    path = Path(cache, "instances", f"{name}.json")
    if os.path.isfile(path):
        return read_instance(path)
    address = f"{(os.environ.get('MOBDSP_DATA_URL') or _ADDRESS).rstrip('/')}/{name}.json"
    with naming(address):
        data = _download(address)
        instance = Instance.from_dict(parse_json(decode(data, address)), name)
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        write_atomically(path, data)
    except (OSError, InputError):
        pass  # Without a cache, the next call downloads again.
    return instance


@dataclass(frozen=True)
class Reference:
    """A fixed frame for a benchmark instance under the default rules, and our results in it."""

    name: str
    """The instance's."""
    dims: int
    """The literature's set of this many objectives."""
    frame: Frame
    """The same for 3, 4 and 5 dimensions, and in every release."""
    hypervolume: float
    """The best known: that of all schedules that our runs found."""
    bound: float
    """Proven: no set of schedules within the frame's duty cap has a larger hypervolume."""
    schedules: int
    """How many make up the best known front."""
    proofs: int
    """How many proven bounds on weighted sums `bound` rests on."""
    seconds: int
    """Of all runs on the instance, whose schedules count in all three dimensions."""
    threads: int
    """Of each run."""
    version: str
    """The release that made the runs."""

    def problem(self, *, folder: AnyPath | None = None) -> Problem:
        """The instance from `load`, with these objectives, in this frame."""
        return Problem(load(self.name, folder=folder), self.dims, frame=self.frame)


def references() -> list[Reference]:
    """All that are shipped, by size and dimensions. They need no network."""
    return [
        Reference(name, int(dims), Frame.from_dict(known["frame"]), **figures)
        for name, known in read_json(REFERENCES).items()
        for dims, figures in known["dims"].items()
    ]


def reference(name: str, dims: int = 5) -> Reference:
    """The one for an instance such as `realistic_10_1`, in 3, 4 or 5 dimensions."""
    known = {(one.name, one.dims): one for one in references()}
    if name not in (names := dict.fromkeys(name for name, _ in known)):
        raise unknown("reference instance", name, names)
    if (name, dims) not in known:
        raise InputError(f"references have 3, 4 or 5 dimensions, not {dims!r}.")
    return known[name, dims]


def _download(address: str) -> bytes:
    advice = "Or put the file in a folder, and name that folder in MOBDSP_DATA_DIR."
    try:
        with urlopen(address, timeout=_PATIENCE_SECONDS) as response:
            data = response.read(_MOST_BYTES + 1)
    except HTTPError as error:
        error.close()
        if error.code == 404:
            raise InputError("the benchmark has no instance of this name.") from None
        raise InputError(f"the server answered {error.code}. Try again later. {advice}") from None
    except (OSError, HTTPException, ValueError) as error:
        cause = getattr(error, "reason", error)
        raise InputError(f"cannot be downloaded ({cause}). Are you offline? {advice}") from None
    if len(data) > _MOST_BYTES:
        raise InputError(f"the file is larger than the limit of {_MOST_BYTES // MEGABYTE} MB.")
    return data
