"""`python -m orbitomo`."""

import sys

from orbitomo.cli import main

if __name__ == "__main__":
    sys.exit(main())
