import openpyxl
import pytest

import mobdsp
from mobdsp import InputError
from mobdsp.io.tables import read_sheets
from mobdsp.timetables.rosters.reading import read_roster

DAY = """tour,start,end,from,to,trip_id
B1,06:00,06:50,Depot,Mill,t11
B2,06:10,07:00,Depot,Quay,t21
B1,07:00,07:50,Mill,Depot,t12
B2,07:10,08:00,Quay,Depot,t22
B1,08:30,09:20,Depot,Mill,t13
B2,08:40,09:30,Depot,Quay,t23
B1,09:30,10:20,Mill,Depot,t14
B2,09:40,10:30,Quay,Depot,t24
"""
DUTIES = ((0, 2, 5, 7), (1, 3, 4, 6))
BY_TRIP = "duty,trip_id\nD1,t11\nD1,t12\nD1,t23\nD1,t24\nD2,t21\nD2,t22\nD2,t13\nD2,t14\n"
BY_LEG = "duty,leg\nD1,1\nD1,3\nD1,6\nD1,8\nD2,2\nD2,4\nD2,5\nD2,7\n"
BY_PIECE = """duty,block,start,end
D1,B1,06:00,07:50
D1,B2,08:40,10:30
D2,B2,06:10,08:00
D2,B1,08:30,10:20
"""
MATRIX = "duty,t11,t12,t13,t14,t21,t22,t23,t24\nD1,1,1,0,0,0,0,1,1\nD2,0,0,1,1,1,1,0,0\n"
PLAIN = "1,0,1,0,0,1,0,1\n0,1,0,1,1,0,1,0\n"


@pytest.fixture
def read(tmp_path):
    (tmp_path / "day_dist.csv").write_text("from,to,minutes\n*,*,15\n*,same,5\n")

    def read(text, day=DAY, reader=mobdsp.read_schedule, workbook=False, **options):
        (tmp_path / "day.csv").write_text(day)
        (path := tmp_path / "roster.csv").write_text(text, "utf-8")
        if workbook:
            book = openpyxl.Workbook()
            for line in text.splitlines():
                book.active.append([int(c) if c.isdigit() else c for c in line.split(",")])
            book.save(path := tmp_path / "roster.xlsx")
        return reader(path, mobdsp.read_instance(tmp_path / "day.csv"), **options)

    return read


@pytest.mark.parametrize("workbook", [False, True])
@pytest.mark.parametrize(
    "text",
    [
        BY_TRIP,
        BY_LEG,
        BY_PIECE,
        BY_LEG + "Total,36\n",
        MATRIX,
        MATRIX + "Total" + ",1" * 8,
        BY_TRIP.replace("D1,t12", "D\uff11,t12"),
        MATRIX.replace(",0", ",").replace(",1", ",x"),
        "D1," + PLAIN.replace("\n0", "\nD2,0"),
        "Winter\n\n"
        + BY_TRIP.replace("duty,trip_id", "Dienst-Nr.,Fahrt").replace("D1,t23", "d1,T23"),
        "Run,Trip\nD1,t11\n,t12\n,t23\n,t24\nD2,t21\n,t22\n,t13\n,t14\n",
        BY_PIECE.replace("duty,block,start,end", "Service,Voiture,Début,Fin") + "Total,,,\n",
        BY_PIECE.replace("06:00", "5:45").replace("07:50", "8:10") + "D1,,07:50,08:40\n",
    ],
    ids=range(13),
)
def test_every_form_of_roster_gives_the_same_named_duties(read, text, workbook, caplog):
    schedule = read(text, workbook=workbook)
    assert (schedule.duties, schedule.names, caplog.text) == (DUTIES, ("D1", "D2"), "")


