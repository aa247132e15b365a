"""Writes result_vN.h5 for the present version N of the format. A stored file is never remade.

From the root of the repository: PYTHONPATH=tests python tests/stored/make_result.py
"""

from pathlib import Path

from orbitomo.io.stored.result import write_result
from orbitomo.io.stored.result_layout import VERSION
from report.made_up import tiny, with_level

if __name__ == "__main__":
    file = Path(__file__).with_name(f"result_v{VERSION}.h5")
    if file.exists():
        raise SystemExit(f"{file} exists, and stands for the files that users have.")
    write_result(with_level(tiny()), file)
