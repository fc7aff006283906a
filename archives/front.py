"""A set of feasible schedules of which none dominates another."""

import operator
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from os import PathLike
from typing import TYPE_CHECKING, Any

import numpy as np

from mobdsp.archives import choice, duty_pool, indicators
from mobdsp.archives.certificate import Certificate
from mobdsp.archives.front_table import FrontTable, whole_if_possible
from mobdsp.archives.front_writing import write_front, write_values
from mobdsp.archives.shortlist import shortlist
from mobdsp.model.problem import Problem
from mobdsp.model.schedule import Duty, Schedule
from mobdsp.runtime.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

__all__ = ["Front"]


class Front(FrontTable):
    """Feasible schedules of one problem, of which none dominates or equals another.

    `Front(problem, schedules)` checks and values the schedules, and keeps the non-dominated ones
    in order of their values. `front[k]` is the schedule whose objectives are `front.values[k]`.
    The methods that choose accept any objective, also one that the front does not trade off.
    """

    def __init__(
        self, problem: Problem, schedules: Iterable[Schedule | Iterable[Iterable[int]]]
    ) -> None:
        given = [one if isinstance(one, Schedule) else Schedule(one) for one in schedules]
        duties, members = duty_pool.pooled(given)
        values = duty_pool.checked_values(problem, duties, members)
        kept = _non_dominated_in_order(values)
        super().__init__(problem, duties, members[kept], values[kept], {}, None)

    @classmethod
    def from_table(
        cls,
        problem: Problem,
        duties: list[Duty],
        members: np.ndarray,
        values: np.ndarray,
        run: dict[str, Any],
        certificate: Certificate | None = None,
    ) -> "Front":
        """Unchecked and in the order given. A row of `members` indexes `duties`; -1 pads it."""
        front = cls.__new__(cls)
        FrontTable.__init__(front, problem, duties, members, values, run, certificate)
        return front

    def __getitem__(self, index: int) -> Schedule:
        if not -len(self) <= operator.index(index) < len(self):
            raise IndexError(f"the front has {len(self)} schedules, so none has the index {index}.")
        duties = (self.duties[k] for k in self.members[index].tolist() if k >= 0)
        return self.problem.schedule(duties)

    def __iter__(self) -> Iterator[Schedule]:
        return (self[k] for k in range(len(self)))

    def __repr__(self) -> str:
        contents = f"{len(self):,} schedules over {', '.join(self.objectives)}"
        return f"<Front {self.problem.instance.name!r}: {contents}>"

    def _repr_html_(self) -> str:
        from mobdsp.report.notebook import front_html

        return front_html(self)

    def hypervolume(self) -> float:
        """The volume that the front dominates in its frame; see `hypervolume_is_estimate`."""
        return self._hypervolume

    @property
    def hypervolume_is_estimate(self) -> bool:
        """True with more than six objectives. Up to six, the hypervolume is exact."""
        return len(self.objectives) > indicators.EXACT_OBJECTIVES

    def filter(self, **limits: float | str) -> "Front":
        """The schedules that keep upper limits, as in `filter(splits=0, paid="+3%")`, where the
        margin is over the front's least. There may be none."""
        return self.take(choice.within(self, limits))

    def best(self, goal: str | Mapping[str, float] | None = None) -> Schedule:
        """The schedule with the least of an objective, or of a sum with weights by name.

        The default is the literature's cost.
        """
        return self[choice.best(self, goal)]

    def nearest(self, **target: float) -> Schedule:
        """The schedule nearest to a target in the objectives named, in normalised units."""
        return self[choice.nearest(self, target)]

    def balanced(self) -> Schedule:
        """The schedule whose worst normalised objective is least."""
        return self[choice.balanced(self)]

    def shortlist(self) -> "Front":
        """The cheapest schedule, and a few distinct ones for up to 5% more pay; by rising pay."""
        return self.take(np.array(shortlist(self)))

    def subset(self, count: int) -> "Front":
        """At most `count` schedules that stand for the front: the centre, extremes and a spread."""
        return self.take(choice.spread(self, count))

    def merge(self, *others: "Front") -> "Front":
        """The non-dominated schedules of all, in the first frame that allows the most duties."""
        fronts = (self, *others)
        check_alike(fronts, [f"front {k + 1}" for k in range(len(fronts))])
        widest = max(fronts, key=lambda one: (one.problem.max_duties or np.inf, bool(one.frame)))
        limits = {
            name: max(one.problem.limits[name] for one in fronts)
            for name in self.problem.limits
            if all(name in one.problem.limits for one in fronts)
        }
        cap, frame = widest.problem.max_duties, widest.frame
        problem = self.problem.replace(max_duties=cap, frame=frame, limits=limits)
        duties, members = duty_pool.joined([(one.duties, one.members) for one in fronts])
        for name, own in problem.own_objectives.items():
            if own.function is None:
                problem.own_objectives[name] = replace(own, recorded=_recorded(fronts, name))
        values = np.concatenate([one.columns(self.objectives) for one in fronts])
        kept = _non_dominated_in_order(values)
        return Front.from_table(problem, duties, members[kept], values[kept], {})

    def to_pandas(self) -> "pd.DataFrame":
        """The values as a table, whose index gives each schedule's place in the front."""
        import pandas as pd

        columns = {name: whole_if_possible(self.column(name)) for name in self.objectives}
        return pd.DataFrame(columns).rename_axis("schedule")

    def save(self, path: str | PathLike[str]) -> None:
        """Write the front as self-contained JSON, atomically."""
        write_front(self, path)

    def save_values(self, path: str | PathLike[str]) -> None:
        """Write the values alone as one data set in moocore's text format, atomically."""
        write_values(self, path)

    @cached_property
    def _hypervolume(self) -> float:
        if self.frame is None:
            raise InputError(
                "a hypervolume needs a frame, and this front's problem has none. Get one with "
                "mobdsp.ideals(problem), and pass it as Problem(..., frame=frame)."
            )
        return indicators.hypervolume(self.frame.normalise(self.values, self.objectives))

    def take(self, rows: np.ndarray) -> "Front":
        members, values = self.members[rows], self.values[rows]
        return Front.from_table(self.problem, self.duties, members, values, dict(self.run))


