import os
from pathlib import Path

import pytest

from app.serving import spectra
from orbitomo.app import folder, intake


@pytest.fixture
def scans(tmp_path, monkeypatch):
    """In the working folder, and written long ago."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(folder, "QUIET", 0.4)
    monkeypatch.setattr(intake, "_PAUSE", 0.02)
    files = list(map(Path, spectra().save("scans")))
    for file in files:
        os.utime(file, (1e9, 1e9))
    return files
