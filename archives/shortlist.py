"""A few distinct schedules that an operator could afford, and what each buys."""

import numpy as np

from mobdsp.archives import choice
from mobdsp.archives.front_table import FrontTable

PREMIUMS = (0.01, 0.02, 0.05)
"""How much more than the least pay the schedules on the list may cost."""
_SHARES_CHANGED = (0.5, 0.25, 0.1, 0.05)
_LONGEST = 6
_DISTINCT = 0.15
"""A schedule joins the list if it beats each one on it by this much in some objective, as a share
of that objective's range among the affordable schedules."""


def shortlist(front: FrontTable) -> list[int]:
    """By rising pay: the cheapest schedule, the best all round for each premium, and then those
    with the least of one objective for the highest. On a front that trades off `changed`, they are
    instead the cheapest schedules for ever fewer changes."""
    if "changed" in front.objectives:
        return _by_changes(front)
    listed, paid = [choice.best(front, "paid")], front.column("paid")
    rows = np.flatnonzero(paid <= (1 + PREMIUMS[-1]) * paid.min())
    values = front.columns([name for name in front.objectives if name != "paid"]).astype(float)
    low, ranges = values[rows].min(axis=0), np.ptp(values[rows], axis=0)
    shares = (values - low) / np.where(ranges, ranges, 1)
    totals = shares.sum(axis=1)
    rows = rows[np.lexsort((paid[rows], totals[rows]))]
    candidates = [rows[paid[rows] <= (1 + premium) * paid.min()][0] for premium in PREMIUMS]
    candidates += [rows[column[rows].argmin()] for column in shares.T]
    for k in map(int, candidates):
        if len(listed) < _LONGEST and (shares[listed] - shares[k] >= _DISTINCT).any(axis=1).all():
            listed.append(k)
    return sorted(listed, key=lambda k: paid[k])


def _by_changes(front: FrontTable) -> list[int]:
    assert front.problem.today
    changed, duties = front.column("changed"), len(front.problem.today.duties)
    by_pay = np.lexsort((changed, front.column("paid")))
    limits = [changed.max(), *(share * duties for share in _SHARES_CHANGED), 0]
    cheapest = (by_pay[changed[by_pay] <= max(most, changed.min())][0] for most in limits)
    return list(dict.fromkeys(map(int, cheapest)))


def _gain_on_today(front: FrontTable, index: int) -> str:
    assert front.problem.today
    changed, paid = front.columns(["changed", "paid"])[index]
    today = front.problem.evaluate(front.problem.today.duties)
    change = (
        f"Change {changed:,.0f} dut{'y' if changed == 1 else 'ies'}" if changed else "Change none"
    )
    if today.missing or not (before := today.value("paid")):  # Then its pay is for less work.
        return f"{change}."
    pay = f"{abs(paid / before - 1):.2%} {'less' if paid < before else 'more'} pay than"
    return f"{change}: {pay if paid != before else 'the same pay as'} today."


def offers(front: FrontTable) -> dict[int, str]:
    """The short list, with a sentence on how each schedule differs from the cheapest, or today."""
    if "changed" in front.objectives:
        return {k: _gain_on_today(front, k) for k in shortlist(front)}
    cheapest, *others = shortlist(front)
    return {cheapest: "The least pay found."} | {k: _offer(front, cheapest, k) for k in others}


def _offer(front: FrontTable, cheapest: int, index: int) -> str:
    least, paid = front.column("paid")[[cheapest, index]]
    price = f"{paid / least - 1:.1%} more pay" if paid > least else "the same pay"
    price = price.replace("0.0%", "under 0.1%")
    differences = zip(front.objectives, front.values[index] - front.values[cheapest], strict=True)
    changes = [(by, _amount(front, name, by)) for name, by in differences if name != "paid"]
    gains = ", ".join(text for by, text in changes if by < 0)
    losses = ", ".join(text for by, text in changes if by > 0)
    return f"For {price}: {gains}{f'; but {losses}' * bool(losses)}."


def _amount(front: FrontTable, name: str, by: float) -> str:
    unit, size = front.problem.catalogue[name].unit, f"{round(abs(by), 4):,.10g}"
    if unit != "count":
        return (
            f"{size} {'min' if unit == 'minutes' else unit} {'less' if by < 0 else 'more'} {name}"
        )
    singular = {"splits": "split", "changes": "change", "duties": "duty"}.get(name, name)
    return f"{size} {'fewer' if by < 0 else 'more'} {singular if size == '1' else name}"
