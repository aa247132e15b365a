//! Integrals ⟨a|G|c⟩ between functions (−i)^l f(q) Y(q̂) on two atoms that are d apart:
//!
//! Σ_LM i^(l − l′ + L) ⟨Y_a Y_c Y_LM⟩ Y_LM(d̂) ∫ f_a f_c j_L(qd) G q² dq.

use faer::linalg::matmul::matmul;
use faer::{Accum, Mat, Par, c32};

use super::gaunt::{self, IN_PRODUCTS, degrees_in_product};
use super::quadrature::{Quadrature, cubic_at};
use crate::fit::basis::harmonics::{degree_of, harmonics, of_degree};
use crate::simd::vectorized;

/// This many atoms on the left are done side by side.
pub const LANES: usize = 16;
/// A real and an imaginary part for each of them.
pub type Lanes = [[f32; LANES]; 2];
/// No table has more radial integrals than half of this.
const WIDTH: usize = 40;

/// A radial function on the left, for each element, times G q² dq; and its l.
pub struct Left {
    pub degree: usize,
    pub weighted: Vec<Vec<c32>>,
}

/// Between some radial functions on the left and one on the right, at any distance.
pub struct Table {
    /// `[element][distance]`: the real and imaginary part for each left function and each L.
    radial: Vec<Vec<[f32; WIDTH]>>,
    /// For each harmonic on the right.
    terms: Vec<Vec<Term>>,
    /// The harmonics of all left functions together.
    pub rows: usize,
}

struct Term {
    row: usize,
    integral: usize,
    harmonic: usize,
    weight: f32,
}

/// Where some atoms on the left lie, as seen from one on the right.
pub struct Pairs {
    angular: [[f32; LANES]; IN_PRODUCTS],
    /// The element of each, and its `cubic_at`.
    places: Vec<(usize, (usize, [f32; 4]))>,
}

impl Pairs {
    /// For up to `LANES` atoms: the element and the position of each.
    pub fn new(atoms: &[(usize, [f64; 3])], origin: [f64; 3]) -> Self {
        let offset = |axis: usize, lane: usize| {
            atoms.get(lane).map_or(0.0, |(_, position)| (position[axis] - origin[axis]) as f32)
        };
        let offsets = [0, 1, 2].map(|axis| std::array::from_fn(|lane| offset(axis, lane)));
        let length = |lane: usize| offsets.iter().map(|along| along[lane].powi(2)).sum::<f32>();
        let place = |(lane, &(element, _))| (element, cubic_at(length(lane).sqrt()));
        Self {
            angular: vectorized(
                #[inline(always)]
                || harmonics(&offsets),
            ),
            places: atoms.iter().enumerate().map(place).collect(),
        }
    }
}

impl Table {
    pub fn new(lefts: &[Left], right: &[c32], degree: usize, quadrature: &Quadrature) -> Self {
        let (mut integrals, mut rows) = (Vec::new(), 0);
        let mut terms: Vec<Vec<Term>> = of_degree(degree).map(|_| Vec::new()).collect();
        for left in lefts {
            let (first, least) = (integrals.len(), left.degree.abs_diff(degree));
            integrals.extend(degrees_in_product(left.degree, degree).map(|whole| (left, whole)));
            for (row, own) in (rows..).zip(of_degree(left.degree)) {
                for (terms, other) in terms.iter_mut().zip(of_degree(degree)) {
                    terms.extend(gaunt::product(own, other).iter().map(|&(harmonic, weight)| {
                        let whole = degree_of(harmonic);
                        let sign = [1.0, -1.0][(left.degree + whole - degree) / 2 % 2];
                        let integral = first + (whole - least) / 2;
                        Term { row, integral, harmonic, weight: sign * weight }
                    }));
                }
            }
            rows += of_degree(left.degree).len();
        }
        Self { radial: radial_integrals(&integrals, right, quadrature), terms, rows }
    }

    /// For each of these harmonics on the right, the next `rows` of `out` become its integrals.
    pub fn evaluate(&self, pairs: &Pairs, harmonics: &[usize], out: &mut [Lanes]) {
        vectorized(
            #[inline(always)]
            || {
                let mut radial = [[0.0; LANES]; WIDTH];
                for (lane, &(element, (first, weights))) in pairs.places.iter().enumerate() {
                    let around = &self.radial[element][first..first + 4];
                    let mut values = [0.0; WIDTH];
                    for (samples, weight) in around.iter().zip(weights) {
                        (0..WIDTH).for_each(|n| values[n] += weight * samples[n]);
                    }
                    (0..WIDTH).for_each(|n| radial[n][lane % LANES] = values[n]);
                }
                for (&harmonic, out) in harmonics.iter().zip(out.chunks_mut(self.rows)) {
                    out.fill([[0.0; LANES]; 2]);
                    for term in &self.terms[harmonic - of_degree(degree_of(harmonic)).start] {
                        let angular = pairs.angular[term.harmonic];
                        let parts = [radial[2 * term.integral], radial[2 * term.integral + 1]];
                        let mut sums = out[term.row];
                        for (sums, part) in sums.iter_mut().zip(parts) {
                            (0..LANES).for_each(|i| sums[i] += term.weight * angular[i] * part[i]);
                        }
                        out[term.row] = sums;
                    }
                }
            },
        );
    }
}

/// As `Table::radial`, for each left function and L. One matrix product serves each L.
fn radial_integrals(
    integrals: &[(&Left, usize)],
    right: &[c32],
    quadrature: &Quadrature,
) -> Vec<Vec<[f32; WIDTH]>> {
    let (elements, distances) = (integrals[0].0.weighted.len(), quadrature.between_atoms);
    let mut radial = vec![vec![[0.0; WIDTH]; distances]; elements];
    for (whole, bessel) in quadrature.bessel.iter().enumerate() {
        let own = (0..integrals.len()).filter(|&n| integrals[n].1 == whole);
        let columns: Vec<_> = own.flat_map(|n| (0..elements).map(move |kind| (n, kind))).collect();
        let products = Mat::from_fn(right.len(), 2 * columns.len(), |q, column| {
            let (n, element) = columns[column / 2];
            let product = integrals[n].0.weighted[element][q] * right[q];
            [product.re, product.im][column % 2]
        });
        let mut sums = Mat::zeros(distances, products.ncols());
        matmul(&mut sums, Accum::Replace, bessel.subrows(0, distances), &products, 1.0, Par::Seq);
        for column in 0..sums.ncols() {
            let (n, element) = columns[column / 2];
            for (row, &sum) in radial[element].iter_mut().zip(sums.col_as_slice(column)) {
                row[2 * n + column % 2] = sum;
            }
        }
    }
    radial
}
