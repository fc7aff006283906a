"""A driver's card has the times and places of the duties table."""

import pytest
from feeds import trip
from test_report_page import browser, show  # noqa: F401

import mobdsp
from mobdsp.report import write_schedule_report

RIDES_BACK = {"extends": "eu", "return_to_start": "paid"}
DRIVE = ["08:00", "08:40", "Alder", "Cedar"]


@pytest.mark.parametrize(
    ("options", "rules", "duty", "expected"),
    [
        (
            {"depot": "47.95,15", "return_to_depot": True},
            "eu",
            [1],
            [
                ["07:26", "07:41", "Depot", ""],
                ["07:41", "08:00", "Depot", "Alder"],
                DRIVE,
                ["08:40", "09:26", "Cedar", "Depot"],
                ["09:26", "09:36", "Depot", ""],
            ],
        ),
        (
            {"depot": "47.95,15"},
            RIDES_BACK,
            [0, 1],
            [
                ["07:31", "07:46", "Depot", ""],
                ["07:46", "08:00", "Depot", "Alder"],
                DRIVE,
                ["08:40", "09:26", "Cedar", "Depot"],
                ["09:26", "09:36", "Depot", ""],
            ],
        ),
    ],
    ids=["from the depot", "back to the start"],
)
def test_a_card_begins_and_ends_at_home(show, imported, options, rules, duty, expected):  # noqa: F811
    instance = imported(trip("out", "A 08:00, C 08:40"), **options)
    schedule = mobdsp.Schedule([duty, *([leg] for leg in range(3) if leg not in duty)])
    page = show(write_schedule_report, mobdsp.Problem(instance, rules=rules), schedule)
    page.get_by_role("button", name="Duty cards").click()
    rows = page.locator("#cards article").first.locator("tbody tr")
    cells = rows.evaluate_all("rows => rows.map(row => [...row.cells].map(c => c.innerText))")
    assert [row[:2] + row[3:] for row in cells] == expected
