"""Names and folders for stored work."""

import hashlib
import json
import re
from pathlib import Path
from typing import Any

from mobdsp.runtime.errors import InputError


def digest(data: Any) -> str:
    return hashlib.sha256(json.dumps(data, sort_keys=True).encode()).hexdigest()[:16]


def safe_name(name: str) -> str:
    """A name that needs no quoting in any shell or file system."""
    return re.sub(r"[^A-Za-z0-9_]+", "_", name)[:60]


def make_folder(path: Path) -> Path:
    try:
        path.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{path}: cannot make this folder: {error.strerror}.") from None
    return path


def claim_folder(path: Path, mark: str, kind: str) -> None:
    """Make a folder, or accept one that is empty or that holds `mark` from an earlier start."""
    make_folder(path)
    if not (path / mark).exists() and any(not one.name.startswith(".") for one in path.iterdir()):
        raise InputError(f"{path}: this folder holds other files than {kind}. Choose another.")
