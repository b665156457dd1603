"""What each release offered still works, and what its users stored still opens.

Commit b5033d3 wrote the files in 0.1.0, and a74ffc7 those in 0.2.0. output.tar.xz is the folder left
by `reproduce 01_sbp_age` and then by `analyze` with ANALYSES and `--out`, which printed analysis.json.
"""

import inspect
import io
import json
import pkgutil
import re
import shutil
import subprocess
import sys
import tarfile
from pathlib import Path

import nbformat
import pandas as pd
import pytest

import jkpaper as jk
from jkpaper.analysis import Options, analyze
from jkpaper.audit import Printed
from jkpaper.cli import main
from jkpaper.report.notebook import Report

HERE = Path(__file__).parent
ANALYSIS = ["trial.csv", "y ~ dose + site", "--resamples", "999", "--json"]
ANALYSES = {"0.1.0": ANALYSIS, "0.2.0": [*ANALYSIS, "--derive", "at_2=Intercept+2*dose"]}
INTERFACE = re.findall(r"^\w.*", (HERE / "interface.txt").read_text(encoding="utf-8"), re.M)
FLAGS = {
    "reproduce": "--out -p --jobs",
    "analyze": "--json --out --start --jewls --weights --groups --level --bootstrap --interval "
    "--resamples --seed --sheet --encoding --delimiter --decimal --missing --skip "
    "--derive --coverage --not-missing --names",
}
PARAMETERS = {
    "01_sbp_age": "seed samples",
    "02_bootstrap_vs_jackknife": "seed sigma reference_samples samples scheduler",
    "03_duncan_example": "seed sigma samples sweep_samples scheduler",
    "04_jewls": "seed runs scheduler",
    "your_data": "file formula start jewls weights groups level bootstrap interval resamples seed "
    "sheet encoding delimiter decimal missing skip derive coverage not_missing names",
}


@pytest.fixture(scope="module")
def examples(decay):
    """One object of each released class."""
    linear, curve = jk.lm("sbp ~ age", jk.load_dataset("sbp_age")), jk.nls(*decay, [1, 1])
    report = Report("01_sbp_age", paper="akpos")
    report.audit.check("Table 2 foot", {"n": 30})
    simulated = jk.simulate(lambda _, rng, size: {"x": rng.random(size)}, [0], 2, 0, workers=1)
    replicated = jk.ewls([[1], [1]], [[1, 2, 4], [5, 2, 3]])
    return {
        "LinearFit": linear,
        "NonlinearFit": curve,
        "EwlsFit": replicated,
        "UnweightedFit": replicated.unweighted(),
        "JackknifeResult": linear.jackknife(),
        "BootstrapResult": linear.bootstrap(rng=0),
        "Ellipse": linear.confidence_region(),
        "LikelihoodRegion": curve.likelihood_region(),
        "Average": simulated[0]["x"],
        "Report": report,
        "Audit": report.audit,
        "Printed": Printed("1.5"),
        "Analysis": analyze(HERE / "trial.csv", "y ~ dose", Options()),
    }


def accepts_the_same_calls(function, released):
    """Old parameters keep their names, places and defaults, and new ones are optional."""
    old = list(inspect.signature(eval(f"lambda {released}: 0")).parameters.values())
    new = inspect.signature(function).parameters
    for place, before in enumerate(old):
        now = new.get(before.name)
        if now is None or (before.default is not before.empty and now.default != before.default):
            return False
        positional = before.kind == before.POSITIONAL_OR_KEYWORD
        if positional and (now.kind != before.kind or list(new)[place] != before.name):
            return False
    added = [now for name, now in new.items() if name not in {before.name for before in old}]
    return all(now.default is not now.empty or now.kind == now.VAR_KEYWORD for now in added)


@pytest.mark.parametrize("line", INTERFACE)
def test_each_name_exists_and_takes_the_same_arguments(examples, line):
    name, bracket, parameters = line.partition("(")
    owner, _, member = name.partition(".")
    found = getattr(examples[owner], member) if owner in examples else pkgutil.resolve_name(name)
    assert not bracket or accepts_the_same_calls(found, parameters.removesuffix(")"))


@pytest.mark.parametrize(
    "changed", [lambda b, a=1: 0, lambda a, b=2: 0, lambda a, *, b=1: 0, lambda a, b=1, *, c: 0]
)
def test_a_changed_signature_is_noticed(changed):
    assert accepts_the_same_calls(lambda a, b=1, c=2: 0, "a, b=1")
    assert not accepts_the_same_calls(changed, "a, b=1")


