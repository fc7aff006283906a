"""One run of a front search: annealing or evolution, column generation and proofs, in turns."""

from copy import copy
from typing import Any

import numpy as np

from mobdsp.archives import choice, duty_pool, indicators
from mobdsp.archives.front import Front
from mobdsp.jobs.feasible_start import feasible_start
from mobdsp.jobs.fronts.certification import Certifier
from mobdsp.jobs.fronts.history import History, volume_seconds
from mobdsp.jobs.fronts.running_frame import Framing
from mobdsp.jobs.infeasibility import nothing_found
from mobdsp.jobs.limits import set_margins, tightened
from mobdsp.model.problem import Problem
from mobdsp.operators.move_mix import tally
from mobdsp.runtime.resources import Resources
from mobdsp.search.allowance import Allowance
from mobdsp.search.hybrid.params import HybridParams
from mobdsp.search.hybrid.search import Hybrid
from mobdsp.search.islands import Islands
from mobdsp.search.near_today import counts_changes, fill_gaps, first_schedules
from mobdsp.search.nsga2 import Nsga2Params
from mobdsp.search.psa_params import PsaParams

_NEAR_TODAY = 0.3
"""The most of the time that goes to the search outwards from today's schedule."""


class FrontRun:
    def __init__(self, params: PsaParams | Nsga2Params, resources: Resources) -> None:
        self._params, self._resources = params, resources
        self._status = 0, "setting up the frame"
        self._hybrid: Hybrid | None = None
        self._certifier: Certifier | None = None

    def status(self) -> tuple[float, str]:
        return self._status

    def set_up(
        self, problem: Problem, known: Front | None, certify: bool, margins: dict[str, float]
    ) -> None:
        params, resources, self._margins = self._params, self._resources, margins
        if margins:
            self._status = 0, f"minimising {', '.join(margins)}"
        problem, seeds = set_margins(problem, margins, resources, known)
        if counts_changes(problem):
            self._status = 0, "starting from today's duties"
            step = resources._replace(budget=resources.budget.share(_NEAR_TODAY))
            outwards = isinstance(params, HybridParams) and params.colgen_share > 0
            seeds += first_schedules(problem, step, outwards)
        if not (known or seeds):
            self._status = 0, "looking for a feasible schedule"
            seeds = feasible_start(problem, resources)
        sizes = (known.members >= 0).sum(axis=1) if known else np.zeros(1, int)
        self._framing = framing = Framing(problem, max([int(sizes.min()), *map(len, seeds)]))
        # A certificate speaks of all schedules, so the archive must be able to hold any.
        self._problem = problem = framing.whole
        roomy = problem if certify else framing.problem
        if (
            known
            and (inside := (known.columns(problem.objectives) < framing.reference).all(1)).any()
        ):
            widest = min(int(sizes[inside].max()), problem.max_duties or 0)
            roomy = problem.replace(max_duties=max(widest, roomy.max_duties or 0))
        self._history = History(framing.frame, problem.objectives)
        whole = problem if framing.witnesses else None
        self._islands = islands = Islands(
            roomy, params, (framing.ideal, framing.reference), resources.team, resources.rng, whole
        )
        if known:
            islands.add_table(known.duties, known.members[sizes <= roomy.max_duties])
            islands.settle()
        if islands.add(seeds):
            islands.settle()
        bests = [list(known.best(name)) for name in problem.objectives] if known else []
        for duties in [*framing.witnesses, *bests] * bool(whole):
            islands.extremes.offer(duties)
        if isinstance(params, HybridParams):
            islands.add(framing.witnesses)
            self._observe()
            self._hybrid = Hybrid(roomy, params, islands, resources, not certify)
        if certify:
            self._certifier = Certifier(self._problem, self._islands, self._hybrid, resources)

    def search(self, evaluations: int | None = None) -> None:
        islands, budget, hybrid = self._islands, self._resources.budget, self._hybrid
        allowance = Allowance(evaluations, islands, budget) if evaluations else None
        while True:
            self._observe()
            step = copy(budget)
            step.deadline -= self._closing_seconds()
            done = islands.generation >= (budget.iterations or np.inf)
            done |= bool(allowance and allowance.spent)
            held = self._certifier and self._certifier.is_about_to_complete
            if self._certifier and self._certifier.is_complete:
                return
            if self._certifier and not step.over and self._certifier.is_due(done):
                self._certifier.run_round(step)
            elif done or (step.over and islands.started):
                return
            elif hybrid and not (step.over or held) and hybrid.is_due(step):
                if allowance and not self._pay_for_round(allowance):
                    hybrid = None
                else:
                    hybrid.run_round(step)
                    if "changed" in self._problem.objectives:
                        fill_gaps(self._problem, islands)
            else:
                islands.run_slice(step, hybrid.pause_at(budget) if hybrid else budget.iterations)

    def _pay_for_round(self, allowance: Allowance) -> bool:
        assert isinstance(self._params, HybridParams)
        assert self._hybrid
        visits, legs = self._hybrid.visitors, len(self._problem.instance)
        return allowance.pay_for(visits, legs, self._params.colgen_share)

    def _closing_seconds(self) -> float:
        """What the final hypervolume, the certificate and the file will take."""
        archive, objectives = self._islands.archive, len(self._problem.objectives)
        seconds = 1e-7 * archive.count * archive.records.shape[1]
        seconds += 2 * volume_seconds(archive.count, objectives)
        seconds += 3e-7 * self._islands.store.live + 5e-5 * len(self._problem.instance)
        seconds += self._certifier.closing_seconds if self._certifier else 0
        return min(
            seconds, 0.5 * (self._resources.budget.deadline - self._resources.budget.started)
        )

    def _observe(self) -> None:
        self._history.record(self._islands, self._resources.budget)
        self._show(self._islands.archive.count, self._history.volume)

    def _show(self, schedules: int, volume: float) -> None:
        size = f"{schedules:,} schedule{'s' * (schedules != 1)}"
        self._status = self._islands.generation, f"{size}, hypervolume {volume:.3f}"

    def _table(self) -> tuple[Any, np.ndarray, np.ndarray]:
        duties, members, values = self._islands.table()
        if not self._islands.is_exact:
            values = duty_pool.checked_values(self._problem, duties, members)
            kept = indicators.non_dominated(values)
            members, values = members[kept], values[kept]
        return duties, members, values

    def _within_margins(self, front: Front) -> Front:
        """The search may have lowered the least values that the margins were set on."""
        limits = {
            name: choice.with_margin(front.problem.catalogue, name, front.column(name).min(), by)
            for name, by in self._margins.items()
        }
        if not limits or not len(kept := front.filter(**limits)):
            return front
        kept.problem, kept.run = tightened(front.problem, limits), front.run
        return kept

    def front(self, run: dict[str, Any]) -> Front:
        islands, budget = self._islands, self._resources.budget
        self._history.make_good(islands)
        extremes = islands.extremes.below(islands.values().min(axis=0, initial=np.inf))
        if not (islands.archive.count or extremes):
            raise nothing_found(self._problem, budget)
        front = Front.from_table(self._problem, *self._table(), run)
        if others := [*extremes, *(self._certifier.schedules if self._certifier else ())]:
            front = front.merge(Front(self._problem, others))
            front.run = run
        whole, front = len(front), self._within_margins(front)
        frame = self._framing.final(front, self._hybrid.cheapest if self._hybrid else None)
        front.problem = front.problem.replace(frame=frame)
        if self._certifier:
            front.certificate = self._certifier.certificate(
                front, is_part=len(front) < whole and bool(self._margins.keys() - front.objectives)
            )
        self._show(len(front), volume := front.hypervolume())
        effort = {"seconds": budget.elapsed, "evaluations": islands.evaluations}
        last = effort | {"schedules": len(front), "hypervolume": volume}
        history = self._history.closed(last)
        run |= effort | {"iterations": islands.generation, "interrupted": budget.interrupted}
        run["moves"] = tally(engine.swap.mix for engine in islands.engines)
        moves = [engine.evaluations for engine in islands.engines]
        visits = self._hybrid.visits if self._hybrid else []
        run["work"] = {"evaluations": moves, "directions": visits, "exchanged": islands.exchanged}
        run["work"]["waiting"] = islands.waiting
        run["history"] = history
        return front
