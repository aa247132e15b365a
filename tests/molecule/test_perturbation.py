"""The prior's covariance is the response of the orbital to errors in its Hamiltonian."""

import numpy as np
from scipy.linalg import eigh

from laboratory import orbital
from orbitomo.molecule import Molecule, perturbation
from orbitomo.molecule.theory.huckel import all_electrons, extended_huckel


def test_the_response_to_each_error_is_the_finite_difference(monkeypatch):
    monkeypatch.setattr(perturbation, "_LEAST_GAP", 1e-9)
    molecule = Molecule(orbital("azaborine_homo").atoms)
    functions, geometry = molecule.functions, molecule.geometry
    vars(molecule)["theory"] = theory = extended_huckel(functions, all_electrons(functions), 0, "")
    level = next(one for one in molecule.levels if one.name == "HOMO")
    (found,) = perturbation.errors_of_hamiltonian(molecule, level, [0])

    duals, atoms = theory.overlap @ theory.coefficients, functions.atoms[functions.valence]
    hamiltonian, own = duals * theory.energies @ duals.T, level.weights[0, functions.valence]
    sites = geometry.equivalent(np.arange(len(geometry.numbers))[:, None])[atoms].T
    errors = [perturbation._SITE_ERROR * np.add.outer(one, one) / 2 for one in sites]
    bonds = np.argwhere(np.triu(geometry.bonded))
    for alike in geometry.equivalent(bonds).T:
        pairs = np.zeros(geometry.bonded.shape)
        pairs[tuple(bonds.T)] = perturbation._BOND_ERROR * alike
        errors.append((pairs + pairs.T)[np.ix_(atoms, atoms)])

    def moved(error):
        vector = eigh(hamiltonian + error * theory.overlap, theory.overlap)[1][:, level.members[0]]
        return vector * (own @ theory.overlap @ own) / (vector @ theory.overlap @ own)

    expected = [(moved(1e-4 * one) - moved(-1e-4 * one)) / 2e-4 for one in errors]
    assert np.abs(expected).max() > 0.02
    np.testing.assert_allclose(found[:, functions.valence], expected, atol=1e-5)
