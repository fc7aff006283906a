"""Each recorded release's names, arguments, flags and JSON keys. Later ones may only add."""

import json
from pathlib import Path

import interface
import pytest

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/python.json"))
pytestmark = pytest.mark.parametrize("release", RELEASES, ids=lambda folder: folder.name)


def recorded(release, name):
    return json.loads((release / f"{name}.json").read_text("utf-8"))


def takes_every_call(old, new):
    """Whether a call that fitted the old parameters means the same with the new ones."""
    old, new = ([tuple(text.split()) for text in one] for one in (old, new))
    places = {name: (k, kind, need) for k, (name, kind, need) in enumerate(new)}
    for k, (name, kind, need) in enumerate(old):
        if name not in places:
            return False
        place, new_kind, new_need = places.pop(name)
        moved = "POSITIONAL" in kind and place != k
        narrowed = new_kind not in (kind, "POSITIONAL_OR_KEYWORD")
        if moved or narrowed or new_need not in (need, "optional"):
            return False
    return all(need == "optional" or "VAR" in kind for _, kind, need in places.values())


def test_the_comparison_of_signatures_tells_additions_from_breaks(release):
    def fits(function):
        old = interface.parameters(lambda a, b=1, *, c=2: None)
        return takes_every_call(old, interface.parameters(function))

    assert fits(lambda a=0, b=1, d=3, c=2, *, e=4: None)
    assert not fits(lambda a, d=3, b=1, *, c=2: None)
    assert not fits(lambda a, *, b=1, c=2: None)
    assert not fits(lambda a, b, *, c=2: None)
    assert not fits(lambda a, b=1, *, c=2, d: None)
    assert not fits(lambda a, b=1: None)


@pytest.mark.parametrize("module", interface.PUBLIC)
def test_python_names_and_arguments(release, module):
    if module.endswith(("deap", "pygmo")):
        pytest.importorskip(module.rpartition(".")[2])
    now, broken = interface.python_names(module), []
    for key, old in recorded(release, "python").items():
        home, name = key.split()
        if home == module and (name not in now or not takes_every_call(old or [], now[name] or [])):
            broken.append(name)
    assert broken == []


def test_commands_and_flags(release):
    now = interface.command_line()
    for name, old in recorded(release, "commands").items():
        assert set(old["flags"]) <= set(now[name]["flags"]), name
        assert set(old["required"]) >= set(now[name]["required"]), name
        (least, most), (old_least, old_most) = now[name]["arguments"], old["arguments"]
        assert least <= old_least and most >= old_most, name


def test_json_keys_of_every_command_and_file(release, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    interface.write_inputs()
    for command, old in recorded(release, "answers").items():
        now = json.loads(interface.printed(f"{command} --json --quiet"))
        assert interface.keys(old) - interface.keys(now) == set(), command
    for name in ("instance", "imported", "frame", "front", "certified"):
        old, now = recorded(release, name), recorded(tmp_path, name)
        assert interface.keys(old) - interface.keys(now) == set(), name
