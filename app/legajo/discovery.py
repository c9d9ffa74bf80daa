"""Packages in which each module adds one thing of a kind, such as a format or a rule."""

import importlib
import pkgutil
from functools import cache
from typing import Any


@cache
def offered(package: str, name: str) -> list[Any]:
    """What each module of a package that defines `name` defines it as, in the modules' order."""
    found = pkgutil.iter_modules(importlib.import_module(package).__path__, f"{package}.")
    modules = (importlib.import_module(module.name) for module in found)
    return [getattr(module, name) for module in modules if hasattr(module, name)]
