//! A molecule's atoms, and the factors of 1 − ⟨b|G|b⟩ at each energy that is asked for.

use std::sync::Arc;

use faer::linalg::solvers::{PartialPivLu, Solve};
use faer::{Mat, c32};

use super::atom::{Elements, Potential, Projector};
use super::memo::Memo;
use super::quadrature::Quadrature;
use super::symmetry::{Combination, Symmetry};
use super::two_centre::{LANES, Left, Pairs, Table};
use super::{PARTIAL_WAVES, TOP_DEGREE};
use crate::Result;
use crate::error::require;
use crate::fit::basis::harmonics::{degree_of, of_degree};

/// The gradient of the projector of degree l has the degrees L = l ± 1. These are each (l, L).
pub(super) const GRADIENTS: [(usize, usize); 7] =
    [(0, 1), (1, 0), (1, 2), (2, 1), (2, 3), (3, 2), (3, 4)];
/// A source has no part in a block in which it is weaker than this, as its round-off is.
const NEGLIGIBLE: f32 = 1e-5;

pub struct Scatterer {
    /// The element and the position of each.
    pub(super) atoms: Vec<(usize, [f64; 3])>,
    shared: Arc<Shared>,
    symmetry: Symmetry,
    factors: Memo<u64, Arc<Vec<PartialPivLu<c32>>>>,
}

/// What stays when the atoms move.
struct Shared {
    span: f64,
    quadrature: Quadrature,
    elements: Elements,
    energies: Memo<u64, Arc<AtEnergy>>,
}

/// The elements at one energy.
pub(super) struct AtEnergy {
    /// `[element][l]`.
    pub projectors: Vec<[Projector; TOP_DEGREE + 1]>,
    /// q b̂ for each of `GRADIENTS`.
    pub gradients: Vec<Left>,
    /// `[element][l]`: with that projector on the right.
    between: Vec<Vec<Table>>,
    /// By the degree and the values of a source's radial function.
    pub of_sources: Memo<(usize, Vec<u32>), Arc<Table>>,
}

impl Scatterer {
    /// The `potentials` end at `reach`. `atoms` index them, and may move until they are `span` apart.
    ///
    /// `strength` is a factor on the potentials, and `absorption` their imaginary part.
    pub fn new(
        (potentials, reach): (Vec<Potential>, f64),
        (atoms, span): (Vec<(usize, [f64; 3])>, f64),
        [strength, absorption]: [f64; 2],
    ) -> Result<Self> {
        let samples = potentials.first().map_or(0, |one| one.density.len());
        let is_whole = |one: &Potential| {
            [one.density.len(), one.electrostatic.len()] == [samples; 2] && one.degree <= TOP_DEGREE
        };
        require!(samples > 0 && potentials.iter().all(is_whole), "The potentials differ in shape.");
        require!((0.0..1e3).contains(&span), "The atoms are too far apart to scatter.");
        let quadrature = Quadrature::new(span);
        let elements = Elements::new(potentials, reach, [strength, absorption], &quadrature);
        Self::of(atoms, Arc::new(Shared { span, quadrature, elements, energies: Memo::new() }))
    }

    /// The same atoms at other positions.
    pub fn moved(&self, positions: &[[f64; 3]]) -> Result<Self> {
        let atoms = self.atoms.iter().zip(positions).map(|(&(element, _), &to)| (element, to));
        Self::of(atoms.collect(), Arc::clone(&self.shared))
    }

    fn of(atoms: Vec<(usize, [f64; 3])>, shared: Arc<Shared>) -> Result<Self> {
        let counts: Vec<usize> =
            shared.elements.potentials.iter().map(|one| of_degree(one.degree).end).collect();
        let is_known = |&(element, _): &(usize, _)| element < counts.len();
        require!(!atoms.is_empty() && atoms.iter().all(is_known), "An atom has no potential.");
        let symmetry = Symmetry::new(&atoms, &counts);
        let new = Self { atoms, shared, symmetry, factors: Memo::new() };
        new.atoms.iter().try_for_each(|&(_, position)| new.check_reach(position))?;
        Ok(new)
    }

    /// Fails if the tables do not reach from this position to every atom.
    pub(super) fn check_reach(&self, position: [f64; 3]) -> Result<()> {
        let is_near = |(_, at): &(usize, [f64; 3])| {
            (0..3).map(|n| (at[n] - position[n]).powi(2)).sum::<f64>().sqrt() <= self.shared.span
        };
        require!(self.atoms.iter().all(is_near), "The atoms are further apart than was stated.");
        Ok(())
    }

    pub(super) fn quadrature(&self) -> &Quadrature {
        &self.shared.quadrature
    }

    /// The number of partial waves that an element scatters.
    pub(super) fn wave_count(&self, element: usize) -> usize {
        of_degree(self.shared.elements.potentials[element].degree).end
    }

    pub(super) fn at_energy(&self, k: f64) -> Arc<AtEnergy> {
        self.shared.energies.get(k.to_bits(), || Arc::new(AtEnergy::new(&self.shared, k)))
    }

