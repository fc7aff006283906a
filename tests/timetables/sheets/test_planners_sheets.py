"""Tables as planners keep them: each is read as it is meant, or gets a message with the cause."""

import datetime
import random
import re

import openpyxl
import pytest
from openpyxl.styles import Font
from openpyxl.utils.datetime import MAC_EPOCH

import mobdsp
from mobdsp import InputError

HEADER = "tour,start,end,from,to"
ROWS = """
1,21:40,22:20,Depot,Mill
1,22:30,23:20,Mill,Depot
1,23:30,24:20,Depot,Mill
2,21:45,22:25,Quay,Lake
2,22:32,23:22,Lake,Quay
2,23:28,23:55,Quay,Lake
"""
ONCE = ROWS.replace("\n1,2", "\n,2").replace("\n2,2", "\n,2")
ONCE = ONCE.replace(",21:40", "1,21:40").replace(",21:45", "2,21:45")
LEGS = sorted(
    (int(tour), 60 * int(a[:2]) + int(a[3:]), 60 * int(b[:2]) + int(b[3:]), origin, to)
    for tour, a, b, origin, to in (line.split(",") for line in ROWS.split())
)


@pytest.fixture
def read(tmp_path):
    """The legs of a text or a workbook, by tour and time."""
    (tmp_path / "day_dist.csv").write_text("from,to,minutes\n*,*,15\n*,same,5\n")

    def read(table, **options):
        if isinstance(table, str):
            (path := tmp_path / "day.csv").write_text(table, "utf-8")
        else:
            table.save(path := tmp_path / "day.xlsx")
        legs = mobdsp.read_instance(path, **options).to_dict()["legs"]
        return sorted(tuple(leg.values())[:5] for leg in legs)

    return read


def book(text=HEADER + ROWS):
    workbook = openpyxl.Workbook()
    for line in text.split():
        workbook.active.append([cell or None for cell in line.split(",")])
    return workbook


def tour(*times, header=HEADER):
    return "\n".join([header, *(f"1,{span.replace('-', ',')},A,A" for span in times)])


def spans(legs):
    return [f"{a // 60}:{a % 60:02d}-{b // 60}:{b % 60:02d}" for _, a, b, *_ in legs]


@pytest.mark.parametrize(
    "header",
    [
        "Block Number,Start Time,End Time,Start Location,End Location",
        "Block No.,Dep,Arr,From Stop Name,To Stop Name",
        "Vehicle,From,To,Origin,Destination",
        "Umlauf,Abfahrt,Ankunft,Von,Nach",
        "Umlauf-Nr.,Abfahrt,Ankunft,Start,Ziel",
        "UMLAUF,von,bis,Startort,Zielhaltestelle",
        "Voiture,Départ,Arrivée,Origine,Destination",
        "N° de voiture,Heure de départ,Heure d'arrivée,Départ,Arrivée",
        "Coche,Salida,Llegada,Origen,Destino",
        "Vehículo,Hora inicio,Hora fin,Desde,Hasta",
    ],
)
def test_the_usual_headers_are_read_in_any_order(read, header, caplog):
    order = random.Random(header).sample(range(5), 5)
    rows = [line.split(",") for line in (header + ROWS).splitlines()]
    assert read("\n".join(";".join(row[k] for k in order) for row in rows)) == LEGS
    assert not caplog.text


def test_other_headers_are_named_by_the_user(read):
    table, own = "Karre,Los,Da,Woher,Wohin" + ROWS, {"start": "los", "end": "Da", "from": "Woher"}
    assert read(table, columns=own | {"endPos": "Wohin", "tour": "Karre"}) == LEGS
    with pytest.raises(InputError, match=r"no column 'Kare', .* It has 'Karre'"):
        read(table, columns=own | {"to": "Wohin", "tour": "Kare"})
    with pytest.raises(InputError, match="Did you mean 'tour'"):
        read(table, columns={"tours": "Karre"})