@pytest.mark.parametrize(
    "text",
    [
        MATRIX.replace("duty,", "").replace("D1,", "").replace("D2,", ""),
        MATRIX.replace("duty,", "").replace("D1,", "").replace("D2,", "").replace(",", " "),
        "leg 1,leg 3,leg 5,leg 7,leg 2,leg 4,leg 6,leg 8\n1,1,0,0,0,0,1,1\n0,0,1,1,1,1,0,0\n",
        ",0,1,2,3,4,5,6,7\n0," + PLAIN.replace("\n0", "\n1,0"),
    ],
    ids=range(4),
)
def test_a_matrix_is_read_by_its_header(read, text):
    assert read(text).duties == DUTIES


def test_a_plain_matrix_may_be_a_workbook(read):
    assert read(PLAIN, workbook=True).duties == DUTIES


def test_other_headers_are_named_by_the_user(read):
    text = BY_TRIP.replace("duty,trip_id", "Plan,Nr")
    assert read(text, columns={"duty": "plan", "trip": "Nr"}).duties == DUTIES
    with pytest.raises(InputError, match="--columns"):
        read(text)


def test_pieces_may_pass_midnight(read):
    day = "tour,start,end,from,to\n1,23:00,23:40,A,B\n1,23:50,24:20,B,A\n1,24:30,25:00,A,B\n"
    assert read("duty,tour,start,end\na,1,23:00,0:20\nb,1,0:30,1:00", day).duties == ((0, 1), (2,))


def test_a_leg_of_no_length_between_two_pieces_has_one_driver(read):
    day = "tour,start,end,from,to\n1,6:00,7:00,A,B\n1,7:00,8:00,B,A\n1,7:00,7:00,B,B\n"
    schedule = read("duty,tour,start,end\nb,1,7:00,8:00\na,1,6:00,7:00", day)
    assert [schedule.leg_numbers[list(duty)].tolist() for duty in schedule] == [[2], [1, 3]]
    assert read("duty,leg\nb,2\na,1\na,3", day) == schedule


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (BY_TRIP.replace("t23", "t99"), r"day has no trip t99 \(row 4\)"),
        (BY_LEG.replace("D1,1", "D1,0"), "no leg 0 .* from 1 to 8"),
        (BY_LEG.replace("D1,3", "D1,three"), "row 3: a leg is a number"),
        (BY_TRIP.replace("D1,t23", ",t23"), "row 4 has no duty"),
        (BY_PIECE.replace("07:50", "07:30"), r"row 2: .* cuts trip t12 \(07:00-07:50\)"),
        (BY_PIECE.replace("D1,B2", "D1,B7"), "no leg of tour B7 in 08:40-10:30"),
        (BY_PIECE.replace("10:30", ""), "row 3: .* needs a start and an end"),
        ("duty,trip_id,leg\nD1,t11,2\n", "row 2: trip t11 .* is leg 1, not leg 2"),
        ("duty,trip_id,start,end\nD1,t11,6:05,6:55\n", "row 2: trip t11 runs 06:00-06:50"),
        ("duty,leg,locked\nD1,1,maybe\n", "row 2: locked is yes, no or empty"),
        ("duty,start,end\nD1,6:00,7:00\n", "row 1 is not a roster's"),
        (BY_TRIP.replace("D1,t23", "#N/A,t23"), "row 4: duty is #N/A, a formula's error"),
        ("duty,leg\n", "holds no duties"),
        (MATRIX.replace("t13", "t99"), "no trip 't99'"),
        (MATRIX.replace("t13", "t12"), "t12 heads two columns"),
        (MATRIX.replace("D2", "D1"), "D1 has 2 rows"),
    ],
    ids=range(16),
)
def test_a_roster_that_does_not_fit_is_refused_with_the_cause(read, text, cause):
    with pytest.raises(InputError, match=rf"roster\.csv: .*{cause}"):
        read(text)


def test_validate_names_the_trips_that_are_missing_or_given_twice(read, cli):
    read(BY_TRIP.replace("D2,t14", "D2,t12"))
    status, out, _ = cli("validate", "day.csv", "roster.csv")
    assert status == 1
    assert "trip t14) is missing" in out
    assert "trip t12) is covered twice" in out


