//! The five gaps: how far each projection of one cycle moves ψ, over ‖b‖.

use ndarray::Array3;
use rustfft::num_complex::Complex64;

use super::amplitude::project_amplitude;
use super::cell::Cell;
use super::fft::PrunedFft;
use super::separable::{Plan, Separable};
use super::shadows::{Set, through_spectrum};
use super::transform::{Datum, Rule, Transform};
use super::{Problem, Region};
use crate::simd::{Lanes, Scalar, set_column};

/// SYM–M, M–LF, LF–SUPP, SUPP–SR and SR–SYM.
pub type Gaps = [f64; 5];

/// The separable sums give two gaps as differences of squared norms. Below this fraction of
/// those, too few digits are left, and the FFT takes over.
const CANCELLATION: f64 = 1e-6;

pub struct GapMeter<'a> {
    problem: &'a Problem,
    whole_box: Cell,
    fft: PrunedFft,
    sums: Option<(Cell, Plan<Pair>)>,
    /// Whether b(−k) = b(k), so that P_M keeps ψ real.
    hermitian: bool,
}

impl<'a> GapMeter<'a> {
    pub fn new(problem: &'a Problem, separable: bool) -> Self {
        let sums = separable.then(|| {
            let cell = Cell::for_gaps(problem);
            let plan = Plan::with_data(problem, &cell, |partners| {
                // The images along folded axes have the same b.
                let images = partners.amplitudes.len() / 2;
                Some(Pair {
                    data: [0, images].map(|side| Datum::new([partners.amplitudes[side]], 1.0)),
                    share: partners.share * images as f64 * f64::from(partners.passes),
                    volume: partners.volume * images as f64,
                })
            });
            (cell, plan)
        });
        let hermitian = problem.amplitude_is_symmetric([true; 3]);
        let (whole_box, fft) = (Cell::whole_box(problem), PrunedFft::new(problem.shape()));
        Self { problem, whole_box, fft, sums, hermitian }
    }

    /// The gaps of up to `V::COUNT` orbitals, each given on the box around the support.
    pub fn measure<V: Lanes>(&self, orbitals: &[Array3<f64>], zero: V) -> Vec<Gaps> {
        let quick = self.sums.as_ref().map(|(cell, plan)| self.by_sums(cell, plan, orbitals, zero));
        let gaps = |(lane, psi)| {
            let quick = quick.as_ref().and_then(|quick: &Vec<Option<Gaps>>| quick[lane]);
            quick.unwrap_or_else(|| self.by_fft(psi)).map(|gap| gap / self.problem.norm)
        };
        orbitals.iter().enumerate().map(gaps).collect()
    }

    fn by_fft(&self, psi: &Array3<f64>) -> Gaps {
        let (problem, psi) = (self.problem, psi.mapv(Complex64::from));
        let regions = (problem.region, Region::whole(problem.shape()));
        let mut filtered = through_spectrum(problem, &self.fft, psi.view(), regions, Set::LowPass);
        let (mut real, mut imaginary) = (Vec::new(), 0.0);
        let in_box = problem.region.of_mut(filtered.values.view_mut());
        for (value, &inside) in in_box.into_iter().zip(&problem.support) {
            let kept = if inside { std::mem::take(value) } else { Complex64::ZERO };
            real.push(Scalar::new(kept.re));
            imaginary += kept.im * kept.im;
        }
        let outside: f64 = filtered.values.iter().map(Complex64::norm_sqr).sum();
        let [sparse, symmetric] =
            last_two(&self.whole_box, &real, Scalar::new(imaginary)).map(Scalar::get);
        [filtered.moved[0], filtered.moved[1], outside.sqrt(), sparse, symmetric]
    }