def test_a_column_of_the_users_beats_a_usual_one(read):
    table = "Karre,start,end,from,to,tour" + ROWS[:-1].replace("\n", ",9\n")[2:] + ",9"
    assert read(table, columns={"tour": "Karre"}) == LEGS


@pytest.mark.parametrize(
    "rows",
    [
        ONCE,
        ONCE.replace("\n,", "\nditto,"),
        ONCE.replace("\n1,", "\n1\n,").replace("\n2,", "\n2\n,"),
        ONCE.replace("\n2,", "\nTotal 1,,2:40\n2,") + "Summe,,,,",
        ROWS.replace("24:20", "00:20"),
        ROWS.replace("24:20", "12:20 AM"),
        ROWS.replace("24:20", "0:20+1"),
        ROWS.replace(":", "").replace("2420", "0020"),
    ],
    ids=range(8),
)
def test_these_mean_the_clean_table(read, rows, caplog):
    assert (read(HEADER + rows), caplog.text) == (LEGS, "")


def test_a_forgotten_tour_is_not_filled_in(read):
    with pytest.raises(InputError, match="row 5 has no tour"):
        read(HEADER + ROWS.replace("2,21:45", ",21:45"))


def test_merged_cells_hold_for_their_rows(read):
    (workbook := book()).active.merge_cells("A2:A3")
    assert read(workbook) == LEGS


def test_trips_without_tours_are_chained(read, caplog):
    assert read("start,end,from,to" + ROWS.replace("\n1,", "\n").replace("\n2,", "\n")) == LEGS
    assert "chained into 2" in caplog.text
    assert read("Karre,start,end,from,to" + ROWS) == LEGS
    assert "If one of 'Karre' holds them" in caplog.text


@pytest.mark.parametrize("shown", [r"00\:00", '0":"00', r"#0\.00", r"00\h00;@"])
def test_a_format_may_supply_the_colon(read, shown):
    for row in (workbook := book()).active["B2:C7"]:
        for cell in row:
            cell.value, cell.number_format = int(cell.value.replace(":", "")), shown
    assert read(workbook) == LEGS


def test_a_workbook_may_count_from_1904(read):
    (workbook := book(HEADER)).epoch = MAC_EPOCH
    for label, *times, origin, to in LEGS:
        cells = [MAC_EPOCH + datetime.timedelta(minutes=at) for at in times]
        workbook.active.append([label, *(c.time() if c.day == 1 else c for c in cells), origin, to])
    assert read(workbook) == LEGS