def test_an_id_that_several_trips_share_needs_a_tour_or_a_time(read):
    day = DAY.replace("t21", "t11")
    with pytest.raises(InputError, match="trip t11 runs 2 times"):
        read("duty,trip_id\na,t11\n", day)
    assert read("duty,trip_id,start\na,t11,6:10\nb,t11,6:00\n", day).duties == ((1,), (0,))
    assert read("duty,trip_id,block\na,t11,B2\n", day).duties == ((1,),)


def test_ids_are_found_after_a_spreadsheet_took_them_for_numbers(read):
    day = DAY.replace("t11", "007").replace("t21", "123456789012345678")
    text = "duty,trip_id,leg\na,7,1\na,1.23457E+17,2\n"
    assert read(text, day).duties == ((0, 1),)
    with pytest.raises(InputError, match="has no trip 9"):
        read(text.replace("1.2", "9.2"), day)


def test_a_roster_is_matched_to_a_changed_timetable_by_trip(read):
    text = "duty,leg,trip_id,start,end,locked\n" + "".join(
        f"D{k + 1},{leg + 1},{cells[5]},{cells[1]},{cells[2]},{'x' * (leg == 3)}\n"
        for k, duty in enumerate(DUTIES)
        for leg in duty
        if (cells := DAY.split()[leg + 1].split(","))
    )
    day = DAY.replace("t24", "new").replace("08:30,09:20", "08:35,09:25")
    roster = read(text, day, read_roster)
    assert (roster.schedule.duties, roster.locked) == (((0, 2, 5), (1, 3, 4, 6)), {"D2"})
    assert [entry.trip for entry in roster.unknown] == ["t24"]
    assert ([entry.trip for entry, _ in roster.moved], roster.missing) == (["t13"], (7,))
    earlier = read(text, DAY + "B3,05:00,05:30,Depot,Depot,t31\n", read_roster)
    assert earlier.schedule.duties == tuple(tuple(leg + 1 for leg in duty) for duty in DUTIES)
    assert (earlier.missing, earlier.moved) == ((0,), ())


@pytest.mark.parametrize(
    "command",
    [
        "validate day.csv plan.csv",
        "export day.csv plan.csv",
        "report day.csv plan.csv",
        "goals day.csv plan.csv --goal paid=not-worse --iterations 1",
        "solve day.csv --start plan.csv --algorithm sa --iterations 1",
        "pareto day.csv --start plan.csv --algorithm psa --iterations 1",
        "ideals day.csv --iterations 1",
        "bound day.csv",
    ],
)
def test_each_command_takes_the_users_headers_for_all_its_tables(cli, tmp_path, command):
    (tmp_path / "day.csv").write_text(DAY.replace("from,to", "Woher,Wohin"))
    (tmp_path / "plan.csv").write_text(BY_LEG.replace("duty,leg", "Plan,Nr"))
    assert cli(*command.split()).status == 2
    columns = "from=Woher,to=Wohin,duty=Plan,leg=Nr"
    assert cli(*command.split(), "--columns", columns).status == 0


@pytest.mark.parametrize(
    ("command", "name", "columns"),
    [
        ("solve day.csv --algorithm greedy --roster", "new.csv", "duty,leg,tour"),
        ("export day.csv roster.csv --format roster", "new.csv", "duty,leg,tour"),
        ("solve day.csv --algorithm greedy", "new.xlsx", "duty,activity,start"),
    ],
)
def test_a_schedule_is_saved_as_a_table_that_is_read_back(read, cli, command, name, columns):
    read(BY_TRIP)
    assert cli(*command.split(), "-o", name).status == 0
    assert ",".join(next(read_sheets(name)[0].rows()).cells[:3]) == columns
    assert cli("validate", "day.csv", name).status == 0


