"""A plain reading of a rules file's contents, minute by minute, for the forms in `composed`."""

from fractions import Fraction
from itertools import pairwise, permutations

from reference import link


def _clock_window(text):
    low, high = (int(t.split(":")[0]) * 60 + int(t.split(":")[1]) for t in text.split(".."))
    return lambda minute: (minute - low) % 1440 < (high - low) % 1440, high % 1440


def _within(value, ends):
    return ends.get("min", value) <= value <= ends.get("max", value)


def _completes(pattern, pauses):
    """Whether some pauses, in their order, hold a pattern such as "15 then 2 x 30"."""
    needed = []
    for part in str(pattern).replace(" and ", " then ").split(" then "):
        count, _, length = part.rpartition(" x ")
        needed += [int(length)] * int(count or 1)
    for order in [needed] if " then " in str(pattern) else permutations(needed):
        left = list(order)
        for pause in pauses:
            left = left[1:] if left and pause >= left[0] else left
        if not left:
            return True
    return False


class Duty:
    def __init__(self, instance, document, kind, legs):
        self.instance, self.document, self.legs = instance, document, legs
        self.rules = document["types"][kind]
        self.links = [link(instance, a, b) for a, b in pairwise(legs)]
        self.places = [int(instance.end_pos[leg]) for leg in legs]
        self.home, self.away = int(instance.start_pos[legs[0]]), self.places[-1]
        paid_back = self.rules.get("return_to_start") == "paid" and self.home != self.away
        self.back = int(instance.distances[self.away, self.home]) if paid_back else 0
        self.begin = int(instance.start[legs[0]] - instance.start_work[self.home])
        last = self.home if paid_back else self.away
        self.finish = int(instance.end[legs[-1]] + self.back + instance.end_work[last])

    def is_at(self, position, places):
        fields = self.instance.position_fields[position]
        return bool(fields.get(places)) if isinstance(places, str) else str(position) in places

    def may_pause(self, k, table):
        allowed = self.instance.position_fields[self.places[k]].get("breaks", True)
        return allowed and ("at" not in table or self.is_at(self.places[k], table["at"]))

    def minutes(self, name, k):
        """Those of gap k that count as a break of a kind; None if it is none."""
        kind, gap = self.document["breaks"][name], self.links[k]
        if not _within(gap.free, kind["length"]) or not (
            name == "split" or self.may_pause(k, kind)
        ):
            return None
        delay = sum(len(self.minutes("split", j) or ()) for j in range(k) if "not_counting" in kind)
        reference = self.begin + delay
        if not _within(gap.start - reference, kind.get("starts", {})):
            return None
        if "starts_by_clock" in kind:
            inside, closes = _clock_window(kind["starts_by_clock"])
            if not (inside(gap.start) or gap.start % 1440 == closes):
                return None
        by_clock = _clock_window(kind["within_clock"])[0] if "within_clock" in kind else None
        minutes = [
            t
            for t in range(gap.start, gap.start + gap.free)
            if all(_within(edge - reference, kind.get("within", {})) for edge in (t, t + 1))
            and self.begin + kind.get("margin_start", 0)
            <= t
            < self.finish - kind.get("margin_end", 0)
            and (not by_clock or by_clock(t))
        ]
        if len(minutes) < kind["length"]["min"]:
            return None
        return minutes[kind.get("ignore_first", 0) :][: kind.get("count_up_to")]

    def breaks(self, name):
        found = (self.minutes(name, k) for k in range(len(self.links)))
        return [minutes for minutes in found if minutes is not None]

    def pieces(self):
        """The length of each piece, and the free time between them."""
        instance, runs, between = self.instance, [[self.legs[0]]], []
        for (a, b), gap in zip(pairwise(self.legs), self.links, strict=True):
            skips = any(instance.tour[leg] == instance.tour[a] for leg in range(a + 1, b))
            if gap.change or skips or gap.free >= self.document["piece_break"]:
                runs.append([])
                between.append(gap.free)
            runs[-1].append(b)
        return [int(instance.end[run[-1]] - instance.start[run[0]]) for run in runs], between

    def total(self, name):
        own, kind = (
            self.document["totals"].get(name),
            name.removeprefix("longest_").removesuffix("_count"),
        )
        if kind in self.document["breaks"]:
            lengths = [len(minutes) for minutes in self.breaks(kind)]
            return {kind: sum(lengths), f"{kind}_count": len(lengths)}.get(
                name, max(lengths, default=0)
            )
        if isinstance(own, str):
            first, sign, second = own.split()
            return self.total(first) + int(f"{sign}1") * self.total(second)
        if own:
            times = [(self.instance.start[leg], self.instance.end[leg]) for leg in self.legs]
            times = times if own.get("of") == "legs" else [(self.begin, self.finish)]
            minutes = {t for ends in times for t in range(*ends)}
            minutes -= {
                t for kind in own.get("except", ()) for one in self.breaks(kind) for t in one
            }
            return sum(map(_clock_window(own["between"])[0], minutes))
        if name == "work":
            return self.finish - self.begin - self.amounts("unpaid")
        return {
            "span": self.finish - self.begin,
            "start": self.begin,
            "end": self.finish,
            "drive": int(self.instance.drive[list(self.legs)].sum()),
            "ride": sum(gap.ride for gap in self.links) + self.back,
            "changes": sum(gap.change for gap in self.links),
            "parts": 1 + sum(gap.free >= 30 for gap in self.links),
            "pieces": len(self.pieces()[0]),
        }[name]

    def keeps(self, limits):
        each = dict(zip(("piece", "between_pieces"), self.pieces(), strict=True))
        for name, ends in limits.items():
            if isinstance(ends.get("min"), str):
                share, other = ends["min"].split(" of ")
                ends = {"min": Fraction(share) * self.total(other)}
            if not all(
                _within(v, ends) for v in (each[name] if name in each else [self.total(name)])
            ):
                return False
        return True

    def amounts(self, section):
        def value(entry):
            if not self.keeps(entry.get("when", {})):
                return 0
            if "minutes" in entry:
                return entry["minutes"]
            beyond = max(0, self.total(entry["total"]) - entry.get("over", 0))
            return entry.get("rate", 1) * min(beyond, entry.get("max", beyond))

        return sum(max(map(value, entries)) for entries in self.rules[section].values())

    def keeps_counter(self, counter):
        instance, timed = self.instance, counter["of"] == "time"

        def limit(leg):
            line = instance.lines[instance.line[leg]]
            return next((one for one in counter.get("lines", ()) if line in one["lines"]), counter)

        level, pauses = int(instance.start[self.legs[0]] - self.begin) * timed, {}
        for k, leg in enumerate(self.legs):
            level += int(instance.end[leg] - instance.start[leg] if timed else instance.drive[leg])
            if k == len(self.links):
                return level + timed * (self.finish - instance.end[leg]) <= limit(leg)["max"]
            if level > limit(leg)["max"]:
                return False
            gap, with_ride = self.links[k], counter.get("with_ride")
            for pattern in limit(leg)["reset_by"] if self.may_pause(k, counter) else ():
                pauses.setdefault(pattern, []).append(gap.gap if with_ride else gap.free)
            if any(_completes(*one) for one in pauses.items()):
                level, pauses = timed * (not with_ride) * gap.ride, {}
            elif timed:
                left_out = self.minutes(counter["except"], k) if "except" in counter else None
                level += gap.gap - len(left_out or ())
        raise AssertionError

    @property
    def is_legal(self):
        rules, clauses = self.rules, [c for one in self.rules["required"].values() for c in one]
        ends = {"start_at": self.home, "end_at": self.away}
        return (
            not any(gap.overlap for gap in self.links)
            and self.keeps(self.document["limits"] | rules["limits"])
            and all(map(self.keeps_counter, rules["counters"].values()))
            and all(
                self.keeps({name: need for name, need in clause.items() if name != "when"})
                for clause in clauses
                if self.keeps(clause["when"])
            )
            and all(self.is_at(place, rules[key]) for key, place in ends.items() if key in rules)
            and (rules.get("return_to_start") != "required" or self.home == self.away)
        )

    @property
    def pay(self):
        return max(self.total("work"), self.rules.get("guarantee", 0)) + self.amounts("premiums")
