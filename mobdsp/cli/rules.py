"""`mobdsp rules`."""

from typing import Annotated

from typer import Argument

_HELP = (
    "austria, eu, germany, britain, north-america or or-tools. Default: Austria's numbers alone."
)


def command(name: Annotated[str | None, Argument(metavar="[NAME]", help=_HELP)] = None) -> None:
    """Print a preset as a commented TOML file, to edit and give to --rules."""
    from mobdsp.agreements.documents import preset_text
    from mobdsp.io.settings import rules_template

    print(rules_template() if name is None else preset_text(name), end="")
