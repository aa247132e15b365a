"""Fits some maps in the workbench of another installation, and checks which theory served.

python use_workbench.py PYTHON THEORY
"""

import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from playwright.sync_api import expect

import orbitomo as ot
from chromium import LAPTOP, chromium, workbench


def fitted_in_workbench(python: str, folder: Path) -> ot.Result:
    ot.simulate("naphthalene", [20, 35], level="HOMO", counts=1e6).save(folder / "maps.h5")
    words = [str(folder / "maps.h5"), "--molecule", "naphthalene", "-o", str(folder)]
    with chromium() as browser, workbench(*words, python=python) as (address, _):
        page = browser.new_page(viewport=LAPTOP)
        page.goto(address)
        page.wait_for_selector("body.drawn")
        page.click("#reconstruct")
        page.wait_for_function("() => fit.judged && byId('running').hidden")
        page.wait_for_selector("#isosurface canvas")
        page.click("#export")
        page.fill("#name", "exported")
        page.click("#write")
        expect(page.locator("#messages")).to_contain_text("exported", timeout=60_000)
    return ot.load_result(folder / "exported")


if __name__ == "__main__":
    python, theory = sys.argv[1:]
    with TemporaryDirectory() as folder:
        result = fitted_in_workbench(python, Path(folder))
    print(f"The workbench finds the {result.level}, {result.verdict}, with {result.level_source}.")
    assert (result.level, result.verdict) == ("HOMO", "reliable")
    assert result.level_source.startswith(theory)