def _recorded(fronts: Sequence[Front], name: str) -> dict[Duty, int]:
    """The measures of a user's objective for all duties of these fronts."""
    recorded: dict[Duty, int] = {}
    for one in fronts:
        column = one.problem.measure(one.duties)[:, one.problem.catalogue[name].measure]
        recorded.update(zip(one.duties, column.tolist(), strict=True))
    return recorded


def _non_dominated_in_order(values: np.ndarray) -> np.ndarray:
    """Of equal schedules, the first is kept."""
    firsts = np.unique(values, axis=0, return_index=True)[1]
    return firsts[indicators.non_dominated(values[firsts])]


def check_alike(fronts: Sequence[Front], names: Sequence[str]) -> None:
    """Refuse fronts that answer different questions. The objectives' order may differ."""
    for front, name in zip(fronts, names, strict=True):
        if not isinstance(front, Front):
            raise InputError(f"{name} is no Front. Open a front's file with mobdsp.read_front.")
        ours, theirs, both = fronts[0].problem, front.problem, f"{names[0]} and {name}"
        if ours.instance.fingerprint != theirs.instance.fingerprint:
            instances = f"{ours.instance.name} and {theirs.instance.name}"
            raise InputError(f"{both} belong to different instances ({instances}).")
        if set(ours.objectives) != set(theirs.objectives):
            lists = f"{','.join(ours.objectives)} and {','.join(theirs.objectives)}"
            raise InputError(f"{both} have different objectives ({lists}).")
        if ours.today != theirs.today:
            raise InputError(f"{both} differ in today's duties, or in which are locked.")
        if ours.agreement != theirs.agreement:
            first, second = ours.rules.to_dict(), theirs.rules.to_dict()
            rule = next(key for key in first | second if first.get(key) != second.get(key))
            cause = f"{rule} is {first.get(rule)} and {second.get(rule)}"
            if "name" in first | second:
                cause = f"{ours.agreement.name} and {theirs.agreement.name}"
            raise InputError(f"{both} keep different rules ({cause}).")