@pytest.mark.parametrize(
    ("table", "meant"),
    [
        (tour("23:10-23:50", "0:05-0:40", "1:00-1:30"), "23:10-23:50 24:05-24:40 25:00-25:30"),
        (tour("23:30-0:20", "0:30-1:10"), "23:30-24:20 24:30-25:10"),
        (tour("5:00-9:00", "20:00-23:50", "0:05-0:40"), "5:00-9:00 20:00-23:50 24:05-24:40"),
        (tour("3:30-7:00", "7:10-10:30"), "3:30-7:00 7:10-10:30"),
        (tour("4:30-8:00", "16:00-23:50"), "4:30-8:00 16:00-23:50"),
        (tour("10:00-11:00", "6:00-7:00"), "6:00-7:00 10:00-11:00"),
        (tour("12:10p-12:50p", "1:05p-1:45p"), "12:10-12:50 13:05-13:45"),
        (tour("370-410", "420-465"), "6:10-6:50 7:00-7:45"),
        (tour("0605-0700", "0710-0805"), "6:05-7:00 7:10-8:05"),
        (tour("605-700", "710-805", header="bus,start (hhmm),end,from,to"), "6:05-7:00 7:10-8:05"),
        (
            tour("605-700", "700-730", header="bus,start [min],end,from,to"),
            "10:05-11:40 11:40-12:10",
        ),
    ],
)
def test_times_are_read_as_meant(read, table, meant, caplog):
    assert (spans(read(table)), caplog.text) == (meant.split(), "")


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        (tour("605-700", "710-805"), "If 605 is 06:05"),
        (tour("2310-2350", "5-40", "45-115"), "without a colon"),
        (tour(*(f"{h}10-{h}45" for h in range(6, 20)), "2010-2075"), "without a colon"),
        (tour("0605-0675"), "'0675' is no such time"),
        (tour("6-7", "8-10"), "whole hours"),
        (tour("18:20-19:00", "19:10-19:50", "00:05-00:40"), "row 4: .* write 24:05"),
        (tour("19:10-19:50", "00:05-00:40", "18:20-19:00"), "row 3: .* write 24:05"),
        (tour("12:10-12:50", "1:05-1:45"), "row 3: .* write 13:05"),
        (tour("12:30-1:10"), "row 2: .* write 13:10"),
        (tour("6:00-9:00", "3:30-4:30"), "row 3: .* write 15:30"),
        (tour("1:05-1:45", "11:15-11:55"), "row 2: .* write 13:05"),
        (tour("12:10-12:50", "1:05-1:45", "14:00-15:00"), "row 3: .* write 13:05"),
    ],
)
def test_times_that_may_mean_two_things_are_refused(read, table, cause):
    with pytest.raises(InputError, match=cause):
        read(table)


def test_a_first_row_that_may_be_the_last_is_pointed_out(read, caplog):
    assert spans(read(tour("00:05-00:40", "21:30-23:50")))[0] == "0:05-0:40"
    assert "write 24:05 for 00:05" in caplog.text


def test_shuffled_rows_of_a_whole_day_get_no_message(read, town, caplog):
    rows = [
        f"{leg['tour']},{spans([(0, leg['start'], leg['end'])])[0].replace('-', ',')},"
        f"{leg['startPos']},{leg['endPos']}"
        for leg in town.to_dict()["legs"]
    ]
    random.Random(1).shuffle(rows)
    expected = sorted(tuple(leg.values()) for leg in town.to_dict()["legs"])
    assert (read("\n".join([HEADER, *rows])), caplog.text) == (expected, "")


def with_activity(name, *rows):
    return f"{HEADER},{name}{ROWS}".replace("Mill\n", "Mill,deadhead\n") + "\n".join(rows)


@pytest.mark.parametrize(
    ("name", "word"),
    [
        ("Activity", "layover"),
        ("Type", "IDLE"),
        ("Fahrtart", "Wendezeit"),
        ("Activité", "Battement"),
        ("Tipo", "Recarga"),
        ("Line", "Pause"),
    ],
)
def test_rows_that_are_no_driving_get_no_driver(read, name, word, caplog):
    assert read(with_activity(name, f"1,22:20,22:30,Mill,Mill,{word}", f",22:25,,,,{word}")) == LEGS
    assert f"no driving ({word}): rows 8, 9" in caplog.text


@pytest.mark.parametrize(
    ("row", "said"),
    [
        ("1,22:20,22:30,Mill,Quay,break", "in spite of 'break'"),
        ("1,22:20,22:30,Mill,Mill,Z", "'Z'"),
    ],
)
def test_a_row_that_may_be_driving_stays_and_is_named(read, row, said, caplog):
    assert len(read(with_activity("Type", row))) == 7
    assert said in caplog.text


def test_hidden_and_struck_rows_are_pointed_out(read, caplog):
    sheet = (workbook := book()).active
    sheet.row_dimensions[5].hidden = sheet.row_dimensions[6].hidden = True
    for cell in sheet[3]:
        cell.font = Font(strike=True)
    assert read(workbook) == LEGS
    assert "hidden rows, which are read like the others: rows 5, 6." in caplog.text
    assert "struck through rows, which are read like the others: row 3." in caplog.text


