"""Imports point one way, as the floor plan in docs/development.md says."""

import ast
import subprocess
import sys
from importlib.util import resolve_name

import pytest

from jkpaper.report import sources

# "stats" is the few files at the top of that folder. Each part may also import itself.
METHODS = {"stats", "stats.resampling", "stats.linear", "stats.nonlinear", "stats.ewls"}
MAY_IMPORT = {
    "stats": set(),
    "stats.resampling": {"stats"},
    "stats.linear": {"stats", "stats.resampling"},
    "stats.nonlinear": {"stats", "stats.resampling", "stats.linear"},
    "stats.ewls": {"stats", "stats.resampling", "stats.linear"},
    "stats.formula": METHODS,
    "stats.coverage": METHODS,
    "audit": {"stats"},
    "papers": METHODS | {"audit"},
    "analysis": METHODS | {"stats.formula", "stats.coverage"},
    "report": {"stats", "audit", "papers"},
    # The one file of report that draws a reader's analysis; saved notebooks import it from there.
    "report.diagnostics": {"stats", "report", "analysis"},
}


def part_of(module):
    inside = f"{module.removeprefix('jkpaper.')}."
    return max((part for part in MAY_IMPORT if inside.startswith(f"{part}.")), key=len, default="")


def imported(source, package):
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            module = resolve_name("." * node.level + (node.module or ""), package)
            yield from (f"{module}.{alias.name}" for alias in node.names)


def forbidden(module, source):
    names = imported(source, module.rpartition(".")[0])
    used = {part_of(name) for name in names if name.split(".")[0] == "jkpaper"}
    return used - MAY_IMPORT[part_of(module)] - {part_of(module)}


def test_imports_point_one_way(root):
    for path in root.glob("jkpaper/*/**/*.py"):
        module = ".".join(path.relative_to(root).with_suffix("").parts)
        assert forbidden(module, path.read_text(encoding="utf-8")) == set(), path


def test_an_import_the_wrong_way_is_noticed():
    module = "jkpaper.stats.resampling.draws"
    assert forbidden(module, "from ..inputs import Array") == set()
    assert forbidden(module, "from ..linear import refits") == {"stats.linear"}
    assert forbidden(module, "def f():\n    import jkpaper.report") == {"report"}


def test_the_users_of_fits_keep_to_their_declared_interface(root):
    for path in [*root.glob("jkpaper/analysis/*.py"), root / "jkpaper/stats/coverage.py"]:
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Attribute) and ast.unparse(node.value) != "self":
                assert node.attr in ("_asdict", "__name__") or node.attr[0] != "_", path
            assert not (isinstance(node, ast.keyword) and str(node.arg).startswith("_")), path


def loaded_by(code):
    argv = [sys.executable, "-c", f"{code}\nimport sys; print(*sys.modules)"]
    return set(subprocess.check_output(argv, text=True).split())


@pytest.mark.parametrize("name", [n for n in sources.notebook_names() if sources.paper_of(n)])
def test_no_replication_imports_analysis(name):
    nodes = ast.walk(ast.parse(sources.source_text(name)))
    lines = [ast.unparse(node) for node in nodes if isinstance(node, ast.Import | ast.ImportFrom)]
    assert "jkpaper.analysis" not in loaded_by("\n".join(lines))


def test_importing_the_package_loads_neither_matplotlib_nor_jupyter():
    heavy = {"matplotlib", "IPython", "jupyter_client", "nbformat"}
    assert not heavy & loaded_by("import jkpaper, jkpaper.cli")
