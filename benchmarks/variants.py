"""What the operators' objectives and a user's own cost in speed, and how the hybrid does on them.

python benchmarks/variants.py BENCHMARK [--seconds 60] [--seeds 3]
"""

from statistics import mean
from typing import Any

from _runs import parser_for, print_table, spread

import mobdsp

ELEVEN = "duties,work,min_work,long_breaks,ride,major_moves,longer_second_part,many_stretches"
ELEVEN += ",missing_buffer,missing_stretch,levels"
FIVE = "excess_changes,long_breaks,span,min_work,missing_part"


@mobdsp.objective(per_duty=30, unit="minutes")
def late_work(duty: Any) -> int:
    return max(0, duty.finish - 20 * 60)


def main() -> None:
    parser = parser_for(__doc__)
    parser.add_argument("--seconds", type=float, default=60)
    parser.add_argument("--seeds", type=int, default=3)
    given = parser.parse_args()
    instance = mobdsp.read_instance(given.benchmark / "instances/realistic_100_46.json")
    sets = {
        "5D": "paid,span,splits,changes,ride",
        "5D with `late_work` for `ride`": ["paid", "span", "splits", "changes", late_work],
        "the eleven": ELEVEN,
        "the five of the city": FIVE,
    }
    rows = []
    for name, objectives in sets.items():
        problem = mobdsp.Problem(instance, objectives=objectives)
        hybrid, psa = (
            [
                mobdsp.pareto(problem, algorithm=algorithm, time_limit=given.seconds, seed=seed)
                for seed in range(given.seeds)
            ]
            for algorithm in ("hybrid", "psa")
        )
        about = "about " * hybrid[0].hypervolume_is_estimate
        volumes = [about + spread([one.hypervolume() for one in own]) for own in (hybrid, psa)]
        rate = mean(front.run["evaluations"] / front.run["seconds"] for front in psa)
        rows.append([name, f"{rate:,.0f}", *volumes])
    print_table(["Objectives", "PSA's moves a second", "Hypervolume, hybrid", "PSA"], rows)


if __name__ == "__main__":
    main()
