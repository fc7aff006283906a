"""Chain trips into the fewest vehicle tours, with the least empty driving.

The matching of trips to their successors is solved as a flow in a time-space network (Kliewer,
Mellouli and Suhl, 2006), which needs far fewer arcs than there are pairs of trips.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy.optimize import linprog
from scipy.sparse import coo_array


class Job(NamedTuple):
    """A trip, as far as chaining is concerned."""

    start: int
    ready: int
    """When its bus may leave again; after `start`."""
    origin: int
    to: int
    line: str


def chain(jobs: Sequence[Job], drive: np.ndarray, longest_move: int) -> list[list[int]]:
    """Tours, as indices into `jobs`. `drive` holds the minutes between positions, 0 within one."""
    start, ready, origin, to = np.array([job[:4] for job in jobs]).T
    arrivals, departures = _timelines(ready, to), _timelines(start, origin)
    tails, heads = np.concatenate(
        [np.empty((2, 0), int), *_links(arrivals, departures, ready, start, drive, longest_move)], 1
    )
    minutes = drive[to[tails], origin[heads]]
    buses = _flow(arrivals, departures, tails, heads, minutes) * (to[tails] != origin[heads])
    moves: dict[int, list[int]] = defaultdict(list)
    for arc in np.flatnonzero(buses):
        moves[tails[arc]] += [origin[heads[arc]]] * buses[arc]
    waiting = _bound_for(arrivals, moves)
    tours: list[list[int]] = []
    tour_of: dict[int, list[int]] = {}
    for k in np.argsort(start, kind="stable").tolist():
        here = origin[k]
        free = [b for b in waiting[here] if ready[b] + drive[to[b], here] <= start[k]]
        if free:
            # Any bus that is there will do for the count. Keep to the line, and let spares rest.
            before = max(free, key=lambda b: (jobs[b].line == jobs[k].line, ready[b]))
            waiting[here].remove(before)
            tour_of[k] = tour_of[before]
        else:
            tours.append(tour_of.setdefault(k, []))
        tour_of[k].append(k)
    return tours


def _timelines(times: np.ndarray, positions: np.ndarray) -> dict[int, np.ndarray]:
    order = np.argsort(times, kind="stable")
    return {at: order[positions[order] == at] for at in np.unique(positions).tolist()}


def _links(
    arrivals: dict[int, np.ndarray],
    departures: dict[int, np.ndarray],
    ready: np.ndarray,
    start: np.ndarray,
    drive: np.ndarray,
    longest_move: int,
) -> Iterator[np.ndarray]:
    """From each arrival to the first departure in reach, unless a later arrival reaches it too."""
    arriving = np.concatenate(list(arrivals.values()))
    at = np.repeat(list(arrivals), list(map(len, arrivals.values())))
    for there, leaving in departures.items():
        first = np.searchsorted(start[leaving], ready[arriving] + drive[at, there])
        latest = np.append((first[1:] != first[:-1]) | (at[1:] != at[:-1]), True)
        keep = latest & (first < len(leaving)) & (drive[at, there] <= longest_move)
        yield np.array([arriving[keep], leaving[first[keep]]])


def _flow(
    arrivals: dict[int, np.ndarray],
    departures: dict[int, np.ndarray],
    tails: np.ndarray,
    heads: np.ndarray,
    minutes: np.ndarray,
) -> np.ndarray:
    """The buses on each link. Node k is job k's arrival, and node `count + k` its departure."""
    count = sum(map(len, arrivals.values()))
    depot = 2 * count
    lines = [np.append(line, depot) for line in arrivals.values()]
    lines += [np.append(depot, count + line) for line in departures.values()]
    source = np.concatenate([tails, *(line[:-1] for line in lines)])
    target = np.concatenate([count + heads, *(line[1:] for line in lines)])
    bus_cost = count * int(minutes.max(initial=0)) + 1
    cost = np.append(minutes, np.zeros(depot)) + bus_cost * (source == depot)
    arcs = np.arange(len(cost))
    signs = np.repeat([1, -1], len(cost))
    balance = coo_array((signs, (np.append(source, target), np.append(arcs, arcs))))
    supply = np.repeat([1, -1, 0], [count, count, 1])
    result = linprog(cost, A_eq=balance, b_eq=supply, method="highs-ds")
    return result.x[: len(tails)].round().astype(int)


def _bound_for(
    arrivals: dict[int, np.ndarray], moves: dict[int, list[int]]
) -> dict[int, list[int]]:
    """By position, the jobs whose buses end up there. The latest to arrive makes each move."""
    waiting: dict[int, list[int]] = defaultdict(list)
    for here, line in arrivals.items():
        standing = []
        for job in line.tolist():
            standing.append(job)
            for there in moves.get(job, ()):
                waiting[there].append(standing.pop())
        waiting[here] += standing
    return waiting
