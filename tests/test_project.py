"""The project's files agree with each other, and its docs with what the code does."""

import doctest
import re
import shlex
import tomllib
from pathlib import Path

import pytest
import yaml
from packaging.requirements import Requirement

import jkpaper as jk
from jkpaper import cli
from jkpaper.audit import read_printed
from jkpaper.papers import paper_names, printed_path
from jkpaper.report import sources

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
    expected = [f"python{project['requires-python']}", "pip", "make", "-e .", *requirements]
    found = [line.replace("arch-py", "arch") for line in conda + pip["pip"]]
    assert sorted(found) == sorted(expected)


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


def test_the_workflow_calls_make_on_pushes_and_monthly(root):
    workflow = yaml.safe_load((root / ".github/workflows/verify.yml").read_text())
    commands = [step["run"] for step in workflow["jobs"]["verify"]["steps"] if "run" in step]
    assert commands == ["make", "make lint", "make test"]
    assert {"push", "schedule"} <= set(workflow[True])  # YAML reads the key "on" as True


@pytest.fixture(scope="module")
def readme(root):
    return (root / "README.md").read_text(encoding="utf-8")


def test_the_readmes_findings_are_the_notebooks(readme):
    """Each number in a finding is one that the linked notebook quotes, and so asserts."""
    findings = re.findall(r"^- (.*?)\[report\]\(notebooks/(\w+)\.ipynb\)", readme, re.M | re.S)
    assert len(findings) == 4
    for text, name in findings:
        numbers = set(re.findall(r"−?\d*\.\d+|\d+%", text)) - {"95%", "5%"}
        asserted = " ".join(
            re.findall(r"report\.quote\(.*?\n(?=\S)", sources.source_text(name), re.S)
        )
        assert numbers and all(f'"{number}"' in asserted for number in numbers), (name, numbers)


def test_the_readmes_counts_are_the_ledgers(readme):
    verdicts = [v for paper in paper_names() for v in read_printed(printed_path(paper))["verdict"]]
    claimed = re.findall(r"(\d[\d,]*) `(\w+)`", readme)
    assert {v: int(n.replace(",", "")) for n, v in claimed} == {
        v: verdicts.count(v) for v in verdicts
    }
    assert f"{len(verdicts):,} printed results" in readme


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
