"""The arguments of `reconstruct`, checked once."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from os import PathLike

from orbitomo.base.checks import number, one_of, real_array, three_words, whole_number
from orbitomo.base.memory import check_memory
from orbitomo.errors import InputError
from orbitomo.fitting.bend_search import checked_bend
from orbitomo.fitting.final_states import checked_scattering
from orbitomo.fitting.orientation import SampleArgument, as_setting, checked_sample
from orbitomo.fitting.placement import Known
from orbitomo.gridding.support import LARGEST_SIDE, Box
from orbitomo.molecule import Molecule
from orbitomo.orbital import Atom
from orbitomo.result import MOST_ORBITALS, Result, Setting
from orbitomo.sample import Sample
from orbitomo.solver.problem import PARITIES
from orbitomo.solver.solve import MOST_SEED
from orbitomo.solver.threads import thread_count

METHODS = ("fit", "cp", "dr")
PRIORS = ("flat", "smooth", "atoms")
SYMMETRY_WORDS = (*PARITIES, "auto")
DEFAULT_STARTS = {"fit": 48, "cp": 100, "dr": 100}
WARM_STARTS = 6
BYTES_A_START = 12_000  # for its orbital and its history
# One voxel of the paper's grid, in Å. Less would round to none.
_SMALLEST_SIDE = 0.54


@dataclass(frozen=True)
class Settings:
    """What was asked for. None and "auto" are left to the data."""

    method: str
    support: Box | None
    symmetry: tuple[str, str, str]
    prior: str
    prior_given: bool
    molecule: Molecule | None
    starts: int
    seed: int
    sparsity: int | None
    lowpass_radius: float | None
    threads: int
    sample: Sample | Known | None
    orbitals: int | None
    initial: Result | None
    """An earlier result, if its fit can serve as a start."""
    bend: bool
    scattering: float | None
    hot_pixels: bool | None

    @classmethod
    def checked(
        cls,
        *,
        method: str,
        support: Sequence[float] | None,
        symmetry: Sequence[str] | None,
        prior: str | None,
        molecule: str | PathLike[str] | None,
        starts: int | None,
        seed: int,
        sparsity: int | None,
        lowpass_radius: float | None,
        threads: int | None,
        sample: SampleArgument,
        orbitals: int | None,
        charge: int | None,
        initial: Result | None,
        bend: bool | str,
        scattering: float | str,
        hot_pixels: bool | None,
    ) -> "Settings":
        method = one_of(method, "method", METHODS)
        if sparsity is not None:
            sparsity = whole_number(sparsity, "The sparsity", least=1)
        if lowpass_radius is not None:
            lowpass_radius = number(lowpass_radius, "The low-pass radius", above=0)
        if method == "fit" and (sparsity is not None or lowpass_radius is not None):
            raise InputError(
                "The sparsity and the low-pass radius belong to the methods 'cp' and 'dr'. "
                "Leave them out, or choose one of those."
            )
        if molecule is not None and not isinstance(molecule, str | PathLike):
            raise InputError("`molecule` is the path of an xyz, cube, Molden or fchk file.")
        if symmetry is None or (isinstance(symmetry, str) and symmetry.casefold() == "auto"):
            symmetry = ("auto",) * 3
        prior_given = prior is not None
        usual = "atoms" if molecule is not None and method == "fit" else "flat"
        prior = one_of(prior, "prior", PRIORS) if prior_given else usual
        lying = checked_sample(sample)
        if orbitals is not None:
            orbitals = whole_number(orbitals, "The number of orbitals", least=1, most=MOST_ORBITALS)
        several = (orbitals or 1) > 1
        if charge is not None and molecule is None:
            raise InputError("The charge is that of the molecule. Give `molecule` too.")
        if prior == "atoms" and molecule is None:
            raise InputError("The prior 'atoms' needs `molecule`: an xyz or cube file with them.")
        if method != "fit" and (prior == "atoms" or lying is not None or several):
            raise InputError(
                "The methods 'cp' and 'dr' find one orbital in one orientation, on voxels. For "
                "`sample`, `orbitals` or the prior 'atoms', use the method 'fit'."
            )
        if prior == "smooth" and lying is not None:
            raise InputError("The prior 'smooth' takes no `sample`. Leave out one of the two.")
        if prior != "atoms" and (several or isinstance(lying, Known)):
            raise InputError(
                f"{'Several orbitals' if several else 'The orientation'} can be found only "
                "on known atoms. Give `molecule`, and leave `prior` out."
            )
        strength = checked_scattering(scattering)
        if strength and prior != "atoms":
            raise InputError(
                "Only known atoms can scatter. Give `molecule` and leave `prior` and `method` out, "
                "or leave out `scattering`."
            )
        parities = three_words(symmetry, "symmetry", SYMMETRY_WORDS)
        known = None if molecule is None else Molecule.read(molecule, charge, parities)
        initial = _checked_initial(initial, known if prior == "atoms" else None)
        usual_starts = WARM_STARTS if initial and method == "fit" else DEFAULT_STARTS[method]
        return cls(
            method=method,
            support=None if support is None else _box(support),
            symmetry=parities,
            prior=prior,
            prior_given=prior_given,
            molecule=known,
            starts=checked_starts(usual_starts if starts is None else starts),
            seed=whole_number(seed, "The seed", least=0, most=MOST_SEED),
            sparsity=sparsity,
            lowpass_radius=lowpass_radius,
            threads=thread_count(threads),
            sample=lying,
            orbitals=orbitals,
            initial=initial,
            bend=checked_bend(bend),
            scattering=strength,
            hot_pixels=hot_pixels,
        )

    @property
    def atoms(self) -> tuple[Atom, ...]:
        return self.molecule.atoms if self.molecule else ()

    def for_check(self) -> "Settings":
        """The settings of the fit that goes before `cp` and `dr`."""
        return replace(self, method="fit", starts=DEFAULT_STARTS["fit"])

    def used(self, support: Box, symmetry: tuple[str, str, str]) -> dict[str, Setting]:
        """The arguments of `reconstruct` that were used, with these filled in."""
        values: dict[str, Setting | None] = {
            "method": self.method,
            "support": support,
            "symmetry": symmetry,
            "prior": self.prior,
            "molecule": self.molecule.path if self.molecule else None,
            "charge": self.molecule.charge or None if self.molecule else None,
            "starts": self.starts,
            "seed": self.seed,
            "sparsity": self.sparsity,
            "lowpass_radius": self.lowpass_radius,
            "sample": as_setting(self.sample),
            "orbitals": self.orbitals,
            "bend": None if self.bend else False,
            "scattering": self.scattering,
            "hot_pixels": self.hot_pixels,
        }
        return {name: value for name, value in values.items() if value is not None}

    def estimated(self) -> tuple[str, ...]:
        """The names of those that were not given."""
        left = {"support": self.support is None, "symmetry": "auto" in self.symmetry}
        return tuple(name for name, estimated in left.items() if estimated)


def checked_starts(starts: int, name: str = "The number of starts") -> int:
    count = whole_number(starts, name, least=1)
    remedy = f"Ask for fewer starts: {DEFAULT_STARTS['fit']} are usually enough."
    check_memory(count * BYTES_A_START, f"{count:,} starts", remedy)
    return count


def _checked_initial(initial: Result | None, molecule: Molecule | None) -> Result | None:
    """None for a free orbital, or one that an earlier orbitomo stored, which has no weights."""
    if initial is None:
        return None
    if not isinstance(initial, Result):
        raise InputError(
            f"`initial` must be a Result, not a {type(initial).__name__}. For a folder, use "
            "load_result."
        )
    if initial.fit is None or "weights" not in initial.fit.parameters:
        return None
    own, earlier = molecule.atoms if molecule else (), initial.orbital.atoms * bool(initial.level)
    if [atom.number for atom in own] != [atom.number for atom in earlier]:
        raise InputError(
            "`initial` was not fitted on the same atoms as this fit will be. Give the same "
            "molecule and prior, or leave it out."
        )
    return initial


def _box(support: Sequence[float]) -> Box:
    sides = real_array(support, "The support, the three sides of a box in Å,", 1).tolist()
    if len(sides) != 3:
        raise InputError(f"The support needs three sides in Å, not {len(sides)}.")
    x, y, z = (number(side, "Each side of the support") for side in sides)
    if min(sides) < _SMALLEST_SIDE:
        raise InputError(
            f"The support is empty: a side of {min(sides):g} Å is less than one voxel. "
            "Give the full size of the box in Å, such as 15 6.4 5.4 for pentacene."
        )
    if max(sides) > LARGEST_SIDE:
        raise InputError(
            f"The support is larger than the grid: a side of {max(sides):g} Å is beyond the "
            f"limit of {LARGEST_SIDE:.0f} Å. Give the size of the box in Å, not in voxels."
        )
    return x, y, z
