"""`mobdsp rules`."""


def command() -> None:
    """Print the default rules as a commented TOML file, to edit and give to --rules."""
    from mobdsp.io.settings import rules_template

    print(rules_template(), end="")
