"""The project's files agree with each other, and its docs with what the code does."""

import doctest
import os
import re
import shlex
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
import yaml
from packaging.requirements import Requirement

import jkpaper as jk
from jkpaper import cli
from jkpaper.report import sources
from jkpaper.report.notebook import Report
from jkpaper.report.scorecard import as_markdown, scorecard

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
PAGES_WITH_EXAMPLES = [page for page in PAGES if "```pycon" in page.read_text(encoding="utf-8")]


@pytest.fixture(scope="module")
def project(root):
    return tomllib.loads((root / "pyproject.toml").read_text())["project"]


@pytest.fixture(scope="module")
def requirements(project):
    extras = project["optional-dependencies"].values()
    return project["dependencies"] + [line for extra in extras for line in extra]


def test_conda_environment_agrees_with_pyproject(root, project, requirements):
    *conda, pip = yaml.safe_load((root / "environment.yml").read_text())["dependencies"]
    python = f"python={project['requires-python'].removeprefix('>=')}"  # Binder reads no range
    expected = [python, "pip", "make", "-e .", *requirements]
    assert sorted(conda + pip["pip"]) == sorted(expected)


def test_the_lock_pins_every_requirement_and_names_no_index(root, requirements):
    text = (root / "requirements.lock").read_text()
    pins = [Requirement(line) for line in text.splitlines()]
    for wanted in map(Requirement, requirements):
        versions = [
            str(pin.specifier).removeprefix("==") for pin in pins if pin.name == wanted.name
        ]
        assert versions and all(version in wanted.specifier for version in versions), wanted
    assert "://" not in text


def test_versions_agree(root, project):
    citation = yaml.safe_load((root / "CITATION.cff").read_text())
    assert jk.__version__ == project["version"] == citation["version"]


@pytest.fixture
def planned(root, tmp_path):
    """The commands that make would run in a fresh clone."""
    for name in ("Makefile", "pyproject.toml", "requirements.lock"):
        shutil.copy(root / name, tmp_path)

    def plan(*arguments, **variables):
        environment = {"PATH": os.environ["PATH"], **variables}
        argv = ["make", "--dry-run", *arguments]
        return subprocess.check_output(argv, cwd=tmp_path, env=environment, text=True)

    return plan


def test_the_workflows_name_targets_that_make_has(root, planned):
    text = "".join(path.read_text() for path in root.glob(".github/workflows/*.yml"))
    named = re.findall(r"(?:run: make|run: \.ci/run|target:)([ a-z]*)", text)
    assert "tests.verify" in planned(*" ".join(named).split())
    assert os.access(root / ".ci/run", os.X_OK)


def test_an_environment_that_names_another_folder_is_installed_again(root, tmp_path):
    for name in ("Makefile", "pyproject.toml", "requirements.lock"):
        shutil.copy(root / name, tmp_path)
    python, packages = tmp_path / ".venv/bin/python", tmp_path / ".venv/lib/python3/site-packages"
    python.parent.mkdir(parents=True)
    packages.mkdir(parents=True)
    (tmp_path / ".venv/ready").touch()

    def make(installed_from):
        (packages / "_jkpaper.pth").write_text(str(installed_from))
        argv = ["make", "-s", "-C", tmp_path, "RUN=echo", "verify"]
        environment = {"PATH": os.environ["PATH"]}
        return subprocess.run(argv, env=environment, capture_output=True, text=True).stdout

    assert "delete .venv" in make(tmp_path)
    python.symlink_to(sys.executable)
    assert make(tmp_path.resolve()) == "tests.verify build\n"
    assert "--editable ." in make(f"{tmp_path} before the move")


@pytest.mark.parametrize("value", ["/usr/share/miniconda", "0", "", "1"])
def test_only_conda_1_skips_the_install(planned, value):
    for plan in (planned(CONDA=value), planned(f"CONDA={value}")):
        assert ("pip install" in plan) == (".venv/bin/python" in plan) == (value != "1")


