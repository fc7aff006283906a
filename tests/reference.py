"""A plain Python reading of the rules, against which the compiled code is tested."""

from itertools import pairwise
from typing import NamedTuple

HARD = ("overlap", "max_span", "max_work", "max_drive", "driving_breaks", "rest_breaks")


class Link(NamedTuple):
    """What lies between two consecutive legs of a duty."""

    start: int
    gap: int
    ride: int
    change: bool
    overlap: int

    @property
    def free(self):
        return self.gap - self.ride


def link(instance, a, b):
    gap = int(instance.start[b] - instance.end[a])
    transfer = int(instance.distances[instance.end_pos[a], instance.start_pos[b]])
    moves = bool(instance.end_pos[a] != instance.start_pos[b])
    change = bool(instance.tour[a] != instance.tour[b])
    overlap = max(0, transfer - gap) if moves or change else 0
    return Link(int(instance.end[a]), gap, transfer if moves else 0, change, overlap)


def driving_excess(rules, lengths, links):
    block, gaps, excess = lengths[0], [], 0
    for length, between in zip(lengths[1:], links, strict=True):
        gaps.append(between.gap)
        for count, minutes in rules.driving_breaks:
            if len([gap for gap in gaps if gap >= minutes]) >= count:
                block, gaps = 0, []
        block += length
        excess += max(0, block - rules.max_driving_block)
    return excess


def is_rested(rules, rests, splits, begin):
    def deadline(rest):
        return begin + rules.first_rest_by + sum(s.free for k, s in splits.items() if k < rest)

    in_time = any(rest.start <= deadline(k) for k, rest in rests.items())
    return in_time and any(rest.free >= rules.main_rest for rest in rests.values())


def unpaid_time(rules, rests, begin, finish):
    def parts(margin):
        low, high = begin + margin, finish - margin
        return [min(r.start + r.free, high) - max(r.start, low) for r in rests.values()]

    centred = any(part >= rules.main_rest for part in parts(rules.centre_margin))
    total = sum(part for part in parts(rules.unpaid_margin) if part >= rules.min_rest)
    return min(total, rules.max_unpaid_centred if centred else rules.max_unpaid)


def measure(instance, rules, duty):
    """Every objective and violation of one duty, by name, with `unpaid` and `drive`."""
    legs = sorted(duty)
    first, last = legs[0], legs[-1]
    begin = int(instance.start[first] - instance.start_work[instance.start_pos[first]])
    finish = int(instance.end[last] + instance.end_work[instance.end_pos[last]])
    lengths = [int(instance.end[leg] - instance.start[leg]) for leg in legs]
    links = [link(instance, a, b) for a, b in pairwise(legs)]
    splits = {k: x for k, x in enumerate(links) if x.free >= rules.min_split}
    rests = {k: x for k, x in enumerate(links) if rules.min_rest <= x.free < rules.min_split}

    rested = is_rested(rules, rests, splits, begin)
    unpaid = unpaid_time(rules, rests, begin, finish) if rested else 0
    work = finish - begin - sum(split.free for split in splits.values()) - unpaid
    if not rested:
        allowed = rules.max_work_unrested
    elif sum(rest.free for rest in rests.values()) < rules.full_rest:
        allowed = rules.max_work_short_rest
    else:
        allowed = work
    return {
        "work": work,
        "min_work": max(0, rules.min_work - work),
        "span": finish - begin,
        "ride": sum(x.ride for x in links),
        "changes": sum(x.change for x in links),
        "splits": len(splits),
        "paid": max(rules.min_work, work),
        "duties": 1,
        "unpaid": unpaid,
        "drive": sum(lengths),
        "overlap": sum(x.overlap for x in links),
        "max_span": max(0, finish - begin - rules.max_span),
        "max_work": max(0, work - rules.max_work),
        "max_drive": max(0, sum(lengths) - rules.max_drive),
        "driving_breaks": driving_excess(rules, lengths, links),
        "rest_breaks": max(0, work - allowed),
    }


def is_feasible(instance, rules, duty):
    values = measure(instance, rules, duty)
    return not any(values[name] for name in HARD)
