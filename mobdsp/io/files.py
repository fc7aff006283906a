"""The one place where files are opened: decoding, size limits and atomic writing."""

import codecs
import json
import logging
import os
import re
import secrets
import shutil
import tempfile
import tomllib
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path
from typing import Any

from mobdsp.runtime.errors import InputError

AnyPath = str | os.PathLike[str]

MEGABYTE = 1_000_000
MAX_BYTES = 300 * MEGABYTE
MAX_TOML_BYTES = MEGABYTE

# UTF-32's little-endian mark starts with UTF-16's, so it is tried first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
# Only the bytes that are not UTF-8 are read this way, so a file edited on two systems works too.
_WINDOWS_1252 = {
    0xDC00 + byte: bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(128, 256)
}
_TOML_HINTS = (
    ("\xa0", " Type its spaces again: one is a no-break space."),
    ("[\u201c-\u201e\u2018\u2019]", ' Use plain quotes: ".'),
    (r"[=\[,] *\d+ *(:\d|%|/|\.\.|x |then )", ' Put times and shares in quotes: "4:30", "50%".'),
    (r"= *(?!true|false)[^\W\d]", ' Put words in quotes: "drive".'),
    (
        "Cannot (declare|overwrite)",
        " It is given twice; each entry of a list has [[two brackets]].",
    ),
    (r"\{[^}\n]*\n", " A { and its } must be on one line."),
)

log = logging.getLogger("mobdsp")


class _FileError(InputError):
    """An error that already names its file."""


@contextmanager
def naming(path: object) -> Iterator[None]:
    """Put a file's name before an `InputError`. Where calls nest, the innermost file is named."""
    try:
        yield
    except _FileError:
        raise
    except InputError as error:
        raise _FileError(f"{path}: {error}") from None


def listed(names: Sequence[str], most: int = 8) -> str:
    """The first few of some ids, for a message."""
    rest = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(names[:most]) + rest


def read_bytes(path: AnyPath, *, limit: int = MAX_BYTES) -> bytes:
    """A file's contents, if it has at most `limit` bytes. Pipes work too."""
    with naming(path):
        try:
            with open(path, "rb") as file:
                size = os.fstat(file.fileno()).st_size
                data = b"" if size > limit else file.read(size + 1 if size else limit + 1)
        except FileNotFoundError:
            raise InputError("there is no such file.") from None
        except OSError as error:
            cause = "it is a folder" if os.path.isdir(path) else _cause(error)
            raise InputError(f"cannot be read: {cause}.") from None
        if max(size, len(data)) > limit:
            raise InputError(f"the file is larger than the limit of {limit // MEGABYTE:,} MB.")
        return data


def decode(data: bytes, source: object) -> str:
    """Text with `\\n` line ends, from Unicode in any form or else, with a warning, Windows-1252."""
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if encoding is None and (head := data[:200]).count(0) > len(head) // 4:
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    if encoding in (None, "utf-8") and 0 in data:
        line = data.count(b"\n", 0, data.index(0)) + 1
        raise InputError(f"line {line} holds a NUL byte: this is not a plain text file.")
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding not in (None, "utf-8"):
            raise InputError(f"byte {error.start + 1} is not valid {error.encoding}.") from None
        text = data.decode("utf-8", "surrogateescape").translate(_WINDOWS_1252)
        log.warning(
            "%s: line %d is not UTF-8, so its encoding is taken to be Windows-1252. "
            "If names look wrong, save the file as UTF-8.",
            source,
            data.count(b"\n", 0, error.start) + 1,
        )
    text = text.lstrip("\ufeff").rstrip("\x1a")
    return re.sub("\r+\n?", "\n", text) if "\r" in text else text


def read_text(path: AnyPath, *, limit: int = MAX_BYTES) -> str:
    """A text file's contents, whatever its encoding and line ends."""
    with naming(path):
        return decode(read_bytes(path, limit=limit), path)


def read_json(path: AnyPath, *, limit: int = MAX_BYTES) -> Any:
    """The value in a JSON file."""
    with naming(path):
        return parse_json(read_text(path, limit=limit))


