"""The largest instances: time and memory.

python benchmarks/scale.py BENCHMARK [--seconds 60]
"""

from _runs import Runs, parser_for, print_table

import mobdsp

LARGE_TOURS = 1104


def main() -> None:
    parser = parser_for(__doc__)
    parser.add_argument("--seconds", type=float, default=60)
    given = parser.parse_args()
    runs, limit = Runs(given.output, given.referee), ("--time-limit", given.seconds)
    largest, rows = given.benchmark / "instances/realistic_250_61.json", []
    for algorithm, seconds in (("hybrid", 5), ("hybrid", given.seconds), ("psa", given.seconds)):
        options = "--algorithm", algorithm, "--time-limit", seconds
        result = runs.run(f"scale-{algorithm}-{seconds:g}s", "pareto", largest, *options)
        rows.append(
            (
                f"{largest.stem}, {algorithm}, {seconds:g} s",
                f"{result['schedules']:,} schedules",
                result,
            )
        )
    (instance := mobdsp.generate(LARGE_TOURS)).save(large := runs.folder / "large.json")
    for algorithm in ("greedy", "auto"):
        result = runs.run(
            f"scale-{algorithm}-{given.seconds:g}s",
            "solve",
            large,
            "--algorithm",
            algorithm,
            *limit,
        )
        rows.append((f"{len(instance):,} legs, {algorithm}", f"cost {result['cost']:,}", result))
    table = [
        (run, text, f"{one['wall']:.1f}", f"{one['megabytes']:.0f}") for run, text, one in rows
    ]
    print_table(["Run", "Result", "Seconds", "MB"], table)


if __name__ == "__main__":
    main()
