"""The workbench in a real browser: the first picture, each slider, a repeated fit, and memory.

    python benches/workbench.py [--large] [--picture docs/images/workbench.png]

The scan has 200 × 200 pixels and 500 slices. `--large` also opens one of 4 GB, which it writes to
a temporary folder; reading its memory needs Linux. It needs the extras `bench` and `test`.
"""

import argparse
import re
import time
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

import h5py
import numpy as np
from playwright.sync_api import Browser, Page

import orbitomo as ot
from chromium import LAPTOP, chromium, workbench
from fftw_pair import fftw_pair
from orbitomo.base.units import momentum

LIGHT = ot.Light("p", 60, 20)
FLAGS = ["--polarisation", "p", "--incidence", "60", "--azimuth", "20"]
# Each gets these values in turn.
SLIDERS = {
    "The energy window": ("energy", np.linspace(29.0, 30.2, 13)),
    "Photon energy": ("scan", [1, 0] * 6),
    "Contrast": ("bright", np.linspace(0.4, 1.0, 13)),
    "Azimuth": ("azimuth", range(12, -1, -1)),
    "Tilt": ("tilt", range(12, -1, -1)),
    "Domains": ("domains", [2, 3, 4, 5, 6, 1] * 2),
    "The light's incidence": ("incidence", range(48, 61)),
    "Scattering": ("scattering", np.linspace(0.1, 1, 10)),
}
# From the event to the frame after the last picture that it causes, the theory's included.
ANSWER = """async ([id, value]) => {
    const [input, start] = [byId(id), performance.now()];
    input.value = value;
    input.dispatchEvent(new Event(input.type === "range" ? "input" : "change"));
    await new Promise((resume) => byId("look").addEventListener("drawn", resume, { once: true }));
    await compare.follow();
    await new Promise((resume) => requestAnimationFrame(() => setTimeout(resume)));
    return performance.now() - start;
}"""
# From the click until the numbers of the draft are in the page, its maps drawn, and the verdict.
REPEATED_FIT = """async () => {
    const [start, times, show] = [performance.now(), {}, fit.show];
    const note = (name) => (times[name] ??= performance.now() - start);
    fit.show = (kind, event, ...rest) => {
        note(event.isDraft ? "draft" : "verdict");
        show.call(fit, kind, event, ...rest);
    };
    byId("residual").addEventListener("drawn", () => note("drawn"), { once: true });
    await fit.run("reconstruct");
    fit.show = show;
    await Promise.all([fit.showMap(), fit.showOrbital()]);
    return [times.draft, times.drawn, times.verdict];
}"""


def write_scan(path: Path, side: int, slices: int, photon: float, electrons: float = 5e7) -> None:
    """Three scattered levels of pentacene, on a background. The HOMO lies 6.4 eV below vacuum."""
    energies = photon - 6.4 + np.linspace(-3, 1, slices)
    detector = ot.Detector(np.linspace(-2.8, 2.8, 200))
    settings = {"light": LIGHT, "scattering": 1, "detector": detector}
    places = {"HOMO": 0.0, "HOMO-1": -1.2, "HOMO-2": -2.2}
    maps = [ot.simulate("pentacene", [photon - 6.4], level=a, **settings)[0] for a in places]
    images = np.array([one.intensity / np.nanmax(one.intensity) for one in maps])
    images /= np.nansum(images[0])
    lines = np.exp(-(((energies[:, None] - photon + 6.4 - list(places.values())) / 0.27) ** 2))
    floor = 0.1 * np.nanmean(images) * (1 + np.tanh(photon - 6 - energies))
    rng, finer = np.random.default_rng(0), np.arange(side) * 200 // side
    with h5py.File(path, "w") as root:
        root["entry/instrument/beam/incident_energy"] = photon
        root["entry"].attrs["NX_class"] = "NXentry"
        data = root.create_group("entry/data")
        data.attrs.update(NX_class="NXdata", signal="counts", axes=["kinetic_energy", "kx", "ky"])
        k = np.linspace(*maps[0].kx[[0, -1]], side)
        data.update(kinetic_energy=energies, kx=k, ky=k)
        counts = data.create_dataset("counts", (slices, side, side), np.float32)
        for n, (line, level) in enumerate(zip(lines, floor, strict=True)):
            rate = np.nan_to_num(np.tensordot(line, images, 1) + level) * electrons / lines.sum()
            rate *= np.hypot.outer(maps[0].kx, maps[0].ky) < momentum(energies[n])
            counts[n] = rng.poisson(rate).astype(np.float32)[finer][:, finer]


