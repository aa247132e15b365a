"""Feed damaged files to the parsers that we wrote. Only a result or an InputError may come back.

    python fuzz/run.py [--seconds 60] [--seed 0] [SEED_FILE ...]

Each case is a file of fuzz/seeds with a few random changes, and follows from the seed and its own
number. A warning or a slow case is a finding too. The first file for each distinct finding is
kept; turn it into a small test. The exit status is 1 if anything was found.
"""

import argparse
import logging
import shutil
import sys
import tempfile
import time
import traceback
import warnings
from collections import Counter
from pathlib import Path
from random import Random

from mutations import mutate

import orbitomo as ot
from orbitomo.io.molecule import read_molecule

SEEDS = Path(__file__).parent / "seeds"
SLOW = 5.0  # seconds, for a file of a few kB
PACKAGE = Path(ot.__file__).parent


def read(path: Path) -> object:
    """Read a case as a user would read its seed."""
    match path.suffix:
        case ".cube":
            return ot.read_cube(path, orbital=7 if path.stem.endswith("orbitals") else None)
        case ".molden" | ".fchk" | ".xsf":
            return read_molecule(path), ot.read_cube(path)
        case ".xyz" | ".poscar" | ".in" | ".cif" | ".pdb" | ".mol" | ".sdf":
            return read_molecule(path)
        case ".smiles":
            return read_molecule(f"smiles:{path.read_text('utf-8', 'replace')}")
        case ".toml":
            return ot.read_experiment(path)
        case ".ini":
            with tempfile.TemporaryDirectory() as folder:
                shutil.copy(path, Path(folder, "Spectrum_map.ini"))
                Path(folder, "Spectrum_map.bin").write_bytes(bytes(4 * 3 * 4 * 3))
                return ot.read_maps(folder, energy=30, width=1)
    if path.stem.endswith("stack"):
        return ot.read_maps(path, energy=30, width=1)
    if path.stem.endswith("bare"):
        return ot.read_maps(path, kinetic_energy=30, axes=("ky", "kx"), kx=(-1, 1), ky=(-1, 1))
    return ot.read_maps(path, kinetic_energy=30)


def outcome(path: Path) -> str:
    """Whether the file was "read" or "refused"; else what went wrong, and where."""
    start = time.monotonic()
    try:
        with warnings.catch_warnings(action="error"):
            read(path)
        result = "read"
    except ot.InputError:
        result = "refused"
    except Exception as error:
        frames = traceback.extract_tb(error.__traceback__)
        place = [frame for frame in frames if Path(frame.filename).is_relative_to(PACKAGE)][-1]
        return f"{type(error).__name__} at {Path(place.filename).name}:{place.lineno}"
    return result if time.monotonic() - start < SLOW else f"slow on {path.name}"


def fuzz(seeds: list[Path], seed: int, seconds: float, folder: Path) -> Counter[str]:
    """Try cases for that long, and count their outcomes."""
    contents = {path.name: path.read_bytes() for path in seeds}
    outcomes: Counter[str] = Counter()
    deadline = time.monotonic() + seconds
    while time.monotonic() < deadline:
        number = outcomes.total()
        random = Random(f"{seed} {number}")
        name = random.choice(sorted(contents))
        case = folder / f"case_{name}"
        case.write_bytes(mutate(contents[name], random))
        result = outcome(case)
        if result not in ("read", "refused", *outcomes):
            print(f"{result}: {case.replace(folder / f'{number}_{name}')}", flush=True)
        outcomes[result] += 1
    return outcomes


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("files", nargs="*", type=Path, default=sorted(SEEDS.iterdir()))
    parser.add_argument("--seconds", type=float, default=60.0)
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    logging.disable()  # What orbitomo warns of is no finding.
    # The experiment files name other seeds, which have to lie beside each case.
    folder = Path(shutil.copytree(SEEDS, tempfile.mkdtemp(prefix="fuzz-"), dirs_exist_ok=True))
    for path in arguments.files:
        read(path)  # A seed that is refused as it stands would test nothing.
    outcomes = fuzz(arguments.files, arguments.seed, arguments.seconds, folder)
    print(", ".join(f"{result}: {count:,}" for result, count in outcomes.most_common()))
    if outcomes.keys() - {"read", "refused"}:
        return 1
    shutil.rmtree(folder)
    return 0


if __name__ == "__main__":
    sys.exit(main())
