import csv
from datetime import timedelta

import front_samples as samples
import openpyxl
import pytest

import mobdsp
from mobdsp.report.duty_table import write_duty_table

NAMES = ["=1+1", "+49 Express", "-x", "@Hub", " =A1", "#N/A", 'Süd, "Markt"', "a;=1", "007"]


def written(path, **leg_fields):
    problem = mobdsp.Problem(mobdsp.Instance.from_dict(samples.timetable(**leg_fields)))
    write_duty_table(problem, samples.schedules()[0], path)
    return problem


def csv_rows(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def test_table_has_each_leg_once_with_clock_times_and_adds_up_to_the_span(tmp_path):
    problem = written(tmp_path / "d.csv")
    rows = csv_rows(tmp_path / "d.csv")
    legs = {int(row["leg"]) - 1: row for row in rows if row["activity"] == "leg"}
    assert sorted(legs) == list(range(len(problem.instance)))
    for number, duty in enumerate(samples.schedules()[0], 1):
        for leg in duty:
            hours, minutes = divmod(problem.instance.start[leg], 60)
            assert (legs[leg]["duty"], legs[leg]["start"]) == (
                str(number),
                f"{hours:02}:{minutes:02}",
            )
    span = problem.evaluate(samples.schedules()[0]).value("span")
    assert sum(int(row["minutes"]) for row in rows) == span
    assert "trip_id" not in rows[0]


@pytest.mark.parametrize("name", NAMES)
def test_names_stay_text_in_csv(tmp_path, name):
    written(tmp_path / "d.csv", route_name=name)
    cell = next(row for row in csv_rows(tmp_path / "d.csv") if row["leg"])["route_name"]
    assert cell == ("'" + name if name.strip()[0] in "=+-@" else name)
    assert (tmp_path / "d.csv").read_bytes().startswith(b"\xef\xbb\xbf") != name.isascii()


@pytest.mark.parametrize("name", [*NAMES, "bell\a"])
def test_names_stay_text_in_a_workbook(tmp_path, name):
    written(tmp_path / "d.XLSX", trip_id=name)
    sheet = openpyxl.load_workbook(tmp_path / "d.XLSX")["Activities"]
    cells = {(cell.value, cell.data_type) for cell in sheet["J"][1:] if cell.value}
    assert cells == {(name.replace("\a", "\ufffd"), "s")}


def test_workbook_holds_times_beyond_the_day_and_each_dutys_figures(tmp_path):
    legs = [
        {"tour": 1, "start": at, "end": at + 60, "startPos": 0, "endPos": 0} for at in (5, 1450)
    ]
    problem = mobdsp.Problem(mobdsp.Instance.from_dict(samples.timetable() | {"legs": legs}))
    write_duty_table(problem, mobdsp.Schedule([[0, 1]]), tmp_path / "d.xlsx")
    duty = dict(zip(*openpyxl.load_workbook(tmp_path / "d.xlsx")["Duties"].values, strict=True))
    assert (duty["start"], duty["end"]) == ("-00:10", timedelta(minutes=1520))
    assert (duty["span"], duty["broken rules"]) == (1530, "max_span by 690 min")


def test_other_workbook_formats_are_refused(tmp_path):
    with pytest.raises(mobdsp.InputError, match=r"\.csv or \.xlsx"):
        written(tmp_path / "d.xls")
