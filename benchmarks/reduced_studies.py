"""Run the reduced version of each shipped study, and test the papers' findings on the results.

    python benchmarks/reduced_studies.py BENCHMARK

BENCHMARK is a folder with `instances/`, and optionally `frames/` and `records.csv`. The same
command again resumes, or only prints if no run is missing.
"""

import argparse
import os
from collections.abc import Iterator, Mapping
from pathlib import Path

import pandas as pd

from mobdsp import InputError
from mobdsp.tuning import StudyResult, study
from mobdsp.tuning.analysis.statistics import ALPHA, friedman, wilcoxon

STUDIES = Path(__file__).resolve().parent.parent / "examples" / "studies"
NAMES = ["pareto-table-2", "pareto-figure-2", "pareto-table-4-4d", "pareto-table-4-5d"]
NAMES += ["pareto-table-5", "lns-variants"]
NSGA, BASIC, TUNED = "NSGA-II .*", "PSA-basic .*", "PSA-tuned"
RESTARTING, MANUAL = "PSA-restarting .*", "PSA-restarting population=100"
DISTANCE = "weighted_sum_distance"
Results = Mapping[str, StudyResult]


def means(result: StudyResult, column: str, pattern: str) -> pd.Series:
    """For each instance, the mean over the configurations whose names match."""
    runs = result.table[result.table["configuration"].str.fullmatch(pattern)]
    values = runs.reindex(columns=[column])[column].groupby(runs["instance"])
    label = pattern.replace(" .*", "").replace(".* ", "").replace("\\", "")
    return values.mean()[values.count() == values.size()].rename(label)


def contrast(column: str, first: pd.Series, second: pd.Series, paper: str) -> str:
    """`paper` is how the paper has the first against the second: `>`, `<` or `=`."""
    pair, title = pd.concat([first, second], axis=1).dropna(), f"    {column}:"
    if len(pair) < 2:
        return f"{title} too few runs of {first.name} and {second.name}"
    test, (a, b) = wilcoxon(pair).iloc[0], pair.mean()
    found, lead = "<" if test.better == first.name else ">", pair[first.name] - pair[second.name]
    if test.p >= ALPHA:
        verdict = "no significant difference" + ", as in the paper" * (paper == "=")
    else:
        verdict = f"significantly {found}, {'as in' if found == paper else 'UNLIKE'} the paper"
    return (
        f"{title} {first.name} {a:.4g}, {second.name} {b:.4g}; higher on {(lead > 0).sum()} and "
        f"lower on {(lead < 0).sum()} of {len(pair)}, p = {test.p:.2g}: {verdict}"
    )


def versus(result: StudyResult, column: str, first: str, paper: str, second: str) -> str:
    return contrast(column, means(result, column, first), means(result, column, second), paper)


def table_2(results: Results) -> Iterator[str]:
    result = results["pareto-table-2"]
    yield "P1  Restarts raise PSA's hypervolume."
    yield versus(result, "hypervolume", RESTARTING, ">", BASIC)
    yield "P2  NSGA-II is slightly better than PSA without restarts."
    yield versus(result, "hypervolume", NSGA, ">", BASIC)
    yield "P3  PSA with restarts beats NSGA-II, and has larger fronts."
    yield versus(result, "hypervolume", RESTARTING, ">", NSGA)
    yield versus(result, DISTANCE, RESTARTING, "<", NSGA)
    yield versus(result, "schedules", RESTARTING, ">", NSGA)
    yield "P4  A population of 100 is a little better than one of 20."
    yield versus(result, "hypervolume", ".* population=100", ">", ".* population=20")
    yield "P5  The tuned PSA beats the manual one on the training set."
    yield versus(result, "hypervolume", TUNED, ">", MANUAL)


def figure_2(results: Results) -> Iterator[str]:
    result, limit = results["pareto-figure-2"], ".* restart_after={}".format
    yield "P6  At a fixed number of generations, a restart limit near 20 is best."
    for other in (1, 5, 100, 500, 2500):
        yield versus(result, "hypervolume", limit(20), ">", limit(other))
    yield "P7  Frequent restarts take longer."
    yield versus(result, "seconds", limit(20), ">", limit(2500))


