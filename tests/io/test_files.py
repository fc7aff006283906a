import copy
import json
import os
from dataclasses import dataclass
from pathlib import Path
from typing import ClassVar

import pytest
from builders import instance_data, make_instance

import mobdsp
from mobdsp import Frame, InputError, Rules, Schedule
from mobdsp.cli._inputs import load_problem
from mobdsp.io import files
from mobdsp.io.settings import read_params
from mobdsp.runtime.params import Settings, setting

LEGS = [("Süd", 300, 360, 0, 1), (2, 320, 380, 1, 2), ("Süd", 400, 460, 1, 0)]
DATA = instance_data(LEGS)
TEXT = json.dumps(DATA, indent=1, ensure_ascii=False)


def saved(folder, contents, name="town.json"):
    (folder / name).write_bytes(contents if isinstance(contents, bytes) else contents.encode())
    return folder / name


def edited(*keys, value):
    data = record = copy.deepcopy(DATA)
    for key in keys[:-1]:
        record = record[key]
    if value is ...:
        del record[keys[-1]]
    else:
        record[keys[-1]] = value
    return json.dumps(data)


@pytest.mark.parametrize(
    "contents",
    [
        *(TEXT.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")),
        TEXT.replace("ü", "u\u0308", 1),
        TEXT.replace("\n", "\r\n"),
        TEXT.replace("300", "300.0").replace(": 10", ": 1e1"),
        json.dumps(instance_data(LEGS[::-1])),
    ],
    ids=range(9),
)
def test_an_instance_reads_alike_however_it_was_saved(tmp_path, contents):
    assert mobdsp.read_instance(saved(tmp_path, contents)).to_dict() == DATA


def test_a_guessed_encoding_is_announced(tmp_path, caplog):
    path = saved(tmp_path, "ü\n".encode() + "ü€".encode("cp1252"))
    assert files.read_text(path) == "ü\nü€"
    assert "line 2 is not UTF-8" in caplog.text


def test_a_saved_instance_keeps_further_fields_and_closed_transfers(tmp_path):
    data = json.loads(edited("distances", "0", "2", value=None))
    data["legs"][1]["line"] = {"name": "7a"}
    data["extra"]["0"]["name"] = "Depot"
    data["source"] = ["survey"]
    mobdsp.Instance.from_dict(data).save(tmp_path / "a.json")
    data["distances"]["0"]["2"] = 99999
    assert mobdsp.read_instance(tmp_path / "a.json").to_dict() == data


@pytest.mark.parametrize(
    ("contents", "cause"),
    [
        ("", "the file is empty"),
        (TEXT[:60], "line 6, column 9: this is not valid JSON"),
        ("[" * 100_000, "nested too deeply"),
        ("[]", "must be an object"),
        (b"\x89PNG\0\0\0\r" + 50 * b"x", "not a plain text file"),
        ('{"format": "mobdsp-front"}', "a front, not an instance"),
        (TEXT.replace('"end": 360', '"end": 360, "end": 370'), "'end' twice: 360 and 370"),
        (edited("extra", value=...), "lacks the field 'extra'"),
        (edited("legs", value=[]), "no legs"),
        (edited("legs", 1, "end", value=...), "leg 2 lacks the field 'end'"),
        (edited("legs", 1, "end", value=310), "leg 2 (tour 2) ends at 05:10, before it starts"),
        (edited("legs", 2, "start", value=350), "leg 1 and leg 3 of tour Süd overlap"),
        (edited("legs", 1, "endPos", value=7), "endPos 7, which is not in distances"),
        (edited("legs", 1, "start", value=float("nan")), "start of leg 2 (tour 2)"),
        (edited("legs", 1, "start", value=320.5), "whole number from -1440 to 10080, not 320.5"),
        (edited("legs", 1, "start", value=True), "not True"),
        (edited("legs", 1, "end", value=10**400), "the end of leg 2"),
        (edited("legs", 1, "end", value=561), "leg 2 (tour 2, 05:20-09:21) lasts 241 minutes"),
        (edited("distances", "0", "1", value=-1), "the distance from position 0 to 1"),
        (edited("distances", "0", "1", value=float("nan")), "the distance from position 0 to 1"),
        (edited("distances", "2", "1", value=...), "from position 2 lacks position 1"),
        (edited("extra", "1", "endWork", value="x"), "the endWork of position 1"),
        (edited("legs", value=[{}] * 50_001), "too many legs: the limit is 50,000"),
        (edited("distances", value=dict.fromkeys(range(3001))), "the limit is 3,000"),
    ],
    ids=range(24),
)
def test_a_bad_instance_gets_one_message_with_file_and_cause(cli, tmp_path, contents, cause):
    saved(tmp_path, contents)
    status, out, err = cli("validate", "town.json", "schedule.csv")
    assert (status, out, err.count("\n"), err.count("town.json")) == (2, "", 1, 1)
    assert err.startswith("town.json: ")
    assert cause in err


def test_a_missing_file_a_folder_and_a_huge_file_are_refused(tmp_path):
    os.truncate(saved(tmp_path, ""), files.MAX_BYTES + 1)
    for name, cause in (("no.json", "no such file"), ("", "a folder"), ("town.json", "300 MB")):
        with pytest.raises(InputError, match=cause):
            mobdsp.read_instance(tmp_path / name)


@pytest.mark.parametrize(
    "text",
    [
        "1,0,1\n0,1,0\n",
        "\ufeff1,0,1\r\n\r\n0,0,0\r\n0,1,0",
        "sep=;\nOur duties\n1,0; 0,0; 1,0;\n0;1;0;\n;;;\n",
        '"1.0"\t"0.0"\t"1.0"\n0\t1\t0\n',
        "1.000000000000000000e+00 0.000000000000000000e+00 1e0\n0 1 0\n",
    ],
)
def test_a_schedule_reads_alike_however_it_was_saved(tmp_path, text):
    schedule = mobdsp.read_schedule(saved(tmp_path, text, "s.csv"), make_instance(LEGS))
    assert schedule.duties == ((0, 2), (1,))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "no duties"),
        ("1,0,1,0\n", "line 1 has 4 columns, but instance has 3 legs"),
        ("1,0,1\n0,1\n", "line 2 has 2 columns"),
        ("1,0,1\n0,2,0\n", "line 2, column 2: .* not '2'"),
        ("1,,1\n", "line 1, column 2"),
        ("x,0,1\n0,1,0\n", "line 1, column 1"),
        ("1,0.5,1\n", "not '0.5'"),
        ("{}", "mobdsp pick"),
    ],
)
def test_a_bad_schedule_is_refused(tmp_path, text, cause):
    with pytest.raises(InputError, match=rf"s\.csv: .*{cause}"):
        mobdsp.read_schedule(saved(tmp_path, text, "s.csv"), make_instance(LEGS))