def first_picture(browser: Browser, file: Path) -> tuple[float, float]:
    """Seconds from the command, and the server's peak memory in MB."""
    with browser.new_page(viewport=LAPTOP) as page:
        start = time.perf_counter()
        with workbench(str(file), *FLAGS) as (address, process):
            page.goto(address)
            page.wait_for_selector("#look.with-spectra", timeout=600_000)
            seconds, status = time.perf_counter() - start, Path(f"/proc/{process.pid}/status")
            peak = status.exists() and re.search(r"VmHWM:\s*(\d+)", status.read_text())
            return seconds, int(peak[1]) / 1000 if peak else np.nan


def with_theory(page: Page, address: str) -> None:
    page.set_default_timeout(120_000)
    page.goto(address)
    page.wait_for_selector("body.drawn")
    page.fill("#scattering", "1")
    page.evaluate("Promise.all([compare.follow(), fit.showOrbital()])")
    page.wait_for_timeout(1000)


def sliders(page: Page) -> None:
    for name, (control, values) in SLIDERS.items():
        times = [page.evaluate(ANSWER, [control, round(float(one), 2)]) for one in values]
        print(f"| {name} | {median(times):.0f} ms; the slowest {max(times):.0f} | 100 ms |")


def repeated_fit(page: Page) -> None:
    page.evaluate("fit.run('reconstruct').then(fit.showOrbital)")
    ratios = []
    for energy in np.linspace(29.5, 29.7, 5):
        page.evaluate(ANSWER, ["energy", energy])
        page.wait_for_timeout(1000)
        ratios.append(np.array(page.evaluate(REPEATED_FIT)) / 1000 / fftw_pair())
    draft, drawn, verdict = np.median(ratios, axis=0)
    print(f"| A repeated fit: its draft is in the page | {draft:.1f} pairs | 5 pairs |")
    print(f"| Its maps are drawn; the verdict is there | {drawn:.0f}; {verdict:.0f} pairs | |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--large", action="store_true")
    parser.add_argument("--picture", type=Path, help="only take the README's picture")
    arguments = parser.parse_args()
    with TemporaryDirectory() as folder, chromium() as browser:
        files = [Path(folder, f"pentacene_{photon}eV.nxs") for photon in (36, 48, 28)]
        for file, photon in zip(files, (36, 48, 28), strict=True):
            write_scan(file, 200, 500, photon)
        one, two, three = (
            [*map(str, files[:count]), *FLAGS, "--molecule", "pentacene"] for count in (1, 2, 3)
        )
        if arguments.picture:
            large = browser.new_page(
                viewport={"width": 1440, "height": 860}, device_scale_factor=1.5
            )
            with workbench(*three) as (address, _):
                with_theory(large, address)
                large.evaluate(ANSWER, ["scan", 1])
                large.evaluate(ANSWER, ["energy", 29.6])
                large.evaluate("document.activeElement.blur(); look.view.line = []")
                large.evaluate("fit.run('reconstruct').then(fit.showOrbital)")
                large.wait_for_timeout(2000)
                large.screenshot(path=arguments.picture)
            return
        print("| What | Measured | Target |\n|---|---|---|")
        seconds = median(first_picture(browser, files[0])[0] for _ in range(3))
        print(f"| From the command to the first picture | {seconds:.1f} s | 3 s |")
        for words, measure in ((two, sliders), (one, repeated_fit)):
            with workbench(*words) as (address, _), browser.new_page(viewport=LAPTOP) as page:
                with_theory(page, address)
                measure(page)
        if arguments.large:
            write_scan(files[0], 1000, 1000, 36)
            seconds, memory = first_picture(browser, files[0])
            print(f"| A scan of 4 GB | {memory:.0f} MB, {seconds:.0f} s | 1 GB |")
        print(f"A pair took {1000 * fftw_pair():.0f} ms.")


if __name__ == "__main__":
    main()