@pytest.mark.parametrize("name", FLAGS)
def test_the_command_keeps_its_flags(name, capsys):
    with pytest.raises(SystemExit):
        main([name, "--help"])
    assert set(FLAGS[name].split()) <= set(re.findall(r"-[-\w]+", capsys.readouterr().out))


@pytest.mark.parametrize("notebook", PARAMETERS)
def test_the_notebooks_keep_their_parameters(notebook, capsys):
    assert main(["reproduce", notebook, "-p", "absent", "1"]) == 2
    assert set(PARAMETERS[notebook].split()) <= set(re.findall(r"\w+", capsys.readouterr().err))


def test_make_keeps_its_targets(root):
    released = "all verify test lab figures refresh lint bench lowest newest lock help"
    argv = ["make", "--dry-run", *released.split()]
    run = subprocess.run(argv, cwd=root, capture_output=True, text=True)
    assert run.returncode == 0, run.stderr


def holds(new, old):
    """Whether everything in the old JSON is in the new, in the same place."""
    if isinstance(old, dict):
        return all(key in new and holds(new[key], value) for key, value in old.items())
    if isinstance(old, list):
        return len(new) == len(old) and all(map(holds, new, old))
    return new == (pytest.approx(old, rel=1e-9) if isinstance(old, float) else old)


@pytest.fixture(params=ANALYSES)
def release(request):
    return request.param


def test_json_keeps_its_keys_and_values(release, capsys, monkeypatch):
    monkeypatch.chdir(HERE)
    assert main(["analyze", *ANALYSES[release]]) == 0
    stored = json.loads((HERE / release / "analysis.json").read_text())
    assert holds(json.loads(capsys.readouterr().out), stored)


@pytest.fixture
def stored(release, tmp_path):
    """A reader's folder, with their file and the released version's output in `out`."""
    with tarfile.open(HERE / release / "output.tar.xz") as archive:
        archive.extractall(tmp_path, filter="data")
    shutil.copy(HERE / "trial.csv", tmp_path)
    return tmp_path


@pytest.mark.slow
def test_a_saved_your_data_notebook_runs_again_to_the_same_numbers(stored):
    saved = stored / "out/notebooks/your_data.ipynb"
    argv = [sys.executable, "-m", "papermill", saved, "again.ipynb", "--no-progress-bar"]
    run = subprocess.run(argv, cwd=stored, capture_output=True, text=True)
    assert run.returncode == 0, run.stderr

    def numbers(path):
        outputs = [o for cell in nbformat.read(path, 4).cells for o in cell.get("outputs", [])]
        first_table = next(o.data["text/html"] for o in outputs if "text/html" in o.get("data", {}))
        rows = [re.findall(r"<td>(.*?)</td>", row) for row in first_table.split("<tr")]
        return [cells[:5] for cells in rows if cells]  # later releases add methods and columns

    before, after = numbers(saved), numbers(stored / "again.ipynb")
    assert before and [row for row in after if row in before] == before


@pytest.mark.slow
def test_an_output_folder_is_opened_and_added_to(stored, command, contents):
    out = stored / "out"
    before = contents(out)
    run = command("reproduce", "00_overview", "--out", out)
    assert run.returncode == 0, run.stderr
    after = contents(out)
    kept = [name for name in before if name.startswith(("figures", "tables", "notebooks"))]
    assert kept and all(after[name] == before[name] for name in kept)
    old_claims, claims = (pd.read_csv(io.BytesIO(f["claims.csv"])) for f in (before, after))
    pd.testing.assert_frame_equal(claims, old_claims)
    old_record, record = (json.loads(files["run.json"]) for files in (before, after))
    assert set(old_record.pop("files", [])) <= set(record["files"])  # pages are drawn again
    assert holds(record, old_record)
    assert b'href="01_sbp_age.html"' in after["index.html"]

    # What the released version wrote may be written again.
    for arguments in (["reproduce", "01_sbp_age"], ["analyze", *ANALYSIS]):
        run = command(*arguments, "--out", out, cwd=stored)
        assert run.returncode == 0, run.stderr


@pytest.mark.parametrize("name", ["figures/01_sbp_age/mine.png", "index.html"])
def test_a_readers_file_in_a_stored_folder_is_not_taken_for_ours(stored, name, capsys):
    (stored / "out" / name).write_text("mine")
    assert main(["reproduce", "--out", str(stored / "out")]) == 2
    assert f"{name}, which jkpaper did not write" in capsys.readouterr().err


def test_an_analysis_without_derived_quantities_has_none():
    assert analyze(HERE / "trial.csv", "y ~ dose", Options(resamples=99)).derived is None
