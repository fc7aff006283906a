"""A labour agreement: duty types with their rules and pay, and quotas on a whole schedule."""

import json
import math
from collections.abc import Mapping
from fractions import Fraction
from typing import Any

from mobdsp.agreements import duty_types, notation
from mobdsp.agreements.clauses import SPLIT, DutyType, Mean, Quota
from mobdsp.agreements.contradictions import check_quotas, check_type
from mobdsp.agreements.documents import merged, plain
from mobdsp.agreements.notation import PlacedError, at, field, table
from mobdsp.agreements.thresholds import Thresholds
from mobdsp.agreements.vocabulary import CLOCK, COUNT, Vocabulary, named
from mobdsp.runtime.errors import InputError, unknown

MOST_TYPES = 12
MOST_MEANS = 4
MOST_PAY_STEPS = 200
SOLE_TYPE = "duty"
_NAMES = ("breaks", "totals", "piece_break", "anywhere_if_unmarked")
KEYS = ("name", *_NAMES, *duty_types.KEYS, "types", "quotas", "means")


class Agreement:
    """The rules of any operator. `read_rules` gives one, from a file or a preset's name."""

    def __init__(self, document: Mapping[str, Any]) -> None:
        self._document = plain(table(document))
        entries = table(self._document, (*KEYS, *Thresholds.declarations()))
        self.name: str = str(entries.get("name", "unnamed"))
        self.words = words = Vocabulary(entries)
        self.thresholds = Thresholds.from_dict(
            {key: value for key, value in entries.items() if key not in KEYS}
        )
        self.unmarked: tuple[str, ...] = (
            field(entries, "anywhere_if_unmarked", notation.names) or ()
        )
        """Marks that, if no position bears them, stand for every position."""
        self.types = _types(entries, words)
        self.quotas = field(entries, "quotas", self._quotas) or ()
        self.means = field(entries, "means", self._means) or ()
        rates = [t.rate for kind in self.types for one in kind.premiums for t in one.terms]
        self.pay_steps = math.lcm(*(rate.denominator for rate in rates))
        """Pay is counted in this many steps to the minute, so that it is exact."""
        if self.pay_steps > MOST_PAY_STEPS:
            raise PlacedError(
                ["premiums"],
                f"these rates need pay in steps of 1/{self.pay_steps} minute, and "
                f"1/{MOST_PAY_STEPS} is the finest. Round them to whole percents.",
            )

    @property
    def agreement(self) -> "Agreement":
        """Itself, as `Rules` gives the agreement that it stands for."""
        return self

    @property
    def type_names(self) -> tuple[str, ...]:
        return tuple(kind.name for kind in self.types)

    @property
    def returns_to_start(self) -> bool:
        """Whether every duty ends where it began, or is paid the way back."""
        return all(kind.return_to_start for kind in self.types)

    @property
    def max_span(self) -> int:
        return max(kind.max_span for kind in self.types)

    @property
    def min_split(self) -> int:
        return self.words.breaks[SPLIT].length.low or 0

    def longest_leg(self, line: str | None = None) -> tuple[int, int]:
        """The most minutes that one leg of a line may last, and the most driving in it."""
        lengths, drives = [], []
        for kind in self.types:
            most = {"drive": [kind.most("drive")], "time": [kind.most("work"), kind.most("piece")]}
            for counter in kind.counters:
                most[counter.of].append(counter.on_line(line).most)
            lengths.append(min(most["time"]))
            drives.append(min(*most["drive"], lengths[-1]))
        return max(lengths), max(drives)

    def with_quotas(self, quotas: Mapping[str, Any]) -> "Agreement":
        """The same with other quotas in place of its own, such as `{"split": "..62"}`."""
        return Agreement(self._document | {"quotas": quotas})

    def to_dict(self) -> dict[str, Any]:
        """The contents of a rules file that needs no other."""
        return plain(self._document)

    def _meaning(self) -> tuple[Any, ...]:
        words = self.words.breaks, self.words.totals, self.words.piece_break, self.unmarked
        return self.types, self.quotas, self.means, self.thresholds, words

    def __eq__(self, other: object) -> bool:
        theirs = getattr(other, "agreement", None)
        return isinstance(theirs, Agreement) and self._meaning() == theirs._meaning()

    def __hash__(self) -> int:
        return hash(self.types)

    def __repr__(self) -> str:
        return f"<Agreement {json.dumps(self.name)}: {', '.join(self.type_names)}>"

    def _quotas(self, section: Any) -> tuple[Quota, ...]:
        quotas = []
        for name, value in table(section).items():
            with at(name):
                if name not in self.type_names:
                    raise unknown("duty type", name, self.type_names)
                ends = table(notation.ends(value), ("min", "max"))
                if not ends:
                    raise InputError("give a least, a most or both, such as ..62 or 50%..")
                for key, text in ends.items():
                    is_share = str(text).strip().endswith("%") or "/" in str(text)
                    if not is_share and "." in str(text):
                        raise InputError(f'write a count such as 12, or "50%", not {text!r}.')
                    amount = field(ends, key, notation.fraction if is_share else notation.count)
                    if is_share and amount > 1:
                        raise InputError(f"the share {text} is more than all duties.")
                    quotas.append(Quota(name, key == "min", Fraction(amount), is_share))
        check_quotas(quotas, self.type_names)
        return tuple(quotas)

    def _means(self, section: Any) -> tuple[Mean, ...]:
        means = []
        for name, value in table(section).items():
            with at(name):
                unit = (
                    "" if name in ("paid", "overtime") else self.words.units[self.words.total(name)]
                )
                ends = table(notation.ends(value), ("max",))
                if unit == CLOCK or not ends:
                    raise InputError('give a length of time or a count its most: { max = "9:00" }.')
                most = field(ends, "max", notation.fraction if unit == COUNT else notation.minutes)
                means.append(Mean(name, Fraction(most)))
        if len(means) > MOST_MEANS:
            raise InputError(f"at most {MOST_MEANS} totals may have a most on their mean.")
        return tuple(means)


def _types(entries: Mapping[str, Any], words: Vocabulary) -> tuple[DutyType, ...]:
    shared = {key: value for key, value in entries.items() if key in duty_types.KEYS}
    if not (tables := field(entries, "types", named)):
        check_type(sole := duty_types.read_type(SOLE_TYPE, shared, {}, words), words)
        return (sole,)
    if len(tables) > MOST_TYPES:
        raise PlacedError(["types"], f"there may be {MOST_TYPES} duty types, not {len(tables)}.")
    types = []
    for name, own in tables.items():
        try:
            with at("types", name):
                table(own, duty_types.KEYS)
                types.append(duty_types.read_type(name, table(merged(shared, own)), own, words))
        except PlacedError as error:
            if error.keys[2:] and not _holds(own, error.keys[2:4]):  # The fault is a shared one.
                raise PlacedError(error.keys[2:], error.cause) from None
            raise
        with at("types", name):
            check_type(types[-1], words)
    if len({kind.return_to_start == "paid" for kind in types}) > 1:
        raise PlacedError(["types"], 'return_to_start = "paid" must hold for all types or none.')
    return tuple(types)


def _holds(entries: Any, keys: list[str]) -> bool:
    if not keys or not isinstance(entries, Mapping):
        return True
    return keys[0] in entries and _holds(entries[keys[0]], keys[1:])