@pytest.mark.parametrize(
    ("one", "other", "alike"),
    [
        *(("Depot", other, True) for other in ("Depot.", "Dépôt", "De-pot", "Deppot", "Depto")),
        ("Main Street North", "Main Street South", False),
        ("Station bay A", "Station bay B", False),
        ("Platform1", "Platform2", False),
        ("Quay (east)", "Quay (west)", False),
    ],
)
def test_names_of_positions_that_nearly_agree_are_pointed_out(read, one, other, alike, caplog):
    read(f"{HEADER}\n1,06:00,06:50,Mill,{one}\n1,07:00,07:50,{other},Mill")
    assert (f"{one!r} and {other!r}" in caplog.text) == alike


@pytest.mark.parametrize(
    ("table", "meant"),
    [
        (tour("6h05-7h", "7 h-7h45"), "6:05-7:00 7:00-7:45"),
        (tour("6.05 Uhr-7 Uhr"), "6:05-7:00"),
        (tour("11.05am-1 PM"), "11:05-13:00"),
        (tour("31.01.2026 23:20-01.02.2026 00:10"), "23:20-24:10"),
    ],
)
def test_times_that_can_mean_only_one_thing_are_read(read, table, meant, caplog):
    assert (spans(read(table)), caplog.text) == (meant.split(), "")


def test_a_cell_that_shows_four_digits_is_a_clock_time(read, caplog):
    workbook = book(HEADER)
    workbook.active.append([1, 605, 650, "A", "B"])
    workbook.active["B2"].number_format = workbook.active["C2"].number_format = "0000"
    assert (spans(read(workbook)), caplog.text) == (["6:05-6:50"], "")


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        (tour("2305-2350", "5-45"), "without a colon"),
        (tour("6.5-7.25"), "decimal hours"),
        (HEADER + ROWS.replace("\n1,22:30", "\n-,22:30"), "row 3 has no tour"),
        (HEADER + ONCE.replace("\n,22:30", "\n?,22:30"), "row 3 has no tour"),
    ],
    ids=range(4),
)
def test_what_stands_for_something_else_is_refused(read, table, cause):
    with pytest.raises(InputError, match=cause):
        read(table)


@pytest.mark.parametrize(
    ("table", "doubt"),
    [
        (tour(*(f"{h}10-{h}45" for h in range(6, 11)), "1110-1165"), "without a colon"),
        (tour("22:00-22:50", "04:30-05:20"), "write 28:30"),
        (tour("23:00-23:50") + "\n2,00:10,00:55,A,A\n2,03:10,03:55,A,A", "write 24:10"),
        (f"Day,{HEADER}\nMon,1,6:00,7:00,A,B\nSat,2,6:00,7:00,A,B", "holds Mon.*Sat"),
        (f"{HEADER},Remark\n1,6:00,7:00,A,A,layover", "'layover': row 2.*activity="),
        (f"{HEADER},Status\n1,6:00,7:00,A,B,entfällt", "'entfällt': row 2"),
        (f"{HEADER},Type\n1,6:00,7:00,A,B,Walk", "in spite of 'Walk'"),
        (f"{HEADER}\n1,6:00,7:00,A,B\n1,7:01,8:00,C,A", r"row 3 \(B to C in 1 min"),
    ],
    ids=range(8),
)
def test_a_doubtful_reading_is_not_silent(read, table, doubt, caplog):
    read(table)
    assert len(caplog.messages) == 1
    assert re.search(doubt, caplog.text)


@pytest.mark.parametrize("activity", ["Charging at depot", "Bus idle", "Pause am Bahnhof"])
def test_an_activity_may_say_who_and_where(read, activity):
    table = f"{HEADER},type\n1,6:00,7:00,A,A,Park and Ride\n1,7:00,8:00,A,A,{activity}"
    assert spans(read(table)) == ["6:00-7:00"]