def test_a_schedule_is_written_as_the_benchmark_has_it(tmp_path):
    Schedule([[2, 0], [1]]).save(tmp_path / "s.csv")
    assert (tmp_path / "s.csv").read_bytes() == b"1,0,1\n0,1,0\n"


def test_a_frame_survives_saving_and_errors_name_its_file(tmp_path):
    instance, path = saved(tmp_path, TEXT), tmp_path / "frame.json"
    (frame := Frame(2, {"span": 100}, {"span": 900.5})).save(path)
    assert load_problem(instance, objectives="span", frame=path).frame == frame
    with pytest.raises(InputError, match=r"frame\.json: .*no ideal value for paid"):
        load_problem(instance, frame=path)
    Frame(2, frame.ideal, frame.reference, instance="0" * 16).save(path)
    with pytest.raises(InputError, match=r"frame\.json: .*another instance"):
        load_problem(instance, objectives="span", frame=path)


def test_rules_come_from_toml_and_a_misspelt_one_is_named(tmp_path):
    path = saved(tmp_path, "max_span = 700.0\r\n".encode("utf-16"), "r.toml")
    assert mobdsp.read_rules(path) == Rules(max_span=700)
    for text, cause in (("max_spam = 7", "Did you mean 'max_span'"), ("\nmax_span =", "line 2")):
        with pytest.raises(InputError, match=rf"r\.toml: .*{cause}"):
            mobdsp.read_rules(saved(tmp_path, text + "\n", "r.toml"))


@dataclass(frozen=True, kw_only=True)
class Knobs(Settings):
    presets: ClassVar = {"hot": {"heat": 9}}
    heat: int = setting(1, "")
    size: int = setting(1, "")


def test_parameters_come_from_a_preset_a_file_or_values(tmp_path):
    path = saved(tmp_path, 'preset = "hot"\nsize = 2', "p.toml")
    sources = (None, "hot", {"size": 2}, Knobs(heat=3), path, str(path))
    expected = [(1, 1), (9, 1), (1, 2), (3, 1), (9, 2), (9, 2)]
    assert [tuple(read_params(Knobs, s).to_dict().values()) for s in sources] == expected
    with pytest.raises(InputError, match="Presets: hot"):
        read_params(Knobs, "cold")


def test_a_failed_write_leaves_the_old_file_and_no_other(tmp_path, monkeypatch):
    def full_disk(descriptor):
        raise OSError(28, "No space left on device")

    path = saved(tmp_path, "old")
    monkeypatch.setattr(os, "fsync", full_disk)
    with pytest.raises(InputError, match="cannot be written: no space left"):
        files.write_atomically(path, "new")
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]


def test_writing_follows_a_link_and_keeps_permissions(tmp_path):
    (path := saved(tmp_path, "old")).chmod(0o640)
    (tmp_path / "link").symlink_to(path)
    files.write_atomically(tmp_path / "link", "new")
    assert (path.read_text(), path.stat().st_mode & 0o777) == ("new", 0o640)


def test_a_default_output_is_a_new_file_in_the_working_directory(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    saved(tmp_path, "old")
    assert files.output_path(None, "town", ".json") == Path("town-2.json")
    assert files.output_path(None, "../a/b", ".csv").parent == Path()


@pytest.mark.parametrize(("name", "cause"), [("no/a.json", "no folder no"), (".", "a folder")])
def test_an_output_that_cannot_be_written_is_refused(cli, name, cause):
    status, _, err = cli("generate", "--tours", 2, "-o", name)
    assert (status, cause in err) == (2, True)
