import datetime
import zipfile

import numpy as np
import openpyxl
import pytest

import mobdsp
from mobdsp import InputError

HEADER = "tour,start,end,startPos,endPos\n"
CLEAN = HEADER + "A,06:10,06:50,Depot,Süd\nA,07:00,07:45,Süd,Hill\n2,23:30,24:15,Hill,Depot\n"
MATRIX = ",Depot,Süd,Hill\nDepot,2,12,-\nSüd,13,2,20\nHill,-,20,2\n"
DISTANCES = [[2, 12, 99999], [13, 2, 20], [99999, 20, 2]]


@pytest.fixture
def read(tmp_path):
    def read(legs, **beside):
        for ending, text in beside.items():
            (tmp_path / f"town_{ending}.csv").write_text(text, "utf-8")
        (tmp_path / "town.csv").write_bytes(legs if isinstance(legs, bytes) else legs.encode())
        return mobdsp.read_instance(tmp_path / "town.csv")

    return read


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in [line.split(",") for line in rows.splitlines()] if type(rows) is str else rows:
            sheet.append(row)
    book.save(path)
    return path


def test_a_table_without_transfer_times_states_the_default(read, caplog):
    instance = read(CLEAN)
    assert (instance.tours, instance.positions) == (("A", 2), ("Depot", "Süd", "Hill"))
    assert (instance.start.tolist(), instance.end.tolist()) == ([370, 420, 1410], [410, 465, 1455])
    assert instance.distances[0].tolist() == [5, 15, 15]
    assert "Assuming 15 minutes between positions" in caplog.text


def test_the_benchmarks_csv_triple_equals_its_json(read, town, caplog):
    def lines(rows):
        return "".join(",".join(map(str, row)) + "\n" for row in rows)

    instance = read(
        HEADER + lines(leg.values() for leg in town.to_dict()["legs"]),
        dist=lines(town.distances.astype(float)),
        extra=lines([town.start_work, town.end_work]),
    )
    assert (instance.to_dict(), caplog.text) == (town.to_dict(), "")


@pytest.mark.parametrize(
    "legs",
    [
        *(CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "cp1252")),
        *(CLEAN.replace(",", mark) for mark in (";", "\t", " , ", "|")),
        "Winter timetable, north, draft\n\nsep=;\n" + CLEAN.replace(",", ";") + ";;;;\n",
        CLEAN.replace("\n", ",\r\n\r\n"),
        CLEAN.replace(HEADER, "Block, Departure Time ,ARRIVAL,From,To\n"),
        CLEAN.replace("A,07:00,07:45,Süd", "a\xa0,7:00 AM,7h45,SÜD"),
        CLEAN.replace("06:10", "06:09:40").replace("23:30", "11:30 p.m."),
        CLEAN.replace("\n2,", f"\n{HEADER}2.0,"),
        HEADER + "A,370,410.0,Depot,Süd\n2,1410,1455,Hill,Depot\nA,420,465,Süd,Hill\n",
    ],
    ids=range(14),
)
def test_a_table_reads_alike_however_it_was_saved(read, legs):
    assert read(legs).to_dict() == read(CLEAN).to_dict()


def test_further_columns_are_kept(read):
    instance = read(HEADER[:-1] + ",Trip ID,line\n1,0,9,a,b,12,7\n1,9,20,b,a,007,\n")
    assert instance.leg_fields == ({"trip_id": "12", "line": 7}, {"trip_id": "007"})


def with_fields(names, *cells):
    return "".join(map("{},{}\n".format, CLEAN.splitlines(), (names, *cells)))


@pytest.mark.parametrize("name", ["drive", "Drive (minutes)", "Driving time", "DRIVE [h:mm]"])
@pytest.mark.parametrize("cell", ["35", "35.0", "0:35", "0h35", "00:34:40", "12:35:00 AM"])
def test_driving_times_read_alike_however_they_are_written(read, name, cell):
    assert read(with_fields(name, cell, "", "0")).drive.tolist() == [35, 45, 0]


def test_rounding_never_makes_the_driving_longer_than_its_leg(read):
    legs = HEADER[:-1] + ",drive\nA,06:00:30,06:40:20,a,b,{}\n"
    assert read(legs.format("0:39:50")).drive.tolist() == [39]
    with pytest.raises(InputError, match=r"the drive of row 2.* 0 to 39"):
        read(legs.format("0:40"))


