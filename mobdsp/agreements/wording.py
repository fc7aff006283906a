"""An agreement's terms in words, for the sentences that explain a broken rule."""

from fractions import Fraction

from mobdsp.agreements.agreement import Agreement
from mobdsp.agreements.clauses import BreakKind, ClockTotal, Limit, Places, Range
from mobdsp.agreements.vocabulary import CLOCK, MINUTES, TOTALS
from mobdsp.runtime.errors import clock_time


def total_words(agreement: Agreement, name: str) -> str:
    words = agreement.words
    if name in TOTALS:
        return TOTALS[name][1].format(**agreement.thresholds.to_dict())
    if name in words.of_breaks:
        how, kind = words.of_breaks[name]
        lead = {"sum": "the sum of", "count": "the number of", "longest": "the longest of the"}[how]
        return f"{lead} {kind.name} breaks ({break_words(kind)})"
    if isinstance(total := words.totals[name], ClockTotal):
        without = f", without {' or '.join(total.without)} breaks" * bool(total.without)
        return f"{name} (the minutes of the {total.of} {_window(total.between)}{without})"
    terms = " ".join(f"{'+' if sign > 0 else '-'} {term}" for sign, term in total.terms)
    return f"{name} ({terms.removeprefix('+ ')})"


def amount_words(agreement: Agreement, total: str, amount: float) -> str:
    unit = agreement.words.units.get(total, MINUTES)
    if unit == CLOCK:
        return clock_time(int(amount))
    return f"{amount:g} minute{'s' * (amount != 1)}" if unit == MINUTES else f"{amount:g}"


def limit_words(agreement: Agreement, limit: Limit, other: float = 0) -> str:
    """Such as `at least 30 minutes`. `other` is the total of which the limit may be a share."""
    timed = agreement.words.units[limit.total] == CLOCK
    sides = ("no later than", "no earlier than") if timed else ("at most", "at least")
    if not limit.of:
        return f"{sides[limit.least]} {amount_words(agreement, limit.total, limit.amount)}"
    whole = f"{total_words(agreement, limit.of)} of {amount_words(agreement, limit.of, other)}"
    return f"{sides[limit.least]} {share_words(limit.share)} of {whole}"


def share_words(share: Fraction) -> str:
    return f"{float(100 * share):g}%" if 1000 % share.denominator == 0 else str(share)


def place_words(places: Places) -> str:
    if isinstance(places, str):
        return f"a position marked {places}"
    return f"position {' or '.join(places)}"


def break_words(kind: BreakKind) -> str:
    parts = [f"{'a gap' if kind.with_ride else 'free time'} of {_minutes(kind.length)}"]
    if kind.at is not None:
        parts.append(f"at {place_words(kind.at)}")
    for lead, ends in (("starting", kind.starts), ("within", kind.within)):
        parts += [f"{lead} {_minutes(ends)} into the duty"] if ends else []
    if kind.not_counting:
        parts.append(f"not counting {kind.not_counting} breaks")
    for margin, end in (
        (kind.margin_start, "after the duty's start"),
        (kind.margin_end, "before the duty's end"),
    ):
        parts += [f"lying {margin} minutes or more {end}"] if margin else []
    for lead, ends in (("starting", kind.starts_by_clock), ("lying", kind.within_clock)):
        parts += [f"{lead} {_window(ends)}"] if ends else []
    if kind.ignore_first:
        parts.append(f"less its first {kind.ignore_first} minutes")
    if kind.count_up_to is not None:
        parts.append(f"counted up to {kind.count_up_to} minutes")
    return ", ".join(parts)


def _minutes(ends: Range) -> str:
    if ends.low is None or ends.high is None:
        return f"{ends.low} minutes or more" if ends.high is None else f"up to {ends.high} minutes"
    return f"{ends.low} to {ends.high} minutes"


def _window(ends: Range) -> str:
    return f"between {clock_time(ends.low or 0)} and {clock_time((ends.high or 0) % 1440)}"
