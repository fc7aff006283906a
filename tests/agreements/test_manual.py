"""The manual's page on agreements says what the reader and the evaluator do."""

import re
import tomllib
from pathlib import Path

import pytest
from builders import instance_data, make_instance
from uncompiled import uncompiled

import mobdsp
from mobdsp.agreements import agreement, duty_types, notation, vocabulary

ROOT = Path(__file__).parents[2]
PAGE = (ROOT / "docs" / "agreements.md").read_text("utf-8")
EXAMPLES = [tomllib.loads(text) for text in re.findall(r"```toml\n(.*?)```", PAGE, re.DOTALL)]


@uncompiled
def test_every_example_is_an_agreement_that_can_be_solved():
    times = (480, 600), (650, 770), (800, 900)
    data = instance_data([(1, start, end, 0, 0) for start, end in times])
    data["extra"]["0"]["depot"] = True
    data["legs"][0]["line"], data["legs"][1]["line"] = "T1", "T2"
    instance = mobdsp.Instance.from_dict(data)
    assert len(EXAMPLES) > 12
    for example in EXAMPLES:
        limits = {"span": {"max": "12:00"}} | example.get("limits", {})
        problem = mobdsp.Problem(instance, rules=example | {"limits": limits})
        if "means" in example:  # One duty cannot meet its quotas.
            problem = problem.replace(quotas={})
        result = mobdsp.solve(problem, algorithm="bp", iterations=5, threads=1)
        assert result.optimal, example


@uncompiled
def test_the_worked_example_has_the_duties_that_it_lists():
    (rules,) = (one for one in EXAMPLES if one.get("name") == "Our contract")
    rows = re.findall(
        r"^\| (\d\d:.*?) \| `(\w+)` \| ([\d.]+) \| (?:`(\w+)` )?\|", PAGE, re.MULTILINE
    )
    assert len(rows) == 5
    for times, kind, pay, broken in rows:
        legs = [(1, *map(notation.clock, leg.split("-")), 0, 0) for leg in times.split(", ")]
        instance = make_instance(legs, distances=[[0]], start_work=[0], end_work=[0])
        (duty,) = mobdsp.Problem(instance, rules=rules).evaluate([range(len(legs))]).duties
        assert (duty.types[kind], duty.value("paid")) == (1, float(pay)), times
        assert " ".join(name for name, excess in duty.violations.items() if excess) == broken, times


@pytest.mark.parametrize(
    "keys",
    [agreement.KEYS, vocabulary.TOTALS, vocabulary._BREAK_KEYS, duty_types._COUNTER_KEYS],
    ids=["file", "totals", "breaks", "counters"],
)
def test_the_page_names_every_key(keys):
    assert [key for key in keys if not re.search(rf"(`\[?|^){key}\b", PAGE, re.MULTILINE)] == []