    fn by_sums<V: Lanes>(
        &self,
        cell: &Cell,
        plan: &Plan<Pair>,
        orbitals: &[Array3<f64>],
        zero: V,
    ) -> Vec<Option<Gaps>> {
        let [mut psi, mut real, mut both] = [(); 3].map(|()| vec![zero; cell.len()]);
        for (lane, orbital) in orbitals.iter().enumerate() {
            set_column(&mut psi, lane, cell.fold(orbital.view()));
        }
        let mut transform = Separable::new(plan, zero);
        let mut sums = Sums::new(zero, false);
        transform.round_trip(&psi, &mut real, &mut sums);
        if self.hermitian {
            both.copy_from_slice(&real);
        } else {
            transform.round_trip(&psi, &mut both, &mut Sums::new(zero, true));
        }
        zero.vectorize(
            #[inline(always)]
            || {
                let (whole, in_ball) = (cell.dot(&psi, &psi), cell.dot(&psi, &real) - sums.overlap);
                cell.project_support(&mut real);
                cell.project_support(&mut both);
                let imaginary = cell.distance(&real, &both);
                let imaginary = imaginary * imaginary;
                let filtered = in_ball + sums.growth[1];
                let cut = [
                    whole - in_ball + sums.growth[0],
                    filtered - cell.dot(&real, &real) - imaginary,
                ];
                let [sparse, symmetric] = last_two(cell, &real, imaginary);
                let gaps = [sums.moved.sqrt(), cut[0].sqrt(), cut[1].sqrt(), sparse, symmetric];
                let mut found = Vec::new();
                for lane in 0..orbitals.len() {
                    let at = |value: V| value.lanes()[lane];
                    let exact = |cut| at(cut) > CANCELLATION * at(whole).max(at(filtered));
                    let mut gaps = gaps.map(at);
                    let unfiltered = self.problem.lowpass_radius.is_none();
                    if unfiltered {
                        gaps[1] = 0.0;
                    }
                    found.push(((unfiltered || exact(cut[0])) && exact(cut[1])).then_some(gaps));
                }
                found
            },
        )
    }
}

/// SUPP–SR and SR–SYM, from the real part and the squared norm of the imaginary part.
#[inline(always)]
fn last_two<V: Lanes>(cell: &Cell, real: &[V], imaginary: V) -> [V; 2] {
    let mut sparse = real.to_vec();
    cell.project_sparse_real(&mut sparse);
    let mut symmetric = sparse.clone();
    cell.project_symmetry(&mut symmetric);
    let dropped = cell.distance(real, &sparse);
    [dropped.mul_add(dropped, imaginary).sqrt(), cell.distance(&sparse, &symmetric)]
}

/// The measurements at k and −k.
#[derive(Default)]
struct Pair {
    data: [Datum; 2],
    /// Zero outside the low-pass ball.
    share: f64,
    volume: f64,
}

/// P_M, with sums over the voxels that it changes by Δ.
struct Sums<V> {
    /// Σ |Δ|²
    moved: V,
    /// Σ |ψ̂ + Δ|² − |ψ̂|², outside and inside the low-pass ball.
    growth: [V; 2],
    /// Σ Re(ψ̂* Δ) inside it.
    overlap: V,
    /// Whether to add the imaginary part of the result, up to its sign, to the real part.
    with_imaginary: bool,
}

impl<V: Lanes> Sums<V> {
    fn new(zero: V, with_imaginary: bool) -> Self {
        Self { moved: zero, growth: [zero; 2], overlap: zero, with_imaginary }
    }
}

impl<V: Lanes> Rule<V, Pair> for Sums<V> {
    #[inline(always)]
    fn complex(&mut self, [re, im]: [V; 2], pair: &Pair) -> [V; 2] {
        let square = re.mul_add(re, im * im);
        let plus = project_amplitude(square, pair.data[0]);
        let minus = project_amplitude(square, pair.data[1]);
        let (passes, square) = (pair.share > 0.0, square.scaled(pair.volume));
        let (moved, overlap) =
            (square * plus * plus + square * minus * minus, square * (plus + minus));
        self.moved = self.moved + moved;
        self.growth[usize::from(passes)] =
            self.growth[usize::from(passes)] + moved + overlap + overlap;
        self.overlap = self.overlap + overlap.scaled(f64::from(passes));
        let along = (plus + minus).scaled(pair.share);
        let across = (plus - minus).scaled(pair.share * f64::from(self.with_imaginary));
        [re * along - im * across, im * along + re * across]
    }
}
