"""Agreements composed at random from every block, as the contents of a rules file."""

import brute

import mobdsp

EDGES = (10, 15, 20, 30, 45, 60)
PLACES = (["0"], ["1"], ["0", "2"], "canteen")


def _pick(rng, share, **choices):
    return {key: rng.choice(values) for key, values in choices.items() if rng.random() < share}


def _break_kind(rng, local):
    low = rng.choice(EDGES)
    kind = {"length": {"min": low} | _pick(rng, 0.3, max=(low + 30, 179))}
    kind |= _pick(rng, 0.12, at=PLACES, ignore_first=(5, 20), count_up_to=(20, 40))
    kind |= _pick(rng, 0.08, starts_by_clock=("6:00..9:00",), within_clock=("7:00..10:00",))
    if not local:
        windows = ({"max": 180}, {"min": 60, "max": 240}, {"min": 90})
        kind |= _pick(rng, 0.25, starts=windows, within=windows)
        kind |= _pick(rng, 0.3 * ("starts" in kind), not_counting=("split",))
        kind |= _pick(rng, 0.3, margin_start=(30, 60, 120), margin_end=(30, 60, 120))
    return kind


def _condition(rng, with_work=True):
    choices = {
        "span": ({"min": 240}, {"min": 360}, {"max": 300}),
        "drive": ({"min": 150},),
        "meal_count": ({"min": 1}, {"max": 0}),
        "rest": ({"min": 30},),
        "start": ({"max": 330}, {"min": 400}),
        "end": ({"min": 600},),
        "changes": ({"min": 1},),
    } | ({"work": ({"min": 200}, {"min": 300}, {"max": 300})} if with_work else {})
    return {
        name: rng.choice(choices[name])
        for name in rng.sample(sorted(choices), rng.choice((1, 1, 2)))
    }


def _limits(rng, share):
    return _pick(
        rng,
        share,
        work=({"max": 300}, {"max": 420}, {"min": 90, "max": 450}),
        drive=({"max": 200}, {"max": 300}, {"min": 60}),
        ride=({"max": 20},),
        start=({"min": 330}, {"max": 480}),
        end=({"max": 720}, {"min": 420}),
        changes=({"max": 1}, {"max": 2}, {"min": 1}),
        parts=({"max": 2},),
        pieces=({"max": 2}, {"max": 3}, {"min": 2}),
        piece=({"max": 150}, {"min": 30}),
        between_pieces=({"min": 15}, {"max": 100}),
        rest=({"min": "1/6 of drive"}, {"max": 90}, {"min": 15}),
        meal_count=({"max": 1}, {"min": 1}),
        longest_meal=({"max": 60},),
        split_count=({"max": 0}, {"max": 1}),
        on_duty=({"max": 330},),
        night=({"max": 60},),
    )


def _counter(rng, of):
    patterns = (30, 45, "2 x 15", "3 x 10", "15 then 30", "15 and 30", "30 then 2 x 10")
    counter = {"of": of, "max": rng.choice((120, 150, 200) if of == "drive" else (180, 240))}
    counter["reset_by"] = rng.sample(patterns, rng.randint(1, 2))
    tram = [{"lines": ["tram"], "max": 130, "reset_by": [20]}]
    counter |= _pick(rng, 0.2, at=PLACES, with_ride=(True,), lines=(tram,))
    return counter | _pick(rng, 0.3 * (of == "time"), **{"except": ("rest",)})


def _unpaid(rng):
    kind = rng.choice(("rest", "meal", "split"))

    def entry():
        total = rng.choice((kind, kind, f"longest_{kind}"))
        when = _condition(rng, with_work=False)
        return {"total": total} | _pick(rng, 0.4, max=(20, 60, 150), when=(when,))

    return {"breaks": [entry() for _ in range(rng.choice((1, 1, 2)))]}


def _premiums(rng, share):
    overtime = [
        {"total": "work", "over": 240, "rate": 0.5},
        {"total": "span", "over": 300, "rate": 0.25},
    ]
    return _pick(
        rng,
        share,
        overtime=(overtime, overtime[:1], overtime[1:]),
        double=([{"total": "work", "over": 330, "rate": 0.5} | _pick(rng, 0.3, max=(30,))],),
        night=([{"total": "night", "rate": 0.25} | _pick(rng, 0.3, over=(30,), max=(45,))],),
        allowance=([{"minutes": 20} | _pick(rng, 0.7, when=(_condition(rng),))],),
        moves=([{"total": "changes", "rate": 10}], [{"total": "longest_meal", "rate": 0.5}]),
    )


def _duty_type(rng, share):
    def required():
        needs = {"rest": {"min": 30}}, {"meal_count": {"min": 1}}, {"meal": {"min": 45}}
        return rng.choice((*needs, {"changes": {"max": 1}})) | {"when": _condition(rng)}

    counters = {of: (_counter(rng, of),) for of in ("drive", "time")}
    return {
        "limits": _limits(rng, share / 3),
        "counters": _pick(rng, share, **counters),
        "required": _pick(rng, share, needs=([required() for _ in range(rng.randint(1, 2))],)),
        "premiums": _premiums(rng, share * 0.7),
        "unpaid": _unpaid(rng) if rng.random() < 0.8 else {},
    } | (
        _pick(rng, 0.6, guarantee=(120, 240, 400))
        | _pick(rng, share / 6, start_at=PLACES, end_at=PLACES, return_to_start=("required",))
    )


def random_document(rng):
    span = {"max": rng.choice((400, 500, 700))} | _pick(rng, 0.15, min=(100,))
    night = {"between": "21:00..6:30"} | _pick(rng, 0.3, of=("legs",))
    night |= _pick(rng, 0.5 * ("of" not in night), **{"except": (["rest"],)})
    document = {
        "piece_break": rng.choice((15, 40)),
        "breaks": {
            "split": {"length": {"min": rng.choice((60, 95, 180))}},
            "rest": _break_kind(rng, local=True),
            "meal": _break_kind(rng, local=rng.random() < 0.3),
        },
        "totals": {
            "on_duty": rng.choice(("span - rest", "span - meal", "drive + ride")),
            "night": night,
        },
        "limits": {"span": span},
    }
    types = [_duty_type(rng, rng.choice((0.3, 0.6))) for _ in range(rng.choice((1, 1, 2)))]
    if rng.random() < 0.15:
        types = [one | {"return_to_start": "paid"} for one in types]
    return document | {"types": dict(zip(("early", "late"), types, strict=False))}


def random_instance(rng, legs):
    data = brute.random_instance(rng, legs, varied=True).to_dict()
    data["extra"]["0"]["canteen"] = True
    if rng.random() < 0.2:
        data["extra"]["2"]["breaks"] = False
    return mobdsp.Instance.from_dict(data)
