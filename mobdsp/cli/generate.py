"""`mobdsp generate`."""

import json
from typing import Annotated

from typer import Option

from mobdsp.cli import _options as options


def command(
    tours: Annotated[int, Option(help="The number of bus tours; each has about nine legs.")],
    seed: options.Seed = 0,
    output: options.Output = None,
    quiet: options.Quiet = False,
    as_json: options.Json = False,
) -> None:
    """Make a random, realistic instance."""
    from mobdsp.io.files import output_path
    from mobdsp.tuning.generator import generate

    instance = generate(tours, seed=seed)
    instance.save(path := output_path(output, instance.name, ".json"))
    if as_json:
        print(json.dumps({"legs": len(instance), "tours": tours, "output": str(path)}))
    else:
        print(f"Saved {len(instance)} legs on {tours} tours to {path}")
