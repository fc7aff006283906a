"""Libraries that are installed only on request."""

from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def needing(extra: str) -> Iterator[None]:
    """Turn a failure to find the library of this name into its install command."""
    try:
        yield
    except ModuleNotFoundError as error:
        if error.name != extra:
            raise
        message = f'{extra} is not installed. Install it with: pip install "mobdsp[{extra}]"'
        raise ModuleNotFoundError(message, name=extra) from None
