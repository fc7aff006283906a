"""Build the manual as a site: these pages, the notebooks, and a reference of names and commands.

    python docs/make_site.py [OUTPUT]

It needs `pip install -e ".[docs]"`. Any warning fails the build, so a broken link does too.
"""

import inspect
import json
import re
import shutil
import sys
import tempfile
from collections.abc import Iterator
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path

from sphinx.cmd.build import build_main
from typer.main import get_command

import mobdsp
from mobdsp.cli import _application

ROOT = Path(__file__).resolve().parent.parent
MODULES = ["mobdsp", "mobdsp.kit", "mobdsp.tuning", "mobdsp.datasets", "mobdsp.report"]
MODULES += ["mobdsp.report.duty_table", "mobdsp.report.tods"]
MODULES += [f"mobdsp.adapters.{name}" for name in ("pymoo", "deap", "pygmo") if find_spec(name)]
SETTINGS = {
    "project": "mobdsp",
    "release": mobdsp.__version__,
    "extensions": ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"],
    "html_theme": "furo",
    "html_show_copyright": False,
    "default_role": "code",
    "highlight_language": "text",
    "myst_heading_anchors": 4,
    "autodoc_member_order": "bysource",
    "autodoc_typehints": "none",
    "autodoc_inherit_docstrings": False,
}


def notebook_page(path: Path) -> Iterator[str]:
    """The cells as they are stored, without outputs. The tests run them."""
    for cell in json.loads(path.read_text("utf-8"))["cells"]:
        source = "".join(cell["source"])
        yield source if cell["cell_type"] == "markdown" else f"```python\n{source}\n```"
    yield f"To see the results, run {{download}}`this notebook <{path.name}>`."


def commands_page() -> Iterator[str]:
    yield "# Commands"
    for name, command in get_command(_application()).commands.items():
        context = command.context_class(command, info_name=f"mobdsp {name}", terminal_width=88)
        yield f"## `mobdsp {name}`\n\n```text\n{command.get_help(context)}\n```"


def module_page(name: str) -> Iterator[str]:
    module = import_module(name)
    yield f"``{name}``\n{'=' * (len(name) + 4)}\n\n.. automodule:: {name}"
    for member in module.__all__:
        if not inspect.isclass(value := getattr(module, member)):
            yield f".. auto{'function' if callable(value) else 'data'}:: {member}"
            continue
        # Inherited members are shown only where they are ours.
        foreign = [one.__name__ for one in value.__mro__ if not one.__module__.startswith("mobdsp")]
        yield f".. autoclass:: {member}\n   :members:\n   :inherited-members: {', '.join(foreign)}"


def contents(caption: str, pages: list[str]) -> str:
    return "\n".join(["```{toctree}", ":hidden:", f":caption: {caption}", *pages, "```"])


def pages() -> dict[str, str]:
    """By their paths. The README opens the site, and its table of pages gives their order."""
    readme = (ROOT / "README.md").read_text("utf-8")
    manual = {f"docs/{path.name}": path.read_text("utf-8") for path in ROOT.glob("docs/*.md")}
    order = sorted(manual, key=lambda page: (page not in readme, readme.rfind(page), page))
    notebooks = sorted(ROOT.glob("examples/*.ipynb"))
    groups = {
        "Notebooks": {f"examples/{path.stem}.md": notebook_page(path) for path in notebooks},
        "Reference": {"commands.md": commands_page()}
        | {f"{name}.rst": module_page(name) for name in MODULES},
    }
    index = [readme, contents("Manual", order), *(contents(k, [*v]) for k, v in groups.items())]
    made = {page: "\n\n".join(parts) for group in groups.values() for page, parts in group.items()}
    return manual | made | {"index.md": "\n\n".join(index)}


def relinked(page: str, text: str) -> str:
    """A link to a notebook leads to its page. A site has no folders, so theirs become text."""

    def link(match: re.Match) -> str:
        is_folder = ((ROOT / page).parent / match[2]).is_dir()
        return match[1] if is_folder else match[0].replace(".ipynb)", ".md)")

    return re.sub(r"\[([^][]+)]\(([^()\s]+)\)", link, text)


def main(output: str = "site") -> int:
    with tempfile.TemporaryDirectory() as folder:
        for name in ("docs", "examples", "benchmarks"):  # Pages link to their files.
            shutil.copytree(ROOT / name, Path(folder, name), ignore=shutil.ignore_patterns("*.md"))
        shutil.copy(ROOT / "LICENSE", folder)
        Path(folder, "conf.py").write_text("".join(f"{k} = {v!r}\n" for k, v in SETTINGS.items()))
        for page, text in pages().items():
            Path(folder, page).write_text(relinked(page, text) + "\n", "utf-8")
        return build_main(["-q", "-W", "-d", f"{folder}/.doctrees", folder, output])


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
