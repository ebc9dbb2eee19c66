"""Importing what only an optional extra installs."""

from __future__ import annotations

import importlib
from typing import Any

from toricopt.base.errors import Refused


def require(module: str, extra: str | None = None) -> Any:
    """The module, or a refusal that says what to install: our `extra`, or else the package itself."""
    try:
        return importlib.import_module(module)
    except ImportError:
        package = module.partition(".")[0]
        command = f'pip install ".[{extra}]" in toricopt\'s folder' if extra else f"pip install {package}"
        what = f"toricopt[{extra}]" if extra else package
        raise Refused(f"{package} is missing, and this needs it; install {what}: {command}") from None
