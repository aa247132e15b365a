//! The model's fast sums against plain ones, under every symmetry.

use faer::c64;
use ndarray::{Array1, Array3};
use rand::RngExt;

use super::hypothesis::Hypothesis;
use super::model::Model;
use super::profile::Profile;
use super::refine::Schedule;
use super::render::VoxelGrid;
use super::*;
use crate::{Watch, random};

const RADII: [f64; 3] = [1.9, 2.8, 3.6];
const HALF: usize = 12;
const STEP: f64 = 0.3;

pub fn every_symmetry() -> impl Iterator<Item = Symmetry> {
    (0..27).map(|n: usize| [n % 3, n / 3 % 3, n / 9].map(|digit| Parity::BOTH.get(digit).copied()))
}

/// The wave vector of a pixel, if it is inside the horizon.
fn momentum((map, x, y): (usize, usize, usize)) -> Option<[f64; 3]> {
    let [kx, ky] = [x, y].map(|index| (index as f64 - HALF as f64) * STEP);
    let square = RADII[map].powi(2) - kx * kx - ky * ky;
    (square > 0.0).then(|| [kx, ky, square.sqrt()])
}

pub fn counts(electrons: impl Fn((usize, usize, usize)) -> f64) -> Counts {
    let shape = (RADII.len(), 2 * HALF + 1, 2 * HALF + 1);
    let axis = Array1::from_shape_fn(shape.1, |index| (index as f64 - HALF as f64) * STEP);
    let inside = |value: &dyn Fn(_, [f64; 3]) -> f64| {
        Array3::from_shape_fn(shape, |at| momentum(at).map_or(0.0, |k| value(at, k)))
    };
    let arrays = [
        inside(&|at, _| electrons(at)),
        inside(&|_, _| 1.0),
        inside(&|_, _| 0.0),
        inside(&|_, k| k[2]),
    ];
    Counts::new([axis.view(); 2], arrays.each_ref().map(|array| array.view())).unwrap()
}

pub fn random_model(prior: Prior, symmetry: Symmetry) -> (Model, Vec<f32>) {
    let settings = Settings {
        voxels: [14, 12, 10],
        voxel: 0.25,
        symmetries: vec![],
        prior,
        starts: 1,
        seed: 0,
    };
    let model = Model::new(&settings, symmetry, Profile::usual(Parity::Odd, RADII.len()));
    let mut rng = random::generator(1, 0);
    let size = model.area() * model.form_factors.modes.len();
    (model, (0..size).map(|_| rng.random_range(-9.0..9.0)).collect())
}

#[test]
fn a_grid_that_is_folded_by_the_mirrors_gives_the_same_voxels() {
    for symmetry in every_symmetry() {
        let (model, coefficients) = random_model(Prior::Flat, symmetry);
        let [whole, folded] = [[None; 3], symmetry].map(|mirrors| {
            let grid = VoxelGrid::new([10, 8, 6], 0.4, mirrors);
            grid.voxels(&grid.spectrum(&model, &coefficients))
        });
        assert!((whole - folded).iter().all(|difference| difference.abs() < 1e-12));
    }
}

#[test]
fn the_voxels_have_the_models_maps_and_its_symmetry() {
    const VOXELS: usize = 36;
    const VOXEL: f64 = 0.4;
    let (grid, blank) = (VoxelGrid::new([VOXELS; 3], VOXEL, [None; 3]), counts(|_| 1.0));
    let position = |index: usize| (index as f64 - (VOXELS - 1) as f64 / 2.0) * VOXEL;
    for (symmetry, prior) in every_symmetry().zip([Prior::Flat, Prior::Smooth].into_iter().cycle())
    {
        let (model, coefficients) = random_model(prior, symmetry);
        let voxels = grid.voxels(&grid.spectrum(&model, &coefficients));
        assert!((voxels.fold(0.0, |sum, v| sum + v * v) - 1.0).abs() < 0.01);
        for (axis, parity) in symmetry.iter().enumerate() {
            let mut mirrored = voxels.clone();
            mirrored.invert_axis(ndarray::Axis(axis));
            assert!(
                parity.is_none_or(|p| (&mirrored * p.sign() - &voxels)
                    .iter()
                    .all(|d| d.abs() < 1e-12))
            );
        }

        let maps = Hypothesis::new(model, &blank).on_maps(&coefficients);
        let pairs: Vec<[f64; 2]> = (maps.indexed_iter().step_by(29))
            .filter_map(|(at, &fast)| {
                let k = momentum(at)?;
                let wave = |(x, y, z)| {
                    c64::cis(k[0] * position(x) + k[1] * position(y) + k[2] * position(z))
                };
                Some([
                    fast.sqrt(),
                    voxels.indexed_iter().map(|(at, &v)| v * wave(at)).sum::<c64>().norm(),
                ])
            })
            .collect();
        let dot = |a: usize, b: usize| pairs.iter().map(|pair| pair[a] * pair[b]).sum::<f64>();
        assert!(dot(0, 1) / (dot(0, 0) * dot(1, 1)).sqrt() > 0.9999, "{symmetry:?}, {prior:?}");
    }
}

#[test]
fn refining_goes_back_to_the_maps_of_the_model_itself() {
    for symmetry in every_symmetry().step_by(4) {
        let (model, truth) = random_model(Prior::Flat, symmetry);
        // So many electrons that the prior hardly matters.
        let [truth, mut coefficients] =
            [30.0, 21.0].map(|factor| truth.iter().map(|c| c * factor).collect::<Vec<f32>>());
        let maps = Hypothesis::new(model.clone(), &counts(|_| 1.0)).on_maps(&truth);
        let counts = counts(|at| maps[at]);
        let hypothesis = Hypothesis::new(model, &counts);
        let before = counts.deviance(hypothesis.on_maps(&coefficients).view());
        hypothesis
            .refine(&mut coefficients, Schedule { rounds: 2, steps: 60 }, &Watch::default())
            .unwrap();
        assert!(counts.deviance(hypothesis.on_maps(&coefficients).view()) < 0.01 * before);
    }
}

#[test]
fn the_profile_finds_jagged_scales_and_the_parity_along_z() {
    let (scales, usual) = ([1.3, 0.7, 1.3], Profile::usual(Parity::Odd, 3));
    let counts = counts(|at| {
        let [kx, ky, kz] = momentum(at).unwrap();
        let terms = form_factor::shape_terms(kx * kx + ky * ky, kz);
        let atom = form_factor::atom(Parity::Odd, &usual.shape, &terms, kz);
        1e5 * (scales[at.0] * atom * (1.2 * kx).cos() * (0.7 * ky).sin()).powi(2)
    });
    let [even, odd] = Parity::BOTH.map(|parity| {
        Profile::fitted(&counts.fold([None, None, Some(parity)]), parity, &Watch::default())
            .unwrap()
    });
    assert!(odd.chi_square.found < 0.01 * even.chi_square.found);
    let dip = odd.scales[1] / (odd.scales[0] * odd.scales[2]).sqrt();
    assert!((dip - 0.7 / 1.3).abs() < 0.03, "{dip}");
}