def table_4(results: Results) -> Iterator[str]:
    four, five = results["pareto-table-4-4d"], results["pareto-table-4-5d"]
    yield "P8  With four objectives, PSA with restarts is far ahead of NSGA-II."
    yield versus(four, "hypervolume", RESTARTING, ">", NSGA)
    yield versus(four, DISTANCE, RESTARTING, "<", NSGA)
    yield "P9  With five, that lead shrinks."
    leads = [
        (means(one, "hypervolume", RESTARTING) - means(one, "hypervolume", NSGA)).rename(name)
        for name, one in {"lead in 5D": five, "lead in 4D": four}.items()
    ]
    yield contrast("hypervolume", *leads, "<")


def table_5(results: Results) -> Iterator[str]:
    result = results["pareto-table-5"]
    yield "P10 PSA with restarts also beats NSGA-II on the public instances."
    yield versus(result, "hypervolume", RESTARTING, ">", NSGA)
    yield "P11 There, the tuned and the manual PSA do not differ significantly."
    yield versus(result, "hypervolume", TUNED, "=", MANUAL)


def lns_variants(results: Results) -> Iterator[str]:
    result = results["lns-variants"]
    column = "gap" if "gap" in result.table else "excess"
    best = [r"LNS\+B\(F\)", r"LNS\+RB\(F\)"]
    others = ["LNS", r"LNS\+R\(B\)", r"LNS\+R\(F\)", r"LNS\+B\(B\)", r"LNS\+RB\(B\)"]
    rest = pd.concat([means(result, column, name) for name in others], axis=1).dropna()
    yield "L1  The background solver on all columns beats the other variants."
    for name in best:
        average = rest.mean(axis=1).rename("the other five")
        yield contrast(column, means(result, column, name), average, "<")
    yield "L2  Its two variants do not differ significantly."
    yield versus(result, column, best[0], "=", best[1])
    yield "L3  The other five are alike."
    test, shown = friedman(rest), ", ".join(f"{k} {v:.4g}" for k, v in rest.mean().items())
    yield f"    {column}: {shown}; Friedman p = {test.p:.2g}" if test else "    too few runs"
    yield "L4  Reusing all columns gives more iterations, and reusing only the best gives fewer."
    yield versus(result, "iterations", others[2], ">", "LNS")
    yield versus(result, "iterations", others[1], "<", "LNS")


def run(name: str, given: argparse.Namespace) -> StudyResult:
    fronts = name.startswith("pareto")
    key, path = ("frames", "frames") if fronts else ("best_known", "records.csv")
    extra = {key: given.benchmark / path} if (given.benchmark / path).exists() else {}
    result = study(
        given.studies / f"{name}.toml",
        output=given.output / name,
        reduced=True,
        seeds=given.seeds,
        threads=given.threads,
        progress=True,
        **extra,
    )
    if result.interrupted:
        raise SystemExit(130)
    print(f"== {name} ==\n{result}\n", flush=True)
    return result


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("benchmark", type=Path)
    parser.add_argument("--output", type=Path, default=Path("reduced-studies"))
    parser.add_argument("--studies", type=Path, default=STUDIES, help="the folder of study files")
    parser.add_argument("--seeds", type=int, help="runs on each instance; default: 1")
    parser.add_argument("--threads", type=int, help="cores for the whole job")
    given = parser.parse_args()
    if not (given.benchmark / "instances").is_dir():
        parser.error(f"{given.benchmark} has no folder instances/.")
    os.environ["MOBDSP_DATA_DIR"] = str(given.benchmark / "instances")
    try:
        results = {name: run(name, given) for name in NAMES}
    except InputError as error:
        parser.error(str(error))
    parts = (table_2, figure_2, table_4, table_5, lns_variants)
    lines = [line for part in parts for line in part(results)]
    text = "\n".join(["Means over instances; two-sided Wilcoxon tests, unadjusted.", *lines, ""])
    (given.output / "findings.txt").write_text(text, encoding="utf-8")
    print(f"== findings ==\n{text}", end="")


if __name__ == "__main__":
    main()