def test_messages_and_exports_use_the_duties_names(read, cli, tmp_path):
    read(BY_TRIP.replace("D2,t21", "D1,t21").replace("D1", "Early-7"))
    assert "duty Early-7 breaks overlap" in cli("validate", "day.csv", "roster.csv").out
    for command, name in (("export", "duties.csv"), ("report", "page.html")):
        cli(command, "day.csv", "roster.csv", "-o", name)
        assert "Early-7" in (tmp_path / name).read_text("utf-8")


@pytest.mark.parametrize("workbook", [False, True])
@pytest.mark.parametrize(
    "text",
    [
        "duty,trips\nD1,t11 t12 t23 t24\nD2,t21 / t22 / t13 / t14\n",
        "Run,Trip 1,Trip 2,Trip 3,Trip 4,Trip 5\nD1,t11,t12,t23,t24\nD2,t21,t22,t13,t14\n",
        "duty,block,start,end,block2,start2,end2\n"
        "D1,B1,06:00,07:50,B2,08:40,10:30\nD2,B2,06:10,08:00,B1,08:30,10:20\n",
        "Run,Start,Piece 1 Block,Piece 1 Start,Piece 1 End,Piece 2 Block,Piece 2 Start,Piece 2 End"
        "\nD1,5:45,B1,06:00,07:50,B2,08:40,10:30\nD2,5:55,B2,06:10,08:00,B1,08:30,10:20\n",
        "duty,leg,trip\nD1,1,t11\nD1,2,t12\nD1,3,t23\nD1,4,t24\n"
        "D2,1,t21\nD2,2,t22\nD2,3,t13\nD2,4,t14\n",
    ],
    ids=["listed", "trips in a row", "two pieces", "with sign-on", "counted"],
)
def test_a_roster_may_have_a_duty_in_a_row_or_count_its_own_legs(read, text, workbook, caplog):
    schedule = read(text, workbook=workbook)
    assert (schedule.duties, schedule.names, caplog.text) == (DUTIES, ("D1", "D2"), "")


def test_an_unknown_trip_in_a_list_is_named(read):
    with pytest.raises(InputError, match=r"no trip t99 \(row 2\)"):
        read('duty,trips\nD1,"t11, t12, t99"\n')


@pytest.mark.parametrize("mark", ["-", "?", "n/a"])
def test_a_mark_for_no_duty_is_not_a_dutys_name(read, mark):
    with pytest.raises(InputError, match="row 4 has no duty"):
        read(BY_TRIP.replace("D1,t23", f"{mark},t23"))


def test_an_empty_move_goes_to_the_duty_with_a_row_at_its_times(read):
    day = "tour,start,end,from,to,trip\n1,6:00,7:00,A,B,x\n1,7:00,7:20,B,A,\n1,8:00,9:00,A,B,y\n"
    text = "duty,activity,start,end,trip\na,trip,6:00,7:00,x\nb,trip,8:00,9:00,y\nb,{},7:00,7:20,\n"
    assert read(text.format("deadhead"), day).duties == ((0,), (1, 2))
    assert read(text.format("ride"), day).duties == ((0, 1), (2,))


def test_a_matrix_may_have_further_columns_and_its_duties_last(read):
    rows = [line.split(",") for line in MATRIX.split()]
    notes = ("Note,{},Sum,{}", "early,{},4,{}", ",{},4,{}")
    lines = (note.format(",".join(row[1:]), row[0]) for note, row in zip(notes, rows, strict=True))
    schedule = read("\n".join(lines))
    assert (schedule.duties, schedule.names) == (DUTIES, ("D1", "D2"))


def test_a_slip_in_a_matrix_does_not_make_its_first_duty_a_header(read):
    day = "\n".join(line.rpartition(",")[0] for line in DAY.split())
    with pytest.raises(InputError, match=r"row 1, column 3: .* not 'o'"):
        read("D1," + PLAIN.replace("\n0", "\nD2,0").replace("1,0", "1,o", 1), day)
