"""A backup is a ZIP file: the site's files, and a manifest with the checksum of each."""

import json
import zipfile
from dataclasses import asdict, dataclass
from pathlib import Path

NAME = "legajo-backup.json"
VERSION = 1
# How backups are named when only their folder is given.
DATED_NAME = "legajo-%Y%m%d-%H%M%S.zip"
DATED_PATTERN = "legajo-????????-??????.zip"


@dataclass(frozen=True)
class Manifest:
    version: int
    made: str
    base_url: str
    changes: int
    # Each file's SHA-256, by its path inside the site.
    files: dict[str, str]

    def to_json(self) -> str:
        return json.dumps(asdict(self), indent=1)


def is_backup(path: Path) -> bool:
    try:
        with zipfile.ZipFile(path) as archive:
            return NAME in archive.namelist()
    except (zipfile.BadZipFile, OSError, ValueError, NotImplementedError):
        return False
