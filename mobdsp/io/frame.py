"""Frame files."""

import json

from mobdsp.io.files import AnyPath, naming, read_json, write_atomically
from mobdsp.model.frame import Frame


def read_frame(path: AnyPath) -> Frame:
    """Read a frame from JSON."""
    with naming(path):
        return Frame.from_dict(read_json(path))


def write_frame(frame: Frame, path: AnyPath) -> None:
    """Write a frame as JSON."""
    write_atomically(path, json.dumps(frame.to_dict(), indent=1) + "\n")
