"""Store a cube file of the pentacene HOMO as the orbital that ships with the package.

The shipped one is from PySCF: PBE/6-31G*, unrelaxed planar geometry, voxels of 0.2 Å.

    python scripts/make_demo_orbital.py ../shared/data/orbitals/pentacene_homo.cube.gz
"""

import argparse
from dataclasses import replace
from pathlib import Path

from write_compact import write_compact

from orbitomo.data.compact import read_compact
from orbitomo.grids.metrics import error
from orbitomo.io.molecule import read_cube

TARGET = Path(__file__).resolve().parents[1] / "python/orbitomo/data/pentacene_homo.npz"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cube", type=Path)
    orbital = replace(read_cube(parser.parse_args().cube), title="Pentacene HOMO, PBE/6-31G*")
    write_compact(orbital, TARGET)
    loss = error(read_compact(TARGET), orbital)
    print(f"{TARGET.name}: {TARGET.stat().st_size / 1000:.0f} kB, E = {loss:.1e} to the cube")


if __name__ == "__main__":
    main()
