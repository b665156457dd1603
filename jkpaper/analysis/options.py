"""The options of `jkpaper analyze`. Empty and zero values ask for the default."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field

from .tables.layout import BasicFileOptions, FileOptions


@dataclass(frozen=True)
class Options(BasicFileOptions):
    """Never add a field here: a saved your_data.ipynb looks up a global for each one."""

    start: Mapping[str, float] = field(default_factory=dict)
    jewls: bool = False
    weights: str = ""
    groups: str = ""
    level: float = 0.95
    bootstrap: str = ""
    interval: str = "bca"
    resamples: int = 0
    seed: int = 0


@dataclass(frozen=True)
class AllOptions(Options, FileOptions):
    """Closed too, for the notebooks of 0.2.0. A new option goes in a subclass."""

    derive: Collection[str] = ()
    coverage: bool = False
