"""What a rules file may look like, and what its reader says of a wrong one."""

import pytest
from builders import instance_data

import mobdsp

SPAN = '[limits]\nspan = { max = "13:00" }\n'
MEAL = "[breaks.meal]\nlength = { min = 30 }\n"
TWO_TYPES = "[types.long]\n[types.short]\n"
COUNTER = '[counters.wheel]\nof = "drive"\nmax = 240\n'
OVERTIME = '[[premiums.overtime]]\ntotal = "work"\nrate = 0.5\n'

WRONG = [
    # Each text follows SPAN, and so begins in line 3.
    ("spam = { max = 600 }", "line 3, limits.spam: unknown total 'spam'. Did you mean 'span'?"),
    ("work = 600", "line 3, limits.work: say which end this is"),
    ("work = [300, 600]", "line 3, limits.work: write a range as"),
    ("work = { most = 600 }", "line 3, limits.work.most: unknown key"),
    ('work = { max = "9:75" }', "line 3, limits.work.max: write whole minutes"),
    ("work = { max = 7.5 }", "line 3, limits.work.max: write whole minutes"),
    (
        "work = { max = 8.00 }",
        'line 3, limits.work.max: 8.0 could be hours or minutes: write "8:00',
    ),
    ("work = { max = 9:00 }", "(at line 3, column 17), in 'work = { max = 9:00 }'. Put times"),
    ("work = { max = \u201c9:00\u201d }", "Use plain quotes"),
    ("work = {\nmax = 600 }", "must be on one line"),
    ("work =\xa0{ max = 600 }", "one is a no-break space"),
    ("[limits]", "It is given twice"),
    ('changes = { max = "1:00" }', "line 3, limits.changes.max: this is a count"),
    ("work = { min = 500, max = 400 }", "line 3, limits.work: the least exceeds the most"),
    ('start = "22:00..2:00"', "line 3, limits.start: the least exceeds the most. Past midnight"),
    ('work = { min = "14:00" }', "line 3, limits.work: work must be at least 840, which cannot"),
    ('start = { min = "5:00" }\nend = { max = "1:00" }', "line 4, limits.end: no duty fits"),
    ("parts = { max = 0 }", "line 3, limits.parts: no duty keeps parts to 0"),
    ("pieces = { max = 3 }", "line 3, limits.pieces: say at the top of the file"),
    ('guarantee = "7:00"', "Or move guarantee above the file's first [heading]."),
    (f'{MEAL}extends = "eu"', "Or move extends above"),
    (f"meal_count = {{ min = 2 }}\nmeal = {{ max = 45 }}\n{MEAL}", "line 3, limits.meal_count:"),
    (f'{MEAL}within_clock = "12:00..12:20"', "line 5, breaks.meal.within_clock: this window is"),
    (f'{MEAL}within_clock = "12:00"', "line 5, breaks.meal.within_clock: a window by the clock"),
    ("[breaks.meal]\nlenght = { min = 30 }", "line 4, breaks.meal.lenght: unknown key"),
    ("[breaks.meal]\nat = []", "line 4, breaks.meal.at: write a list of names"),
    ("[breaks.work]\nlength = { min = 30 }", "line 3, breaks.work: the name 'work' is taken"),
    ('[totals]\nnight = "22:00..6:00"', "line 4, totals.night: write a sum of totals"),
    ('[totals]\nbusy = "span - changes"', "line 4, totals.busy: add up either minutes or counts"),
    (COUNTER, "line 3, counters.wheel: a counter needs"),
    (f'{COUNTER}reset_by = [\n45,\n"15 or 30",\n]', "line 6, counters.wheel.reset_by: write a"),
    (f"{COUNTER}reset_by = 30\nat = canteen", "Put words in quotes"),
    ("[required.meal]\nmin = 30", "line 3, required.meal: name the total"),
    (f'{MEAL}[required.m]\nmeal = {{ min = "14:00" }}', "line 5, required.m: meal must be"),
    (f'{MEAL}[unpaid]\na.total = "meal"\nb.total = "split"', "line 5, unpaid: free time of 180"),
    ('[unpaid.rides]\ntotal = "ride"', "line 3, unpaid.rides: give as `total` a kind of break"),
    (f'{OVERTIME * 2}over = "8h"', "line 9, premiums.overtime (entry 2).over: write whole"),
    ('[premiums.overtime]\ntotal = "work"\nrate = 50', "line 3, premiums.overtime: the rate 50"),
    ("[types.part-time]", "line 3, types.part-time: this is no name"),
    (f"{TWO_TYPES}limits.span = {{ min = 800 }}", "line 5, types.short.limits.span: the least"),
    (f"wrok = {{ max = 1 }}\n{TWO_TYPES}", "line 3, limits.wrok: unknown total"),
    (f"{TWO_TYPES}breaks.meal.length.min = 30", "Or move breaks outside the types."),
    (f'{TWO_TYPES}return_to_start = "paid"', "line 3, types: return_to_start"),
    (f'{TWO_TYPES}[quotas]\nshrot = "..3"', "line 6, quotas.shrot: unknown duty type"),
    (f"{TWO_TYPES}[quotas]\nlong = {{ min = 0.5 }}", "line 6, quotas.long: write a count such"),
    (f'{TWO_TYPES}[quotas]\nlong = "5..3"', "line 6, quotas.long: the least exceeds the most"),
    (f'{TWO_TYPES}[quotas]\nlong = "60%.."\nshort = "60%.."', "line 5, quotas: the least shares"),
    ("[means]\nwork = { min = 400 }", "line 4, means.work.min: unknown key"),
    ("[limit]", "line 3, unknown rule 'limit'. Did you mean 'limits'?"),
]


