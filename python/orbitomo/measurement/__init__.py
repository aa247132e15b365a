"""The one model of the measurement: from orbitals on a surface to the counts in each pixel.

The core evaluates and fits it. docs/method.md has the formula.
"""
