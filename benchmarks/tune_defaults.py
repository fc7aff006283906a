"""Tune an algorithm on generated instances, and check the result on public ones.

    python benchmarks/tune_defaults.py BENCHMARK --algorithm psa --budget 200 --seconds 2

BENCHMARK is a folder with `instances/` and `frames/`. The check uses each instance that has a
frame. The same command again resumes.
"""

import argparse
import json
from pathlib import Path

import mobdsp
from mobdsp.tuning import StudyResult, study, tune
from mobdsp.tuning.analysis.statistics import ALPHA


def arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("benchmark", type=Path)
    add("--algorithm", choices=["psa", "hybrid", "nsga2"], default="psa")
    add("--budget", type=int, default=200, help="runs in the race")
    add("--seconds", type=float, default=2, help="for each run of the race")
    add("--only", nargs="+", help="the parameters to tune; default: all")
    add("--dims", type=int, default=5)
    add("--tours", type=int, nargs="+", default=[17, 29, 39, 50], help="of the training instances")
    add("--check-seconds", type=float, help="for each run of the check; default: --seconds")
    add("--check-seeds", type=int, default=2)
    add("--check", nargs="+", help="the instances to check on; default: all with a frame")
    add("--threads", type=int, help="cores for the whole job")
    add("--output", type=Path, default=Path("tune-defaults"))
    return parser.parse_args()


def check(given: argparse.Namespace, params: Path) -> StudyResult:
    benchmark = given.benchmark.resolve()
    names = given.check or sorted(path.stem for path in benchmark.glob("frames/*.json"))
    keys = {
        "instances": [str(benchmark / "instances" / f"{name}.json") for name in names],
        "frames": str(benchmark / "frames"),
        "dims": given.dims,
        "seeds": given.check_seeds,
        "time_limit": given.check_seconds or given.seconds,
        "save_results": False,
    }
    text = "".join(f"{k} = {json.dumps(v, ensure_ascii=False)}\n" for k, v in keys.items())
    entry = f'[[configurations]]\nalgorithm = "{given.algorithm}"\nname = '
    text += f'{entry}"default"\n{entry}"tuned"\nparams = "{params.name}"\n'
    (path := params.with_name(f"{given.algorithm}-check.toml")).write_text(text, encoding="utf-8")
    return study(path, output=path.with_suffix(""), threads=given.threads, progress=True)


def verdict(result: StudyResult) -> str:
    if result.interrupted or result.wilcoxon.empty:
        return "none, for lack of runs"
    test = result.wilcoxon.iloc[0]
    counts = f"{test.wins} wins, {test.ties} ties, {test.losses} losses, p = {test.p:.3f}"
    if test.p >= ALPHA:
        return f"keep the defaults; no significant difference ({test.better}: {counts})"
    action = "adopt the tuned values" if test.better == "tuned" else "keep the defaults"
    return f"{action}, which are better ({counts})"


def main() -> None:
    given = arguments()
    if not any(given.benchmark.glob("frames/*.json")):
        raise SystemExit(f"{given.benchmark} has no frames/ to check in.")
    training = [mobdsp.generate(tours, seed=seed) for tours in given.tours for seed in (101, 102)]
    tuning = tune(
        [mobdsp.Problem(instance, dims=given.dims) for instance in training],
        algorithm=given.algorithm,
        budget=given.budget,
        time_limit=given.seconds,
        only=given.only,
        threads=given.threads,
        folder=given.output / f"{given.algorithm}-race",
        progress=True,
    )
    if tuning.interrupted:
        raise SystemExit(130)
    tuning.save(params := given.output / f"{given.algorithm}.toml")
    result = check(given, params)
    print(f"{params}:\n{params.read_text()}\n{result}\n\nVerdict: {verdict(result)}.")


if __name__ == "__main__":
    try:
        main()
    except mobdsp.InputError as error:
        raise SystemExit(str(error)) from None
