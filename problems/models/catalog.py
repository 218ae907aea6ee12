"""The bundled models, and the folders that they are read from."""

from __future__ import annotations

import shutil
from pathlib import Path
from typing import Any

from ed_deap.core.errors import InputError

SYSTEMS = Path(__file__).parent / "systems"

# Each is a dataclass of plain data, with the class methods `reads(folder)` and `from_folder(folder)`. A store keeps
# that data under the key, which therefore stays the same in every release.
FAMILIES: dict[str, Any] = {}
SUITES: dict[str, tuple[str, ...]] = {}


def model_names() -> list[str]:
    """The names of the bundled models."""
    return sorted(path.parent.name for path in SYSTEMS.glob("*/problem.toml"))


def family_of(folder: Path) -> Any:
    """The class that reads this folder, or None."""
    return next((family for family in FAMILIES.values() if folder.is_dir() and family.reads(folder)), None)


def copied(name: str, folder: Path) -> list[Path]:
    """Copy a bundled model's files into a new or empty folder."""
    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise InputError(f"{folder}: this is not a new or empty folder, so nothing was written.")
    return sorted(Path(shutil.copytree(SYSTEMS / name, folder, dirs_exist_ok=True)).iterdir())
