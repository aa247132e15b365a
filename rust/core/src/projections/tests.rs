//! Properties of the projections and the transforms, on small seeded problems.

use std::f64::consts::TAU;

use ndarray::{Array3, Axis, Zip};
use rand::RngExt;
use rand_chacha::ChaCha8Rng;
use rustfft::num_complex::Complex64;

use super::cell::Cell;
use super::fft::{ByFft, PrunedFft, frequency};
use super::separable::{Plan, Separable};
use super::transform::{Datum, Rule, Transform};
use super::*;
use crate::simd::{Lanes, Scalar, column};
use crate::{InstructionSet, Parity, Watch, random};

const SEEDS: u64 = 24;

fn noise(rng: &mut ChaCha8Rng, shape: [usize; 3]) -> Array3<f64> {
    Array3::from_shape_simple_fn(shape, || rng.random_range(-1.0..1.0))
}

/// Any grid, symmetry and mask, and amplitudes with no symmetry at all.
fn random_problem(rng: &mut ChaCha8Rng, sparse: bool) -> Problem {
    let shape = [(); 3].map(|()| rng.random_range(7..12));
    let symmetry = [(); 3].map(|()| Parity::BOTH.get(rng.random_range(0..3)).copied());
    let amplitude = noise(rng, shape).mapv(|v| if v > 0.3 { 1e3 * v } else { f64::NAN });
    let mut support = noise(rng, shape).mapv(|v| v < 0.9);
    for axis in (0..3).map(Axis) {
        support.index_axis_mut(axis, 0).fill(false);
        let mut mirrored = support.clone();
        mirrored.invert_axis(axis);
        if symmetry[axis.index()].is_some() {
            support &= &mirrored;
        }
    }
    let sparsity = sparse.then(|| rng.random_range(8..30));
    Problem::new(amplitude.view(), support.view(), sparsity, symmetry, Some(4.5)).unwrap()
}

fn random_values(rng: &mut ChaCha8Rng, cell: &Cell) -> Vec<Scalar> {
    cell.fold(noise(rng, cell.extent).view()).into_iter().map(Scalar::new).collect()
}

#[test]
fn each_exact_projection_is_idempotent_and_finds_the_nearest_point() {
    let projections: [fn(&Cell, &mut [Scalar]); 3] =
        [Cell::project_support, Cell::project_sparse_real, Cell::project_symmetry];
    for (seed, project) in (0..SEEDS).flat_map(|seed| projections.map(|one| (seed, one))) {
        let rng = &mut random::generator(seed, 0);
        let cell = Cell::whole_box(&random_problem(rng, true));
        let projected = |mut values: Vec<Scalar>| {
            project(&cell, &mut values);
            values
        };
        let point = random_values(rng, &cell);
        let nearest = projected(point.clone());
        assert_eq!(column(&projected(nearest.clone()), 0), column(&nearest, 0));
        for scale in [1e-3, 0.1, 1.0] {
            let moved = random_values(rng, &cell).into_iter().zip(&point);
            let member = projected(moved.map(|(step, &at)| at + step.scaled(scale)).collect());
            assert!(cell.distance(&point, &nearest).get() <= cell.distance(&point, &member).get());
        }
    }
}

/// A real weight on the measured voxels.
struct Weigh;

impl<V: Lanes> Rule<V> for Weigh {
    fn complex(&mut self, value: [V; 2], datum: &Datum) -> [V; 2] {
        value.map(|part| part.scaled(datum.amplitude / 1e3))
    }
}

#[test]
fn the_way_back_of_each_transform_is_the_adjoint_of_its_way_there() {
    fn check(cell: &Cell, rng: &mut ChaCha8Rng, mut transform: impl Transform<Scalar>) {
        let (a, b) = (random_values(rng, cell), random_values(rng, cell));
        let (mut of_a, mut of_b) = (a.clone(), b.clone());
        transform.round_trip(&a, &mut of_a, &mut Weigh);
        transform.round_trip(&b, &mut of_b, &mut Weigh);
        assert!(cell.distance(&a, &of_a).get() > 0.1);
        assert!((cell.dot(&a, &of_b) - cell.dot(&of_a, &b)).get().abs() < 1e-12);
    }
    for seed in 0..SEEDS {
        let rng = &mut random::generator(seed, 0);
        let problem = random_problem(rng, false);
        let cell = Cell::smallest(&problem);
        check(&cell, rng, Separable::new(&Plan::new(&problem, &cell), Scalar::ZERO));
        check(&cell, rng, &ByFft::new(&problem, &cell));
    }
}

#[test]
fn the_pruned_fft_is_the_plain_sum() {
    let (shape, rng) = ([6, 5, 8], &mut random::generator(0, 0));
    let from = Region { origin: [1, 0, 3], extent: [3, 4, 2] };
    let values = noise(rng, from.extent).mapv(|v| Complex64::new(v, v * v));
    let check = |[kx, ky]: [isize; 2], line: &mut [Complex64]| {
        for (index, found) in line.iter().enumerate() {
            let k = [kx, ky, frequency(index, shape[2])];
            let term = |(at, value): ((usize, usize, usize), &Complex64)| {
                let at: [usize; 3] = at.into();
                let turns =
                    |a: usize| k[a] as f64 * (from.origin[a] + at[a]) as f64 / shape[a] as f64;
                value * Complex64::cis(-TAU * (0..3).map(turns).sum::<f64>())
            };
            let expected = values.indexed_iter().map(term).sum::<Complex64>() / 240f64.sqrt();
            assert!((found - expected).norm() < 1e-14);
        }
    };
    let back = PrunedFft::new(shape).round_trip(values.view(), (from, from), |_| true, check);
    assert!(Zip::from(&back).and(&values).all(|a, b| (a - b).norm() < 1e-14));
}

#[test]
fn both_transforms_and_all_instruction_sets_agree() {
    for seed in 0..SEEDS {
        let problem = random_problem(&mut random::generator(seed, 0), seed % 2 == 0);
        let run = |transform, instructions| {
            let settings = Settings {
                method: Method::CyclicProjections,
                max_iterations: 3,
                tolerance: 0.0,
                transform: Some(transform),
                instructions,
            };
            let starts = Starts::Random { count: 9, seed };
            solve(&problem, starts, settings, Records::default(), &Watch::default()).unwrap()
        };
        let by_fft = run(TransformKind::Fft, InstructionSet::Best);
        for instructions in [InstructionSet::Best, InstructionSet::Avx2, InstructionSet::Scalar] {
            for (a, b) in run(TransformKind::Separable, instructions).iter().zip(&by_fft) {
                assert!(Zip::from(&a.values).and(&b.values).all(|a, b| (a - b).abs() < 1e-5));
                assert!(a.gaps.iter().zip(b.gaps).all(|(a, b)| (a - b).abs() < 1e-8));
            }
        }
    }
}
