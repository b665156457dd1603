"""The `jkpaper` command. Exit status: 0 done, 1 a notebook or verdict failed, 2 bad input."""

import argparse
import json
import os
import signal
import sys
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any, NoReturn

from . import __version__
from .analysis import AllOptions, analyze
from .analysis.results import printable
from .report import NotebookError, sources
from .stats.linear.least_squares import BOOTSTRAPS
from .stats.progress import show_progress
from .stats.resampling.bootstrap import INTERVALS


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: {message} (see {self.prog} --help)\n")


def _starting_values(text: str) -> dict[str, float]:
    try:
        pairs = [(name.strip(), float(v)) for name, v in (p.split("=") for p in text.split(","))]
    except ValueError:
        pairs = []
    if not pairs or len(dict(pairs)) < len(pairs) or not all(n for n, _ in pairs):
        raise argparse.ArgumentTypeError(f"give each parameter once, as in a=1,b=0.1; got {text!r}")
    return dict(pairs)


def _names(text: str) -> list[str]:
    return [name.strip() for name in text.split(",")]


def _positive(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"give a positive whole number; got {text!r}")
    return int(text)


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(prog="jkpaper", description="Replications of four papers on the jackknife.")
    parser.add_argument("--version", action="version", version=f"jkpaper {__version__}")
    commands = parser.add_subparsers(required=True, metavar="{reproduce,analyze}")

    about = "run the notebooks and write their reports, figures, tables and verdicts"
    command = commands.add_parser("reproduce", help=about, description=about)
    command.set_defaults(run=_reproduce)
    add = command.add_argument
    add("notebooks", nargs="*", metavar="NOTEBOOK", help=", ".join(sources.notebook_names()))
    add("--out", type=Path, default=Path("build"), metavar="DIR", help="default: build")
    add("-p", nargs=2, action="append", default=[], metavar=("NAME", "VALUE"), help="a parameter")
    add("--jobs", type=_positive, metavar="N", help="simulation workers; default: one per core")

    about = "classical, jackknife and bootstrap inference for a regression on your own file"
    command = commands.add_parser(
        "analyze", help=about, description=about, argument_default=argparse.SUPPRESS
    )
    command.set_defaults(run=_analyze, as_json=False, out=None)
    add = command.add_argument
    add("file", type=Path, metavar="FILE", help="text or a workbook; - is standard input")
    add("formula", metavar="FORMULA", help='such as "sbp ~ age"')
    add("--json", action="store_true", dest="as_json", help="print JSON, at full precision")
    add("--out", type=Path, metavar="DIR", help="also write a notebook, a report and tables")
    add("--start", type=_starting_values, metavar="a=1,b=0.1", help="fit a nonlinear model")
    add("--jewls", action="store_true", help="a replicated experiment")
    add("--weights", metavar="COLUMN", help="precisions (inverse variances)")
    add("--groups", metavar="COLUMN", help="clusters; with --jewls, the replications' labels")
    add("--derive", action="append", metavar="NAME=EXPR", help="such as half_life=log(2)/b")
    add("--coverage", action="store_true", help="simulate each interval's coverage on this design")
    add("--level", type=float, help="confidence level; default: 0.95")
    add("--bootstrap", choices=BOOTSTRAPS, help="default: pairs")
    add("--interval", type=str.lower, choices=INTERVALS, help="of the bootstrap; default: bca")
    add("--resamples", type=_positive, metavar="B", help="default: 9999, fewer for long files")
    add("--seed", type=int, help="default: 0")
    add = command.add_argument_group("when a file can be read in more than one way").add_argument
    add("--sheet", help="a workbook's sheet, by name or number")
    add("--encoding", help="such as cp1250")
    add("--delimiter", help="one character, 'tab' or 'space'")
    add("--decimal", choices=(".", ","), metavar="MARK", help="the decimal mark: . or ,")
    add("--missing", action="append", metavar="TEXT", help="one more missing-value mark")
    add("--not-missing", action="append", metavar="TEXT", help="a mark that is a real value here")
    add("--names", type=_names, metavar="y,x", help="the columns of a file with no header")
    add("--skip", action="extend", type=_names, metavar="LINES", help="to ignore: 2,31 or 1-60")
    return parser


def _typed(name: str, text: str, default: Any) -> Any:
    """A parameter's value, of its default's type."""
    if isinstance(default, str):
        return text
    try:
        value = json.loads(text.lower() if isinstance(default, bool) else text)
    except ValueError:
        value = None
    value = float(value) if type(value) is int and isinstance(default, float) else value
    if type(value) is not type(default) or text.startswith(("-", "NaN", "Inf")):
        raise ValueError(f"parameter {name} takes a value like {default!r}; got {text!r}")
    return value


def _reproduce(notebooks: list[str], out: Path, p: list[list[str]], jobs: int | None) -> None:
    asked = [Path(name).name.removesuffix(".py").removesuffix(".ipynb") for name in notebooks]
    defaults = {
        name: sources.default_parameters(name) for name in asked or sources.notebook_names()
    }
    runs: dict[str, dict[str, Any]] = {name: {} for name in defaults}
    for name, text in p:
        takers = [notebook for notebook in runs if name in defaults[notebook]]
        if not takers:
            valid = "; ".join(f"{n} has {', '.join(d) or 'none'}" for n, d in defaults.items())
            raise ValueError(f"there is no parameter {name!r}: {valid}")
        for notebook in takers:
            runs[notebook][name] = _typed(name, text, defaults[notebook][name])

    from .report.build import reproduce  # loads Jupyter, which bad usage need not wait for
    from .report.scorecard import as_text

    card, moved = reproduce(runs, out, jobs or -1)
    if moved:
        count = f"{len(moved)} result{'s' * (len(moved) > 1)}"
        print(f"With these parameters, {count} moved:", *moved[:20], sep="\n  ")
    if len(card):
        print(f"\n{as_text(card)}\n")
    page = "index" if sources.OVERVIEW in runs else next(iter(runs))
    print(f"Open {out / page}.html")


def _analyze(file: Path, formula: str, as_json: bool, out: Path | None, **options: Any) -> None:
    show_progress.set(True)
    compute = partial(analyze, file, formula, AllOptions(**options))
    if out:
        from .report.build import report_on_file

        parameters = {"formula": formula, **options}
        analysis, page = report_on_file(file, parameters, out, compute)
    else:
        analysis = compute()
    print(json.dumps(analysis.to_json(), indent=2) if as_json else analysis.to_text())
    if out:
        print(f"\nOpen {page}", file=sys.stderr)


def main(argv: Sequence[str] | None = None) -> int:
    arguments = vars(_parser().parse_args(argv))
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="backslashreplace")
    # An optional format checker of jsonschema's: notebooks never use it, and it loads for seconds.
    sys.modules.setdefault("rfc3987_syntax", None)  # type: ignore[arg-type]
    # Being terminated cleans up as Ctrl-C does.
    earlier = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        arguments.pop("run")(**arguments)
        sys.stdout.flush()
    except BrokenPipeError:  # the reader, such as `head`, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except KeyboardInterrupt:
        print("\njkpaper: interrupted; earlier output is unchanged", file=sys.stderr)
        return 130
    except (NotebookError, ValueError, OSError, MemoryError) as error:
        print(f"jkpaper: {printable(str(error) or 'out of memory')}", file=sys.stderr)
        return 1 if isinstance(error, NotebookError) else 2
    finally:
        signal.signal(signal.SIGTERM, earlier)
    return 0
