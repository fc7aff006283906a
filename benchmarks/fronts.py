"""Hypervolumes in the benchmark's frames, by algorithm and time limit.

    python benchmarks/fronts.py BENCHMARK [--runs hybrid:60 psa:60 ...] [--only '*_60_26:5' ...]

BENCHMARK holds `instances/` and `frames/`. A run is ALGORITHM:SECONDS, and a cell has the mean and
the range of its seeds. The same command again resumes.
"""

from fnmatch import fnmatch
from itertools import product
from pathlib import Path

from _runs import Result, Runs, parser_for, print_limits, print_table, spread

from mobdsp.report.labels import LINE_COLOURS


def plot(curves: dict[str, dict[str, Result]], path: Path) -> None:
    from matplotlib.figure import Figure

    figure = Figure((3.6 * len(curves), 3.2), layout="constrained")
    panels = figure.subplots(1, len(curves), sharey=True, squeeze=False)[0]
    for axes, (title, results) in zip(panels, curves.items(), strict=True):
        for (run, result), colour in zip(results.items(), LINE_COLOURS, strict=False):
            points = [(entry["seconds"], entry["hypervolume"]) for entry in result["history"]]
            axes.step(
                *zip(*points, strict=True), where="post", color=colour, label=run.split(":")[0]
            )
        axes.set(title=title, xlabel="seconds of search", ylim=(0, 1))
    panels[0].set_ylabel("hypervolume")
    panels[0].legend(loc="lower right")
    figure.savefig(path, dpi=90)


def main() -> None:
    parser = parser_for(__doc__)
    parser.add_argument("--runs", nargs="+", default=["hybrid:60", "psa:60", "nsga2:60"])
    parser.add_argument("--only", nargs="+", default=["*"], help="patterns of INSTANCE:DIMS")
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--threads", type=int, default=2)
    parser.add_argument("--plot", type=Path, help="draw the first seed's hypervolume over time")
    given = parser.parse_args()
    runs, table, timed, curves = Runs(given.output, given.referee), [], [], {}
    frames = sorted(given.benchmark.glob("frames/*.json"), key=lambda one: (len(one.stem), one))
    for name, dims in product((frame.stem for frame in frames), (3, 4, 5)):
        if not any(fnmatch(f"{name}:{dims}", pattern) for pattern in given.only):
            continue
        instance, frame = (
            given.benchmark / f"{kind}/{name}.json" for kind in ("instances", "frames")
        )
        table.append([name, dims])
        for run in given.runs:
            (algorithm, seconds), results = run.split(":"), []
            options = ["--algorithm", algorithm, "--dims", dims, "--frame", frame]
            options += ["--time-limit", seconds, "--threads", given.threads]
            for seed in range(given.seeds):
                key = f"{algorithm}-{name}-{dims}d-{seconds}s-{given.threads}-{seed}"
                results.append(runs.run(key, "pareto", instance, *options, "--seed", seed))
            table[-1].append(spread([result["hypervolume"] for result in results]))
            timed += [(float(seconds), result) for result in results]
            curves.setdefault(f"{name}, {dims}D", {})[run] = results[0]
    print_table(["Instance", "Dims", *given.runs], table)
    print_limits(timed)
    if given.plot:
        plot(curves, given.plot)


if __name__ == "__main__":
    main()
