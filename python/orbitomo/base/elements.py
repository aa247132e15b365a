"""The chemical elements."""

from collections import Counter
from collections.abc import Iterable

_PERIODS = """
    H He
    Li Be B C N O F Ne
    Na Mg Al Si P S Cl Ar
    K Ca Sc Ti V Cr Mn Fe Co Ni Cu Zn Ga Ge As Se Br Kr
    Rb Sr Y Zr Nb Mo Tc Ru Rh Pd Ag Cd In Sn Sb Te I Xe
    Cs Ba La Ce Pr Nd Pm Sm Eu Gd Tb Dy Ho Er Tm Yb Lu Hf Ta W Re Os Ir Pt Au Hg Tl Pb Bi Po At Rn
    Fr Ra Ac Th Pa U Np Pu Am Cm Bk Cf Es Fm Md No Lr Rf Db Sg Bh Hs Mt Ds Rg Cn Nh Fl Mc Lv Ts Og
"""
SYMBOLS = dict(enumerate(_PERIODS.split(), start=1))


def symbol(number: int) -> str:
    """The element's symbol, or words for a number that is none."""
    return SYMBOLS.get(number, f"the atomic number {number}")


def formula(numbers: Iterable[int]) -> str:
    """In Hill's order, such as C24H8O6."""
    counts = Counter(map(symbol, numbers))
    order = sorted(counts, key=lambda name: (name != "C", name != "H" or "C" not in counts, name))
    return "".join(f"{name}{counts[name] if counts[name] > 1 else ''}" for name in order)
