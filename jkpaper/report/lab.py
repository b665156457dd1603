"""JupyterLab's access to files under `make lab`: Jupytext's, except that it loses no edit."""

import math
from pathlib import Path
from typing import Any

from jupytext import TextFileContentsManager
from tornado.web import HTTPError

from . import pairing


class Contents(TextFileContentsManager):
    """Jupytext opens a pair from its .py and saves over both files. This refuses when it must."""

    def get(
        self, path: str, content: bool = True, type: str | None = None, *more: Any, **options: Any
    ) -> dict[str, Any]:
        if content and type in (None, "notebook"):
            self._refuse_to_lose_an_edit(path)
        return super().get(path, content, type, *more, **options)

    def save(self, model: dict[str, Any], path: str = "") -> dict[str, Any]:
        if model["type"] == "notebook":
            self._refuse_to_lose_an_edit(path)
            if pairing.is_paired(model["content"]):  # or else its cells will not reach the .py
                pairing.stamp(model["content"])
        return super().save(model, path)

    def get_config(self, *arguments: Any, **options: Any) -> Any:
        config = super().get_config(*arguments, **options)
        config.outdated_text_notebook_margin = math.inf  # the stamp decides, and not file times
        return config

    def _refuse_to_lose_an_edit(self, path: str) -> None:
        file = Path(self._get_os_path(path.strip("/")))
        if file.suffix in (".py", ".ipynb") and (advice := pairing.edit_at_risk(file)):
            raise HTTPError(400, advice)