@pytest.fixture
def read(tmp_path):
    def read(text, encoding="utf-8"):
        (path := tmp_path / "ours.toml").write_bytes(text.encode(encoding))
        return mobdsp.read_rules(path)

    return read


@pytest.mark.parametrize(("text", "message"), WRONG)
def test_a_wrong_file_gets_the_place_and_the_cause(read, text, message):
    with pytest.raises(mobdsp.InputError, match=r"ours\.toml: ") as error:
        read(f"{SPAN}{text}\n")
    assert message in str(error.value)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('\nextends = "europe"', "line 2, extends: unknown preset 'europe'"),
        ("max_span = 700\nmin_work = 650", "line 2, min_work (650) must not exceed max_work"),
        ('extends = "eu"\nmin_rest = 20', "line 2, min_rest is a number of the preset austria"),
        ('extends = "or-tools"\n[limits]\nspan.max = 300', "line 3, limits.span: the least"),
        ("[limits]\nwork = { max = 600 }", "every duty needs a longest span"),
    ],
)
def test_a_wrong_change_to_a_preset_is_placed_too(read, text, message):
    with pytest.raises(mobdsp.InputError, match=r"ours\.toml: ") as error:
        read(text)
    assert message in str(error.value)


@pytest.mark.parametrize(
    "window", ['"22:00-6:00"', '"22:00 to 06:00"', '"22:00..30:00"', "{ min = 1320, max = 360 }"]
)
def test_a_window_may_be_written_in_several_ways(read, window):
    text = SPAN + "night.max = 60\n[totals]\nnight.between = "
    assert read(text + window) == read(text + '"22:00..6:00"')


def test_a_type_that_changes_one_end_of_a_range_keeps_the_other(read):
    rules = read('limits.span = "4:00..12:00"\n[types.short]\nlimits.span.under = "6:00"')
    assert rules.types[0].allows("span") == (240, 359)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_file_from_windows_reads_alike(read, encoding):
    text = f'{SPAN}{MEAL}at = ["Z\u00fcrich"]\n'
    assert read(text.replace("\n", "\r\n"), encoding) == read(text)


def test_no_wrong_value_anywhere_in_a_preset_escapes_as_another_error():
    def spoilt(value):
        yield from ("x", "", -1, 2.5, True, [], [[1]], {}, {"x": 1}, None)
        if isinstance(value, dict):
            yield from (value | {key: other} for key in value for other in spoilt(value[key]))
        elif isinstance(value, list):
            for k, entry in enumerate(value):
                yield from ([*value[:k], other, *value[k + 1 :]] for other in spoilt(entry))

    refused = 0
    for name in ("austria", "britain", "north-america", "germany"):
        for document in spoilt(mobdsp.read_rules(name).agreement.to_dict()):
            try:
                mobdsp.read_rules(document if isinstance(document, dict) else {})
            except mobdsp.InputError:
                refused += 1
    assert refused > 2000


@pytest.mark.parametrize(
    ("mark", "values"), [("canteen", ["no", "yes", False]), ("depot", [1, 1, 1])]
)
def test_a_mark_stands_just_for_the_positions_that_bear_it(mark, values):
    data = instance_data([(k, 0, 60, k, k) for k in range(3)])
    for fields, value in zip(data["extra"].values(), values, strict=True):
        fields[mark] = value
    rules = {"extends": "eu", "start_at": mark}
    problem = mobdsp.Problem(mobdsp.Instance.from_dict(data), rules=rules)
    assert problem.evaluator.program.marked(mark) == [False, True, False]


def test_a_problem_takes_its_rules_from_a_file(village, tmp_path):
    (path := tmp_path / "ours.toml").write_text('extends = "eu"\nguarantee = "7:30"\n')
    for given in (path, str(path)):
        assert mobdsp.Problem(village, rules=given).evaluate([[0]]).value("paid") == 450
    with pytest.raises(mobdsp.InputError, match=r"theirs\.toml: there is no such file or preset"):
        mobdsp.Problem(village, rules="theirs.toml")