@pytest.mark.parametrize("cell", [datetime.time(0, 35), datetime.timedelta(seconds=2099)])
def test_driving_time_may_be_a_spreadsheets_time(tmp_path, cell):
    rows = [[*HEADER.strip().split(","), "drive"], ["A", 370, 410, "a", "b", cell]]
    assert mobdsp.read_instance(workbook(tmp_path / "w.xlsx", legs=rows)).drive.tolist() == [35]


@pytest.mark.parametrize("names", ["line,vehicle type", "Route name,Vehicle-Type (planned)"])
def test_lines_and_vehicle_types_ignore_letter_case(read, names):
    instance = read(with_fields(names, "t1,Tram", "T1,TRAM", "T1,"))
    assert (instance.lines, instance.vehicle_types) == (("T1",), ("Tram",))
    assert instance.vehicle_type.tolist() == [0, 0, -1]


def test_two_columns_of_driving_time_are_ambiguous(read):
    with pytest.raises(InputError, match="could be the column drive"):
        read(with_fields("drive,Drive (min)", "30,35", "30,35", "30,35"))


@pytest.mark.parametrize(
    ("legs", "cause"),
    [
        ("", "the file is empty"),
        (HEADER, "no legs"),
        ("a,b\n1,2\n", "no header was found"),
        (CLEAN.replace("endPos", "goal"), "row 1 lacks 'to'"),
        (CLEAN.replace("tour,", "bus,block,"), "both 'bus' and 'block'"),
        (CLEAN + "A,,9:00,Hill,Hill\n", "row 5 has no 'start'"),
        (CLEAN.replace("Depot,Süd", "Depot, north,Süd"), "row 2 has more cells"),
        (CLEAN.replace("Depot,Süd", 'Depot,"Süd'), "row 2: a quotation mark is not closed"),
        (CLEAN.replace("07:00", "7.30"), "row 3: the start must be a clock time"),
        (CLEAN.replace("07:00", "0700"), "row 3: '0700' is a number"),
        (CLEAN.replace("07:00", "07:60"), "not '07:60'"),
        (CLEAN.replace("07:00", "7"), "row 3: '7' is a number of minutes, but '06:10'"),
        (CLEAN.replace("07:45", "06:55"), r"row 3 \(tour A\) ends at 06:55, before it starts"),
        (CLEAN.replace("07:00", "06:40"), "row 2 and row 3 of tour A overlap"),
        (HEADER + "".join(f"1,{h}10,{h}45,a,b\n" for h in range(6, 20)), "If 610 is 06:10"),
        (HEADER + "1,0,1,a,b\n" * 50_001, "too many legs"),
    ],
    ids=range(16),
)
def test_a_bad_or_ambiguous_table_is_refused_with_the_cause(read, legs, cause):
    with pytest.raises(InputError, match=rf"town\.csv: .*{cause}"):
        read(legs)


@pytest.mark.parametrize(
    "dist",
    [
        MATRIX,
        "Minutes\n\nfrom/to;HILL;Far;Süd;Depot\nSüd;20;1;2;13\nDepot;-;1;12;2\nhill;2\n",
        "From,To,Minutes\nDepot,Süd,12\nSüd,Depot,13\nHill,Depot,none\n*,*,20\n*,same,2\n",
        "Von;Nach;Minuten\nDepot;Süd;0:12\nSüd;Depot;00:13:00\nHill;Depot;-\n*;*;0h20\n*;same;2",
    ],
)
def test_transfer_times_come_from_a_matrix_or_a_list(read, dist, caplog):
    assert read(CLEAN, dist=dist).distances.tolist() == DISTANCES
    assert ("No leg starts or ends at 'Far'" in caplog.text) if "Far" in dist else not caplog.text


def test_a_pair_without_a_time_has_no_transfer_and_that_is_said(read, caplog):
    instance = read(CLEAN, dist="from,to,minutes\nDepot,Süd,12\nSüd,Hill,20\n")
    assert instance.distances.tolist() == [[5, 12, 99999], [12, 5, 20], [99999, 20, 5]]
    assert "no transfer" in caplog.text


