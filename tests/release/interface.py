"""Describes the interface of whichever mobdsp is imported, and records a release for the tests.

    PYTHONPATH=CHECKOUT_OF_THE_RELEASE python tests/release/interface.py tests/release/VERSION

A recorded release is never edited.
"""

import contextlib
import inspect
import io
import json
import shutil
import sys
from importlib import import_module
from pathlib import Path

import typer

import mobdsp
from mobdsp import cli

EXAMPLES = Path(__file__).resolve().parents[2] / "examples"
PUBLIC = (
    "mobdsp",
    "mobdsp.kit",
    "mobdsp.adapters.deap",
    "mobdsp.adapters.pygmo",
    "mobdsp.adapters.pymoo",
    "mobdsp.archives.compare",
    "mobdsp.archives.front",
    "mobdsp.archives.front_file",
    "mobdsp.cli",
    "mobdsp.datasets",
    "mobdsp.report",
    "mobdsp.report.duty_table",
    "mobdsp.report.tods",
    "mobdsp.tuning",
)
PROTOCOLS = {"__call__", "__getitem__", "__iter__", "__len__", "_repr_html_"}
COUNTED = "--iterations 3 --threads 1"
COMMANDS = (
    "generate --tours 3 --seed 1 -o instance.json",
    "import-gtfs feed -o imported.json",
    f"ideals instance.json {COUNTED} -o frame.json",
    f"solve instance.json {COUNTED} --rules rules.toml -o schedule.csv",
    "solve imported.json --algorithm greedy --threads 1 -o imported.csv",
    "bound instance.json --threads 1",
    f"pareto instance.json {COUNTED} --algorithm psa --frame frame.json -o front.json",
    f"pareto instance.json {COUNTED} --dims 3 --certify -o certified.json",
    "validate instance.json schedule.csv",
    f"goals instance.json schedule.csv --goal span=not-worse {COUNTED} -o goals.tmp",
    "pick front.json -o picked.tmp",
    "compare front.json front.json",
    "report front.json -o report.tmp",
    "export imported.json imported.csv --format tods -o tods.tmp",
    "study fronts.toml --threads 1",
    "study sums.toml --threads 1",
    f"tune instance.json --algorithm sa {COUNTED} --scenario-only --folder race.tmp",
)
STUDIES = {
    "fronts": 'configurations = ["hybrid", "nsga2", { algorithm = "psa", params = "manual" }]\n'
    "dims = 3\n",
    "sums": 'configurations = ["auto", "bp", "greedy", "lns", "sa"]\n',
}


def parameters(function):
    """Each parameter's name, its kind, and whether it may be left out."""
    return [
        f"{one.name} {one.kind.name} {'required' if one.default is one.empty else 'optional'}"
        for one in inspect.signature(function).parameters.values()
    ]


def python_names(module):
    """The parameters of each public function, class and method; None for other members."""
    module, names = import_module(module), {}
    for name in module.__all__:
        value = getattr(module, name)
        kinds = value.__mro__ if inspect.isclass(value) else ()
        own = [kind for kind in reversed(kinds) if kind.__module__.startswith("mobdsp")]
        made = not kinds or any({"__init__", "__new__"} & vars(kind).keys() for kind in own)
        names[name] = parameters(value) if made else None
        for kind in own:
            for member in (*inspect.get_annotations(kind), *vars(kind)):
                if not member.startswith("_") or member in PROTOCOLS:
                    found = getattr(value, member, None)
                    method = inspect.isfunction(found) or inspect.ismethod(found)
                    names[f"{name}.{member}"] = parameters(found) if method else None
    return names


def command_line():
    """For each command, its flags, how many arguments it takes, and what it requires."""
    described = {}
    for name, command in typer.main.get_command(cli._application()).commands.items():
        flags = [one for one in command.params if one.param_type_name == "option"]
        arguments = [one for one in command.params if one not in flags]
        described[name] = {
            "flags": [f + " VALUE" * (not one.is_flag) for one in flags for f in one.opts],
            "required": [one.opts[0] for one in flags if one.required],
            "arguments": [sum(one.required for one in arguments), len(arguments)],
        }
    return described


def printed(command):
    with contextlib.redirect_stdout(io.StringIO()) as out:
        try:
            cli.main(command.split())
        except SystemExit as stop:
            assert stop.code == 0, command
    return out.getvalue()


def keys(value, above=""):
    """The path of every key in a JSON value."""
    if isinstance(value, list):
        return {key for item in value for key in keys(item, above)}
    items = value.items() if isinstance(value, dict) else ()
    return {key for k, v in items for key in (above + k, *keys(v, f"{above}{k}."))}


def write_inputs():
    shutil.copytree(EXAMPLES / "feed", "feed")
    Path("rules.toml").write_text(printed("rules"))
    for name, text in STUDIES.items():
        Path(f"{name}.toml").write_text(f'instances = ["instance.json"]\niterations = 3\n{text}')


def record():
    from mobdsp.tuning.trial import PARAMS

    write_inputs()
    answers = {command: json.loads(printed(f"{command} --json --quiet")) for command in COMMANDS}
    Path("params").mkdir()
    for algorithm, kind in PARAMS.items():
        lines = (f"{k} = {json.dumps(v)}\n" for k, v in kind().to_dict().items() if v is not None)
        Path(f"params/{algorithm}.toml").write_text("".join(lines))
    for path in [Path("feed"), *Path().glob("*.tmp"), *Path().glob("*-results/*.*")]:
        if path.name != "runs.csv":
            shutil.rmtree(path) if path.is_dir() else path.unlink()
    sections = {
        "python": {f"{m} {k}": v for m in PUBLIC for k, v in python_names(m).items()},
        "commands": command_line(),
        "answers": answers,
    }
    for name, section in sections.items():
        lines = (f"{json.dumps(key)}: {json.dumps(value)}" for key, value in section.items())
        Path(f"{name}.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")


if __name__ == "__main__":
    (folder := Path(sys.argv[1])).mkdir()
    with contextlib.chdir(folder):
        record()
    print(f"Recorded {mobdsp.__file__}")
