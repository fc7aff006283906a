"""Chain trips into the fewest vehicle tours, with the least empty driving.

The matching of trips to their successors is solved as a flow in a time-space network, which needs
far fewer arcs than there are pairs of trips.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra, maximum_flow


class Run(NamedTuple):
    """A trip, as far as chaining is concerned."""

    start: int
    ready: int
    """When its bus may leave again; after `start`."""
    origin: int
    to: int
    line: str


def chain(jobs: Sequence[Run], drive: np.ndarray, longest_move: int) -> list[list[int]]:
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
    jobs, source, sink = np.arange(count), 2 * count, 2 * count + 1
    lines = [*arrivals.values(), *(count + line for line in departures.values())]
    waits = [(line[:-1], line[1:]) for line in lines]
    ends = [(np.full(count, source), jobs), (count + jobs, np.full(count, sink))]
    arcs = np.concatenate([(tails, count + heads), *waits, *ends], axis=1).astype(np.int32)
    capacity = np.where((arcs >= source).any(axis=0), 1, count).astype(np.int32)
    cost = np.pad(minutes, (0, len(capacity) - len(minutes)))
    return _cheapest_maximum_flow(arcs, capacity, cost, source, sink)[: len(tails)]


def _cheapest_maximum_flow(
    arcs: np.ndarray, capacity: np.ndarray, cost: np.ndarray, source: int, sink: int
) -> np.ndarray:
    """The primal-dual method, for a graph without cycles whose last node is the sink.

    Each round fills all of the cheapest paths at once. With whole minutes as costs there are few
    rounds, and on a city's trips this is several times faster than the simplex method.
    """
    # The arcs and their reverses are sorted once, which spares each round's graphs the sorting.
    tail, head = np.concatenate([arcs, arcs[::-1]], axis=1)
    order = np.lexsort((head, tail))
    place = np.argsort(order)
    reverse = np.roll(place, len(capacity))[order]
    tail, head, cost = tail[order], head[order], np.append(cost, -cost)[order]
    room, nodes = np.pad(capacity, (0, len(capacity)))[order], np.arange(sink + 2, dtype=np.int32)
    first, heads = tail.searchsorted(nodes), head.astype(np.intp)
    reduced = cost.astype(np.int32)

    def graph(values: np.ndarray, chosen: np.ndarray) -> csr_array:
        rows = chosen.searchsorted(first).astype(np.int32)
        return csr_array((values, head[chosen], rows), (sink + 1, sink + 1))

    while True:
        free = np.flatnonzero(has_room := room > 0)
        # In a sparse graph a stored zero is an arc of no length.
        distance = dijkstra(graph(reduced[free].astype(float), free), indices=source)
        if np.isinf(distance[sink]):
            return room[place[len(capacity) :]]
        rise = np.minimum(distance, distance[sink]).astype(np.int32)
        reduced += rise.repeat(np.diff(first)) - rise[heads]
        tight = np.flatnonzero(has_room & (reduced == 0))
        flow = maximum_flow(graph(room[tight], tight), source, sink).flow
        pushed = flow[tail[tight], head[tight]].clip(0)
        room[tight] -= pushed
        room[reverse[tight]] += pushed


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