@pytest.mark.parametrize(
    ("ending", "text", "cause"),
    [
        ("dist", MATRIX.replace("Hill", "Hil"), "no transfer time for the position 'Hill'"),
        ("dist", MATRIX.replace("13", "1.5"), "row 3, column 2: expected whole minutes"),
        ("dist", MATRIX.replace("13", "1.000"), "not '1.000'"),
        ("dist", MATRIX.replace("13", "13:00"), "0:00 to 2:59, not '13:00'"),
        ("dist", MATRIX + "Süd,1,1,1\n", "'Süd' twice"),
        ("dist", "0,1\n1,0\n", "'Depot'.* 0 to 1"),
        ("dist", "0,1,2\n1,0,2\n", "must be square"),
        ("dist", "from,to,minutes\nHill,Süd,1\nhill,Süd,2\n", "rows 2 and 3 give two times"),
        ("extra", "position,startWork,endWork\nDepot,inf,10\n", "row 2, column 2"),
        ("extra", "15,0\n10,0\n", "expected the columns position"),
        ("extra", "position,startWork,endWork\nDeppot,15,10\n", "row 2: .*'Deppot'"),
    ],
)
def test_a_bad_file_beside_the_table_is_the_one_named(read, ending, text, cause):
    with pytest.raises(InputError, match=rf"^[^ ]*town_{ending}\.csv: .*{cause}"):
        read(CLEAN, **{ending: text})


@pytest.mark.parametrize(
    "cell",
    [
        lambda minutes: minutes,
        lambda minutes: datetime.timedelta(minutes=minutes),
        lambda minutes: datetime.datetime(2025, 1, 8) + datetime.timedelta(minutes=minutes),
        lambda minutes: (
            datetime.time(*divmod(minutes, 60))
            if minutes < 1440
            else datetime.datetime(1900, 1, 1, 0, minutes - 1440)
        ),
    ],
)
def test_a_workbook_holds_all_three_tables_in_any_order(read, tmp_path, cell):
    work = "Position,Start work,End work\ndepot,15,10\n"
    expected = read(CLEAN, dist=MATRIX, extra=work)
    legs = [
        [None, leg["tour"], cell(leg["start"]), cell(leg["end"]), leg["startPos"], leg["endPos"]]
        for leg in expected.to_dict()["legs"]
    ]
    rows = [["Winter"], [], [None, *HEADER.strip().split(",")], *legs]
    path = workbook(
        tmp_path / "w.xlsx", notes="Stands\nDepot,4\nHill,1\nSüd,2", b=MATRIX, c=rows, d=work
    )
    assert mobdsp.read_instance(path).to_dict() == expected.to_dict()
    assert np.array_equal([expected.start_work, expected.end_work], [[15, 0, 0], [10, 0, 0]])


def test_two_sheets_of_legs_are_ambiguous_unless_one_is_named_legs(tmp_path):
    with pytest.raises(InputError, match="'Mon' and 'Sat' each hold legs"):
        mobdsp.read_instance(workbook(tmp_path / "w.xlsx", Mon=CLEAN, Sat=CLEAN))
    path = workbook(
        tmp_path / "w.xlsx", Sat=HEADER + "1,0,9,Hill,Depot\n1,9,12,Depot,Hill", Legs=CLEAN
    )
    assert len(mobdsp.read_instance(path)) == 3


@pytest.mark.parametrize(
    ("member", "cause"), [("a.xml", "not a readable xlsx"), ("stop_times.txt", "import-gtfs")]
)
def test_another_kind_of_zip_is_not_taken_for_a_workbook(tmp_path, member, cause):
    with zipfile.ZipFile(tmp_path / "w.xlsx", "w") as archive:
        archive.writestr(member, "x")
    with pytest.raises(InputError, match=cause):
        mobdsp.read_instance(tmp_path / "w.xlsx")


def test_the_example_table_reads_without_a_warning(town_path, caplog):
    instance = mobdsp.read_instance(town_path.parent / "village.csv")
    assert (len(instance), instance.distances[0].tolist()) == (31, [3, 12, 99999, 25])
    assert not caplog.text
