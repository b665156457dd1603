import os
import shutil
import subprocess

import pytest


@pytest.fixture
def scratch(root, tmp_path, command):
    """A copy of the project to damage, in a folder with a space in its name."""

    class Scratch:
        folder = tmp_path / "a copy"
        environment = os.environ | {"PYTHONPATH": str(folder)}

        def edit(self, path, old, new):
            text = (self.folder / path).read_text(encoding="utf-8")
            assert old in text
            (self.folder / path).write_text(text.replace(old, new, 1), encoding="utf-8")

        def run(self, *arguments):
            return command(*arguments, cwd=self.folder, env=self.environment)

    for name in ("jkpaper", "notebooks"):
        shutil.copytree(
            root / name, Scratch.folder / name, ignore=shutil.ignore_patterns("__pycache__")
        )
    return Scratch()


@pytest.fixture(scope="session")
def program():
    """Finds the first of some programs. Without it a test is skipped, which fails in CI."""

    def find(*names):
        path = next(filter(None, map(shutil.which, names)), None)
        if not path:
            pytest.skip(f"{names[0]} is not installed")
        return path

    return find


@pytest.fixture
def pdflatex(program, tmp_path):
    """Compiles a document, and returns its log."""

    def compile(preamble, body):
        document = rf"\documentclass{{article}}{preamble}\begin{{document}}{body}\end{{document}}"
        (tmp_path / "page.tex").write_text(document)
        argv = [program("pdflatex"), "-halt-on-error", "-interaction=batchmode", "page.tex"]
        run = subprocess.run(argv, cwd=tmp_path, capture_output=True)
        log = (tmp_path / "page.log").read_text(errors="replace")
        assert run.returncode == 0, log[-1500:]
        return log

    return compile
