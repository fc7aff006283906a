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


def line_rules(instance, rules, leg):
    """The longest block and the break patterns on a leg's line."""
    line = instance.lines[instance.line[leg]] if instance.line[leg] >= 0 else None
    limit, patterns = rules.max_driving_block, rules.driving_breaks
    for rule in rules.line_rules:
        if line in rule.lines:
            limit = rule.max_driving_block or limit
            patterns = patterns if rule.driving_breaks is None else rule.driving_breaks
    return limit, set(patterns)


def driving(instance, rules, legs, links):
    """The excess of the driving blocks, and the buffer that their breaks lack."""
    block, gaps, excess, buffer = int(instance.drive[legs[0]]), {}, 0, 0
    for (before, leg), between in zip(pairwise(legs), links, strict=True):
        for count, minutes in line_rules(instance, rules, before)[1]:
            if between.gap >= minutes:
                gaps.setdefault((count, minutes), []).append(between.gap)
        lacks = [
            sum(max(0, minutes + rules.break_buffer - gap) for gap in counted)
            for (count, minutes), counted in gaps.items()
            if len(counted) >= count
        ]
        if lacks:
            block, gaps, buffer = 0, {}, buffer + min(lacks)
        block += int(instance.drive[leg])
        excess += max(0, block - line_rules(instance, rules, leg)[0])
    return excess, buffer


def run_lengths(instance, legs, cuts):
    """The minutes from start to end of each run of legs between cuts."""
    runs = [[legs[0]]]
    for leg, cut in zip(legs[1:], cuts, strict=True):
        runs.append([leg]) if cut else runs[-1].append(leg)
    return [int(instance.end[run[-1]] - instance.start[run[0]]) for run in runs]


def further(instance, rules, duty):
    """The operators' objectives and quota violations of one duty, by name."""
    legs, basic = sorted(duty), measure(instance, rules, duty)
    links = [link(instance, a, b) for a, b in pairwise(legs)]
    stretches = run_lengths(instance, legs, [x.change for x in links])
    parts = run_lengths(instance, legs, [x.free >= rules.part_break for x in links])
    breaks = [x.free for x in links if x.free >= rules.min_split] + [basic["unpaid"]]
    moves = sum(x.ride >= rules.major_ride for x in links)
    lines, types = (set(kinds[legs]) - {-1} for kinds in (instance.line, instance.vehicle_type))
    level = 1 + rules.line_level * max(0, len(lines) - 1)
    level += rules.vehicle_level * max(0, len(types) - 1)
    needs_break = basic["drive"] > min(line_rules(instance, rules, leg)[0] for leg in legs)
    counts = {"max_major_moves": moves, "max_parts": len(parts), "max_stretches": len(stretches)}
    return {
        "long_breaks": sum(max(0, minutes - rules.long_break) for minutes in breaks),
        "major_moves": moves,
        "longer_second_part": len(parts) > 1 and parts[1] > parts[0],
        "many_stretches": len(stretches) > rules.usual_stretches,
        "missing_buffer": driving(instance, rules, legs, links)[1] * needs_break,
        "missing_stretch": sum(max(0, rules.min_stretch - one) for one in stretches),
        "levels": level**2,
        "excess_changes": round(
            max(0, basic["changes"] - rules.usual_changes) ** rules.exponent, 2
        ),
        "missing_part": round(sum(max(0, rules.min_part - x) for x in parts) ** rules.exponent, 2),
    } | {
        name: max(0, count - getattr(rules, name))
        for name, count in counts.items()
        if getattr(rules, name) is not None
    }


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
    lengths = [int(instance.drive[leg]) for leg in legs]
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
        "driving_breaks": driving(instance, rules, legs, links)[0],
        "rest_breaks": max(0, work - allowed),
    }


def is_feasible(instance, rules, duty):
    values = measure(instance, rules, duty)
    return not any(values[name] for name in HARD)