def test_make_lowest_asks_for_every_lower_bound(planned, requirements, tmp_path):
    (tmp_path / ".venv/lowest").mkdir(parents=True)
    listing = next(line for line in planned("lowest").splitlines() if line.startswith("sed"))
    subprocess.run(listing, shell=True, cwd=tmp_path, check=True)
    wanted = (tmp_path / ".venv/lowest/wanted.txt").read_text().split()
    assert set(wanted) == {line.replace(">=", "==") for line in requirements}


@pytest.mark.parametrize(("ci", "outcome"), [("", "1 skipped"), ("true", "1 failed")])
def test_in_ci_a_skipped_test_fails(root, tmp_path, ci, outcome):
    shutil.copy(root / "conftest.py", tmp_path)
    (tmp_path / "test_it.py").write_text("import pytest\ndef test(): pytest.importorskip('absent')")
    environment = os.environ | {"CI": ci, "PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1"}
    argv = [sys.executable, "-m", "pytest"]
    run = subprocess.run(argv, cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert outcome in run.stdout and run.returncode == bool(ci)


@pytest.fixture(scope="module")
def readme(root):
    return (root / "README.md").read_text(encoding="utf-8")


def test_the_readmes_findings_are_the_notebooks(readme):
    """Each number in a finding is one that the linked notebook quotes, and so asserts."""
    findings = re.findall(r"^- (.*?)\[report\]\(notebooks/(\w+)\.ipynb\)", readme, re.M | re.S)
    assert {name for _, name in findings} == set(filter(sources.paper_of, sources.notebook_names()))
    for text, name in findings:
        numbers = set(re.findall(r"−?\d*\.\d+|\d+%", text)) - {"95%", "5%"}
        assert numbers <= set(sources.record_of(sources.latest_run(name))["quoted"])


def test_the_readmes_scorecard_is_the_ledgers(readme):
    records = [sources.record_of(sources.latest_run(name)) for name in sources.notebook_names()]
    assert (
        as_markdown(scorecard(Report(sources.OVERVIEW).ledger(), filter(None, records))) in readme
    )


@pytest.mark.parametrize("page", PAGES_WITH_EXAMPLES, ids=lambda page: page.name)
def test_python_examples_run(page):
    blocks = re.findall(r"```pycon\n(.*?)```", page.read_text(encoding="utf-8"), re.S)
    test = doctest.DocTestParser().get_doctest("\n".join(blocks), {}, page.name, page.name, 0)
    failed, tried = doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE).run(test)
    assert tried and not failed


def test_the_readmes_command_prints_what_it_shows(root, readme, capsys, monkeypatch):
    line, shown = re.search(r"```console\n\$ \S*jkpaper (.*?)\n(.*?)```", readme, re.S).groups()
    monkeypatch.chdir(root)
    assert cli.main(shlex.split(line)) == 0
    assert doctest.OutputChecker().check_output(shown, capsys.readouterr().out, doctest.ELLIPSIS)


def test_docs_cover_every_option_and_public_name_and_their_links_work(root, capsys):
    for name in ("reproduce", "analyze"):
        with pytest.raises(SystemExit):
            cli.main([name, "--help"])
    options = set(re.findall(r"--[-\w]+", capsys.readouterr().out)) - {"--help"}
    manual = "".join(page.read_text(encoding="utf-8") for page in (root / "docs").glob("*.md"))
    api = (root / "docs" / "api.md").read_text(encoding="utf-8")
    assert [option for option in options if f"`{option}" not in manual] == []
    assert [name for name in jk.__all__ if name not in api] == []
    for page in PAGES:
        for target in re.findall(r"\]\(([\w./-]+)(?:#[\w-]+)?\)", page.read_text(encoding="utf-8")):
            assert (page.parent / target).exists(), (page.name, target)