    /// (1 − ⟨b|G|b⟩)⁻¹ `sources`, which are `[atom · 16 + harmonic, any]`.
    pub(super) fn solve(&self, k: f64, sources: &Mat<c32>) -> Mat<c32> {
        let factors = self.factors.get(k.to_bits(), || Arc::new(self.factorise(k)));
        let least: Vec<f32> = sources.col_iter().map(|one| NEGLIGIBLE * one.norm_max()).collect();
        let mut solution = Mat::zeros(sources.nrows(), sources.ncols());
        for (block, factor) in self.symmetry.blocks.iter().zip(factors.iter()) {
            let parts = Mat::from_fn(block.len(), sources.ncols(), |row, column| {
                combined(&block[row], sources.col_as_slice(column))
            });
            let is_absent = |&column: &usize| parts.col(column).norm_max() <= least[column];
            let columns: Vec<usize> = (0..parts.ncols()).filter(|one| !is_absent(one)).collect();
            let mut own =
                Mat::from_fn(block.len(), columns.len(), |row, n| parts[(row, columns[n])]);
            factor.solve_in_place(&mut own);
            for (n, &column) in columns.iter().enumerate() {
                let sums = solution.col_as_slice_mut(column);
                for (combination, value) in block.iter().zip(own.col_as_slice(n)) {
                    combination.iter().for_each(|&(wave, weight)| sums[wave] += value * weight);
                }
            }
        }
        solution
    }

    fn factorise(&self, k: f64) -> Vec<PartialPivLu<c32>> {
        let (matrix, Symmetry { leading, blocks }) = (self.columns_of_leading(k), &self.symmetry);
        let factor = |block: &Vec<Combination>| {
            let mut own = Mat::zeros(block.len(), block.len());
            for (column, combination) in block.iter().enumerate() {
                let (wave, weight) = combination[0];
                let place = leading.partition_point(|&atom| atom < wave / PARTIAL_WAVES);
                let values = matrix.col_as_slice(place * PARTIAL_WAVES + wave % PARTIAL_WAVES);
                for (entry, row) in own.col_as_slice_mut(column).iter_mut().zip(block) {
                    *entry = combined(row, values) / weight;
                }
            }
            own.partial_piv_lu()
        };
        blocks.iter().map(factor).collect()
    }

    /// The columns of 1 − ⟨b|G|b⟩ that belong to the leading atoms. Symmetry gives the others.
    fn columns_of_leading(&self, k: f64) -> Mat<c32> {
        let (energy, leading) = (self.at_energy(k), &self.symmetry.leading);
        let mut matrix =
            Mat::zeros(self.atoms.len() * PARTIAL_WAVES, leading.len() * PARTIAL_WAVES);
        let harmonics: [usize; PARTIAL_WAVES] = std::array::from_fn(|n| n);
        let mut integrals = vec![[[0.0; LANES]; 2]; PARTIAL_WAVES * PARTIAL_WAVES];
        for (place, &atom) in leading.iter().enumerate() {
            let ((element, position), first) = (self.atoms[atom], place * PARTIAL_WAVES);
            for (chunk, atoms) in self.atoms.chunks(LANES).enumerate() {
                let pairs = Pairs::new(atoms, position);
                for (degree, table) in energy.between[element].iter().enumerate() {
                    let rest = &mut integrals[of_degree(degree).start * PARTIAL_WAVES..];
                    table.evaluate(&pairs, &harmonics[of_degree(degree)], rest);
                }
                for (column, integrals) in (first..).zip(integrals.chunks(PARTIAL_WAVES)) {
                    let rows = matrix.col_as_slice_mut(column).chunks_mut(PARTIAL_WAVES);
                    for (lane, rows) in rows.skip(chunk * LANES).take(LANES).enumerate() {
                        for (entry, [re, im]) in rows.iter_mut().zip(integrals) {
                            *entry = -c32::new(re[lane], im[lane]);
                        }
                    }
                }
            }
            // On one atom the core counts, which lies beyond the momenta of the quadrature.
            for n in harmonics {
                matrix[(atom * PARTIAL_WAVES + n, first + n)] =
                    energy.projectors[element][degree_of(n)].diagonal;
            }
        }
        matrix
    }
}

fn combined(combination: &Combination, values: &[c32]) -> c32 {
    combination.iter().map(|&(wave, weight)| values[wave] * weight).sum()
}

impl AtEnergy {
    fn new(Shared { quadrature, elements, .. }: &Shared, k: f64) -> Self {
        let (projectors, green) = (elements.projectors(k), quadrature.green(k));
        let left = |own: usize, degree: usize| {
            let weighted = |of_element: &[Projector; TOP_DEGREE + 1]| {
                let factors = of_element[own].transform.iter().zip(&green).zip(&quadrature.momenta);
                factors
                    .map(|((b, g), &q)| b * g * if own == degree { 1.0 } else { q as f32 })
                    .collect()
            };
            Left { degree, weighted: projectors.iter().map(weighted).collect() }
        };
        let lefts: Vec<Left> = (0..=TOP_DEGREE).map(|degree| left(degree, degree)).collect();
        let tables = |(own, potential): (&[Projector; TOP_DEGREE + 1], &Potential)| {
            let table =
                |degree: usize| Table::new(&lefts, &own[degree].transform, degree, quadrature);
            (0..=potential.degree).map(table).collect()
        };
        Self {
            between: projectors.iter().zip(&elements.potentials).map(tables).collect(),
            gradients: GRADIENTS.iter().map(|&(own, degree)| left(own, degree)).collect(),
            of_sources: Memo::new(),
            projectors,
        }
    }
}
