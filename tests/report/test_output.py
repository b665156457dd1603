"""A run replaces only what an earlier one wrote, and refuses anything else before any work."""

import json
import signal
from pathlib import Path

import pytest

from jkpaper.cli import main
from jkpaper.report.output import Output


def write(folder, *names, text="the reader's"):
    for name in names:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)


def publish(folder, *names, text="ours"):
    with Output(folder).replacing(["a"], ["a.html"]) as stage:
        write(stage, *names, text=text)


def test_a_rerun_replaces_its_files_drops_outdated_ones_and_leaves_the_rest(tmp_path, contents):
    theirs = ["notes.txt", "figures/a/notes.txt", "figures/b/kept.png", "notebooks/mine.ipynb"]
    write(tmp_path, *theirs)
    publish(tmp_path, "a.html", "figures/a/old.png", text="first")
    publish(tmp_path, "a.html", "figures/a/new.png")
    found = contents(tmp_path)
    assert list(json.loads(found.pop("run.json"))["files"]) == ["a.html", "figures/a/new.png"]
    ours = dict.fromkeys(["a.html", "figures/a/new.png"], b"ours")
    assert found == ours | dict.fromkeys(theirs, b"the reader's")


def test_an_svg_is_ours_only_if_a_run_wrote_it(tmp_path, contents):
    publish(tmp_path, "figures/a/old.png", "figures/a/old.svg", "figures/a/fit.png")
    write(tmp_path, "figures/a/mine.svg", "figures/a/fit.svg")
    with pytest.raises(ValueError, match="fit.svg, which"), Output(tmp_path).replacing(["a"], []):
        pytest.fail("it is refused before any work")
    (tmp_path / "figures/a/fit.svg").unlink()
    publish(tmp_path, "figures/a/fit.png")
    assert sorted(contents(tmp_path / "figures/a")) == ["fit.png", "mine.svg"]


def test_a_file_edited_since_it_was_written_is_kept(tmp_path):
    publish(tmp_path, "notebooks/a.ipynb")
    write(tmp_path, "notebooks/a.ipynb")
    with pytest.raises(ValueError, match="a.ipynb, which jkpaper did not write or which changed"):
        publish(tmp_path, "notebooks/a.ipynb")


def test_a_file_that_appears_during_the_run_is_kept(tmp_path, contents):
    with pytest.raises(ValueError, match="a.html"), Output(tmp_path).replacing([], []) as stage:
        write(stage, "a.html", text="ours")
        write(tmp_path, "a.html")
    assert contents(tmp_path) == {"a.html": b"the reader's"}


def test_a_failed_move_is_undone(tmp_path, contents, monkeypatch):
    publish(tmp_path, "a.html", "figures/a/old.png", text="first")
    before, rename = contents(tmp_path), Path.rename

    def fail_on_the_last(source, target):
        if source.match("new/run.json"):
            raise OSError("the disk is full")
        return rename(source, target)

    monkeypatch.setattr(Path, "rename", fail_on_the_last)
    with pytest.raises(OSError):
        publish(tmp_path, "a.html", "figures/a/new.png")
    assert contents(tmp_path) == before


def test_ctrl_c_is_ignored_while_files_move_and_only_then(tmp_path, contents, monkeypatch):
    rename, handler = Path.rename, signal.getsignal(signal.SIGINT)

    def interrupted(source, target):
        if source.name == "a.html":
            signal.raise_signal(signal.SIGINT)
        return rename(source, target)

    monkeypatch.setattr(Path, "rename", interrupted)
    publish(tmp_path, "a.html")
    assert sorted(contents(tmp_path)) == ["a.html", "run.json"]
    assert signal.getsignal(signal.SIGINT) == handler


REPRODUCE, ANALYZE = ["reproduce"], ["analyze", "never read.csv", "y ~ x"]


@pytest.mark.parametrize(
    ("arguments", "name"),
    [
        (REPRODUCE, "notebooks/04_jewls.ipynb"),
        (REPRODUCE, "index.html"),
        (REPRODUCE, "claims.csv"),
        (REPRODUCE, "01_sbp_age.html/inside"),
        (REPRODUCE, "tables"),
        (REPRODUCE, "run.json"),
        (ANALYZE, "figures/your_data/mine.png"),
        (ANALYZE, "tables/your_data/coefficients.csv"),
        (ANALYZE, "notebooks/your_data.ipynb"),
        (ANALYZE, "your_data.html"),
    ],
)
def test_a_readers_file_is_refused_before_any_work(tmp_path, contents, capsys, arguments, name):
    write(tmp_path, name)
    assert main([*arguments, "--out", str(tmp_path)]) == 2
    message = capsys.readouterr().err
    assert name.removesuffix("/inside") in message and "Running" not in message
    assert contents(tmp_path) == {name: b"the reader's"}


@pytest.mark.parametrize("arguments", [REPRODUCE, ANALYZE])
def test_a_file_in_the_folders_place_is_refused(tmp_path, contents, capsys, arguments):
    write(tmp_path, "out")
    assert main([*arguments, "--out", str(tmp_path / "out")]) == 2
    assert "out, which jkpaper did not write" in capsys.readouterr().err
    assert contents(tmp_path) == {"out": b"the reader's"}
