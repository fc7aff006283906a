"""From two real run cuts: the front of pay against changed duties, and repairs of five trips.

python benchmarks/today.py RUNCUTS [--seconds 120] [--picture docs/images/today.png]
"""

import json
import random
from pathlib import Path

from _runs import Result, Runs, measure, parser_for, print_table

import mobdsp
from mobdsp.report.duty_table import write_roster
from mobdsp.report.labels import LINE_COLOURS

DEPOTS = ("manhattan_of", "manhattan_mv")
RULES = "north-america"
TRIPS, DELAY, REPAIR_SECONDS = 5, 60, 10


class Depot:
    """A timetable with its real duties, which set the most duties, splits and trippers."""

    def __init__(self, folder: Path, name: str) -> None:
        self.name, self.path = name, folder / f"{name}.json"
        self.today = folder / f"{name}.today.csv"
        instance = mobdsp.read_instance(self.path)
        self.schedule = mobdsp.read_schedule(self.today, instance)
        now = mobdsp.Problem(instance, rules=RULES).evaluate(self.schedule)
        self.paid, self.duties = now.value("paid"), len(self.schedule)
        self.illegal = [
            self.schedule.name(k) for k, one in enumerate(now.duties) if not one.feasible
        ]
        quotas = ",".join(f"{kind}=..{now.types[kind]}" for kind in ("split", "tripper"))
        self.options = "--rules", RULES, "--quota", quotas, "--max-duties", self.duties
        self.options += "--threads", 2

    def saving(self, paid: float) -> str:
        return f"{1 - paid / self.paid:.2%}"


def front_of(depot: Depot, runs: Runs, seconds: float) -> mobdsp.Front:
    if not (path := runs.folder / f"{depot.name}-today-{seconds:g}s.json").exists():
        options = "--today", depot.today, "--time-limit", seconds, "-o", path
        measure("pareto", depot.path, *depot.options, *options)
    return mobdsp.read_front(path)


def front_row(depot: Depot, front: mobdsp.Front, runs: Runs, seconds: float) -> list[object]:
    """Each end of the front, beside a run of `solve` on that end alone."""

    def solved(name: str, *options: object) -> Result:
        options += ("--weights", f"{name}=1", "--time-limit", seconds)
        stem = f"{depot.name}-least-{name}-{seconds:g}s"
        return runs.run(stem, "solve", depot.path, *depot.options, *options)

    fewest, free = solved("changed", "--today", depot.today), solved("paid")
    paid, changed = front.columns(["paid", "changed"]).T
    ends = f"{changed.min():g}", f"{fewest['cost']} ({fewest['lower_bound'] or 0})"
    savings = [
        depot.saving(paid[changed <= most].min()) for most in (depot.duties / 4, changed.max())
    ]
    alone = f"{depot.saving(free['cost'])} ({depot.saving(free['lower_bound'] or 0)})"
    return [f"`{depot.name}`", depot.duties, len(depot.illegal), *ends, *savings, alone]


def repair_row(depot: Depot, runs: Runs, how: str) -> list[object]:
    """Each leg is taken for a trip. Today's illegal duties are locked, and keep their trips."""
    data = mobdsp.read_instance(depot.path).to_dict()
    legs = data["legs"] = [leg | {"trip_id": f"t{k}"} for k, leg in enumerate(data["legs"])]
    roster, day = (runs.folder / f"{depot.name}-{how}{end}" for end in (".csv", "-day.json"))
    write_roster(
        mobdsp.Problem(mobdsp.Instance.from_dict(data), rules=RULES), depot.schedule, roster
    )
    named = zip(depot.schedule.names or (), depot.schedule, strict=True)
    locked = {leg for name, duty in named if name in depot.illegal for leg in duty}
    last_of_tour = set({leg["tour"]: k for k, leg in enumerate(legs)}.values())
    before_more_work = last_of_tour - {duty[-1] for duty in depot.schedule}
    free = sorted(set(range(len(legs)) if how == "withdrawn" else before_more_work) - locked)
    for k in sorted(random.Random(0).sample(free, TRIPS), reverse=True):
        if how == "withdrawn":
            del legs[k]
        else:
            legs[k] |= {end: legs[k][end] + DELAY for end in ("start", "end")}
    day.write_text(json.dumps(data))
    locks = [word for name in depot.illegal for word in ("--lock", name)]
    options = *depot.options, "--today", roster, *locks, "--time-limit", REPAIR_SECONDS
    result = runs.run(f"{depot.name}-repair-{how}", "solve", day, *options)
    illegal, changed = len(result["today"]["must_change"]), result["objectives"]["changed"]
    return [f"`{depot.name}`", how, illegal, changed, f"{result['wall']:.1f}"]


def draw(fronts: dict[Depot, mobdsp.Front], path: Path) -> None:
    from matplotlib.figure import Figure

    axes = Figure(figsize=(7, 3.8), layout="constrained").subplots()
    for (depot, front), colour in zip(fronts.items(), LINE_COLOURS, strict=False):
        paid, changed = front.columns(["paid", "changed"]).T
        label = f"{depot.name}: {depot.duties} duties"
        axes.plot(changed, 100 - 100 * paid / depot.paid, ".", color=colour, label=label)
    axes.plot(0, 0, "D", color="black", label="today")
    axes.set(xlabel="duties changed", ylabel="pay saved in our model (%)")
    axes.grid(alpha=0.3)
    axes.legend(loc="lower right")
    axes.figure.savefig(path, dpi=110)


def main() -> None:
    parser = parser_for(__doc__, "runcuts")
    parser.add_argument("--seconds", type=float, default=120)
    parser.add_argument("--depots", nargs="+", default=DEPOTS)
    parser.add_argument("--picture", type=Path, help="where to draw the fronts")
    given = parser.parse_args()
    runs, depots = Runs(given.output), [Depot(given.runcuts, name) for name in given.depots]
    repairs = [repair_row(one, runs, how) for one in depots for how in ("withdrawn", "delayed")]
    print_table(["Depot", "Five trips", "Duties made illegal", "Changed", "Seconds"], repairs)
    fronts = {depot: front_of(depot, runs, given.seconds) for depot in depots}
    if given.picture:
        draw(fronts, given.picture)
    header = ["Depot", "Duties", "Illegal", "Fewest changed", "`solve` (bound)"]
    header += ["Saved by a quarter", "Most saved", "`solve` (bound)"]
    print_table(header, [front_row(*pair, runs, given.seconds) for pair in fronts.items()])


if __name__ == "__main__":
    main()