def parse_json(text: str) -> Any:
    """The value in a JSON text. A key given twice is an error: one value would be lost."""
    if not text or text.isspace():
        raise InputError("the file is empty.")
    try:
        return json.loads(text, object_pairs_hook=_distinct_keys)
    except json.JSONDecodeError as error:
        cause = error.msg.removesuffix(" at").removesuffix(" starting")
        near = " ".join(text[max(0, error.pos - 15) : error.pos + 15].split())
        raise InputError(
            f"line {error.lineno}, column {error.colno}: this is not valid JSON ({cause}), "
            f"near {near!r}."
        ) from None
    except InputError:
        raise
    except (RecursionError, ValueError):
        raise InputError("the JSON is nested too deeply, or holds an endless number.") from None


def _distinct_keys(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    record = dict(pairs)
    if len(record) < len(pairs):
        key = Counter(key for key, _ in pairs).most_common(1)[0][0]
        first, second = [value for name, value in pairs if name == key][:2]
        raise InputError(f"an object gives {key!r} twice: {first!r:.40} and {second!r:.40}.")
    return record


def read_toml(path: AnyPath) -> dict[str, Any]:
    """The table in a TOML file."""
    return parse_toml(read_text(path, limit=MAX_TOML_BYTES), path)


def parse_toml(text: str, path: AnyPath) -> dict[str, Any]:
    """The table in the text of a TOML file."""
    if not text.strip():
        log.warning(f"{path}: the file is empty, so every value keeps its default.")
    with naming(path):
        try:
            return tomllib.loads(text)
        except (RecursionError, ValueError) as error:
            place = re.search(r"at line (\d+)", str(error))
            line = text.split("\n")[int(place[1]) - 1] if place else ""
            shown = f", in {line[:60]!r}" * bool(line)
            hints = (hint for sign, hint in _TOML_HINTS if re.search(sign, f"{line}\n{error}"))
            raise InputError(f"this is not valid TOML: {error}{shown}.{next(hints, '')}") from None


def write_atomically(path: AnyPath, contents: str | bytes) -> None:
    """Write a whole file or leave the old one as it was. Text is written as UTF-8."""
    data = contents.encode("utf-8", "backslashreplace") if isinstance(contents, str) else contents
    with _writing(path):
        if _is_stream(path):
            Path(path).write_bytes(data)
            return
        target = Path(os.path.realpath(path))
        draft = target.with_name(f".mobdsp-{secrets.token_hex(6)}.tmp")
        try:
            with draft.open("xb") as file:
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
            with suppress(OSError):
                shutil.copymode(target, draft)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)


def check_writable(path: AnyPath) -> None:
    """Fail now, and not after a search, if a file cannot be saved at this path."""
    with _writing(path):
        if not _is_stream(path):
            tempfile.TemporaryFile(dir=os.path.dirname(os.path.realpath(path))).close()


def output_path(given: Path | None, stem: str, suffix: str) -> Path:
    """The checked `-o`, or a name in the working directory that no file has yet."""
    if given is None:
        stem = re.sub(r'[\x00-\x1f/\\:*?"<>|]', "_", stem).lstrip(".-")[:100] or "mobdsp"
        names = (Path(f"{stem}{f'-{k}' if k > 1 else ''}{suffix}") for k in count(1))
        given = next(name for name in names if not os.path.lexists(name))
    check_writable(given)
    return given


def check_not_input(output: AnyPath | None, *inputs: AnyPath | None) -> None:
    """Refuse to save a result over a file that it was made from."""
    for path in inputs:
        with suppress(OSError):
            if output and path and os.path.isfile(path) and os.path.samefile(output, path):
                raise _FileError(f"{output}: this is an input. Choose another name for the result.")


@contextmanager
def _writing(path: AnyPath) -> Iterator[None]:
    with naming(path):
        try:
            if Path(path).is_dir():
                raise InputError("cannot be written: it is a folder. Give a file's name.")
            if Path(path).exists() and not os.access(path, os.W_OK):
                raise InputError("cannot be written: the file is read-only.")
            yield
        except OSError as error:
            folder = Path(path).parent
            cause = _cause(error) if os.path.isdir(folder) else f"there is no folder {folder}"
            raise InputError(f"cannot be written: {cause}.") from None


def _is_stream(path: AnyPath) -> bool:
    """Whether this is a device or a pipe, which must be written to and never replaced."""
    return os.path.exists(path) and not os.path.isfile(path)


def _cause(error: OSError) -> str:
    return (error.strerror or str(error)).lower()
