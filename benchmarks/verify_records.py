"""Check the schedules in `record_schedules.json`, and write them for the authors' validator.

    python benchmarks/verify_records.py [--instances FOLDER] [--csv FOLDER]

Without `--instances`, the benchmark's instances are downloaded.
"""

import argparse
import json
from pathlib import Path

import mobdsp


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--instances", type=Path)
    parser.add_argument("--csv", type=Path, help="an existing folder to write the schedules to")
    given = parser.parse_args()
    for name, kept in json.loads(
        Path(__file__).with_name("record_schedules.json").read_text()
    ).items():
        schedule = mobdsp.Schedule(kept["duties"])
        evaluation = mobdsp.Problem(mobdsp.datasets.load(name, folder=given.instances)).evaluate(
            schedule
        )
        if not evaluation.feasible or evaluation.cost != kept["cost"]:
            raise SystemExit(f"{name} does not hold: {evaluation}")
        if given.csv:
            schedule.save(given.csv / f"{name}.csv")
        print(f"{name}: feasible, cost {evaluation.cost:,}")


if __name__ == "__main__":
    try:
        main()
    except mobdsp.InputError as error:
        raise SystemExit(str(error)) from None
