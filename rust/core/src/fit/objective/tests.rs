use std::sync::Arc;

use faer::{c32, c64};
use ndarray::{Array1, Array2, Array3};
use rand::RngExt;

use super::*;
use crate::fit::basis::{Atoms, BLOCK, Basis, ComplexRow, Emission, Primitive, Tabulated, Waves};
use crate::fit::measurement::{MapArrays, MapParameters, Orientations};
use crate::fit::scattering::{Potential, Scattered, Scatterer, Source};
use crate::random::generator;

const DISCREPANCY: Discrepancy = Discrepancy { model_error: 0.1, correlated_pixels: 2.0 };

/// Random numbers from −1 to 1.
fn draws(stream: usize) -> impl FnMut() -> f64 {
    let mut generator = generator(7, stream);
    move || generator.random_range(-1.0..1.0)
}

/// A patch well inside the horizon, in light of two complex parts.
fn map(radius: f64, stream: usize) -> CountedMap {
    let (mut draw, size) = (draws(stream), 12 * 11);
    let cells = Array2::from_shape_fn((size, 2), |(n, axis)| [n / 11, n % 11][axis] as i64);
    let momenta = Array2::from_shape_fn((size, 3), |(n, axis)| {
        let [x, y] = [0, 1].map(|axis| 0.2 * cells[[n, axis]] as f64 - 1.05);
        [x, y, (radius * radius - x * x - y * y).sqrt()][axis]
    });
    let mut positive = |most| Array1::from_shape_simple_fn(size, || most * (1.1 + draw()));
    let (electrons, exposure, background) = (positive(20.0), positive(1.0), positive(2.0));
    CountedMap::new(&MapArrays {
        cells: cells.view(),
        steps: [0.2, 0.2],
        momenta: momenta.view(),
        radius,
        electrons: electrons.view(),
        exposure: exposure.view(),
        background: background.view(),
        shapes: Array2::from_shape_simple_fn((2, size), || 2.0 + draw()).view(),
        light: Array3::from_shape_simple_fn((2, size, 3), || c64::new(draw(), draw())).view(),
        signs: &[1.0, 1.0],
        damping: 0.2,
        blur: 0.012,
    })
    .unwrap()
}

/// Three functions with every harmonic on two atoms.
fn atoms(stream: usize) -> Atoms {
    let mut draw = draws(stream);
    let primitives = (0..18).map(|n| Primitive { atom: n / 9, radial: n % 2, harmonic: n % 9 });
    let radials = Array2::from_shape_fn((2, 50), |(n, k)| 1.0 / (2.0 + (n + k) as f64 / 20.0));
    let weights = Array2::from_shape_simple_fn((3, 18), &mut draw);
    let positions = vec![[0.7, 0.1, -0.2], [-0.6, 0.4, 0.3]];
    Atoms::new(positions, primitives.collect(), weights, (radials, 0.1)).unwrap()
}

/// Those functions, scattered by a Gaussian well on each atom.
fn scattered(stream: usize) -> Scattered {
    let (functions, bell) =
        (atoms(stream), (0..60).map(|n| (-(f64::from(n) / 30.0).powi(4)).exp()));
    let electrostatic = bell.clone().map(|height| -5.0 * height).collect();
    let potential = Potential { electrostatic, density: bell.collect(), degree: 3 };
    let places = functions.positions.iter().map(|&position| (0, position)).collect();
    let scatterer = Scatterer::new((vec![potential], 3.0), (places, 2.0), [1.0, 0.5]).unwrap();
    let source = Source::on_atoms(functions.clone(), &scatterer).unwrap();
    Scattered::new(Arc::new(functions), source, Arc::new(scatterer))
}

fn table() -> Tabulated {
    let smooth = |(x, y, z): (usize, usize, usize)| {
        c32::new((0.4 * x as f32).sin(), (0.3 * y as f32 + 0.2 * z as f32).cos())
    };
    Tabulated::new(Array3::from_shape_fn((21, 21, 21), smooth), [0.5; 3], [4.0; 3]).unwrap()
}

fn parameters(mut value: impl FnMut() -> f64) -> Parameters {
    let mut map = || MapParameters {
        scale: value() / 50.0,
        final_state: [(); 8].map(|()| value()),
        backgrounds: vec![1.0 + value(), 1.0 + value()],
    };
    Parameters {
        maps: vec![map(), map()],
        k_excess: value() / 20.0,
        angles: (0..6).map(|_| value()).collect(),
        blur: value() / 1000.0,
        height: value(),
        shares: vec![value(), value(), value()],
        coefficients: (0..4).map(|_| value()).collect(),
    }
}

fn with_objective(check: impl FnOnce(&mut Objective, Vec<f64>), spreads: &Parameters) {
    let (maps, table) = ([map(2.5, 0), map(3.0, 1)], table());
    let pair = (atoms(10), scattered(11));
    let mirror = [[1.0, 0.0, 0.0], [0.0, -1.0, 0.0], [0.0, 0.0, 1.0]];
    let turn = [[0.6, -0.8, 0.0], [0.8, 0.6, 0.0], [0.0, 0.0, 1.0]];
    let emitters = Emitters {
        levels: vec![vec![&pair.0 as &dyn Basis, &pair.1], vec![&table]],
        molecules: vec![
            Orientations { first: turn, domains: vec![turn, mirror] },
            Orientations { first: mirror, domains: vec![turn] },
        ],
    };
    let mut objective = Objective::new(&maps, &emitters, spreads, DISCREPANCY).unwrap();
    let mut draw = draws(20);
    let point = objective.flatten(&parameters(|| draw() / 2.0)).unwrap();
    check(&mut objective, point);
}

#[test]
fn the_gradient_by_every_parameter_is_the_finite_difference() {
    let check = |objective: &mut Objective, point: Vec<f64>| {
        let precisions = objective.precisions(&point);
        let here = objective.at(&point, &precisions);
        assert_eq!(objective.unknowns.len(), point.len());
        for index in 0..point.len() {
            let step = if index == Layout::BLUR { 2e-4 } else { 2e-3 };
            let [below, above] = [-step, step].map(|change| {
                let mut moved = point.clone();
                moved[index] += change;
                objective.at(&moved, &precisions).value()
            });
            let (slope, found) = ((above - below) / (2.0 * step), here.gradient[index]);
            let mut tolerance = 3e-3 * (slope.abs() + here.curvature[(index, index)].sqrt());
            if objective.layout.geometry().any(|one| one == index) {
                // A turn of 10⁻⁴, rounded to single precision, also stretches k by up to 3·10⁻⁸.
                tolerance += 3e-4 * here.gradient[Layout::K_EXCESS].abs();
            }
            assert!((found - slope).abs() < tolerance, "{index}: {found} for {slope}");
        }
    };
    with_objective(check, &parameters(|| 1.0));
}

#[test]
fn stored_waves_give_the_same_objective() {
    let check = |objective: &mut Objective, point: Vec<f64>| {
        let precisions = objective.precisions(&point);
        let fresh = objective.at(&point, &precisions);
        assert!(objective.store_waves(std::slice::from_ref(&point)));
        let stored = objective.at(&point, &precisions);
        assert!((stored.value() / fresh.value() - 1.0).abs() < 1e-6);
        assert!((stored.gradient - &fresh.gradient).norm_l2() < 1e-5 * fresh.gradient.norm_l2());
        assert!((stored.curvature - &fresh.curvature).norm_l2() < 1e-5 * fresh.curvature.norm_l2());
    };
    let mut spreads =
        Parameters { k_excess: 0.0, angles: vec![0.0; 6], height: 0.0, ..parameters(|| 1.0) };
    spreads.maps.iter_mut().for_each(|map| map.final_state = [0.0; 8]);
    with_objective(check, &spreads);
}

#[test]
fn differentiating_a_basis_is_the_adjoint_of_emitting() {
    let mut draw = draws(30);
    let mut real = || [(); BLOCK].map(|()| draw() as f32);
    let momentum = [real(), real(), real()];
    let mut complex = || ComplexRow { re: real(), im: real() };
    let emission = Emission { momentum, dipole: complex(), field: [(); 3].map(|()| complex()) };
    let slopes =
        Waves { plane: complex(), s_wave: complex(), from_s: complex(), scattered: complex() };
    for basis in [&atoms(10) as &dyn Basis, &table(), &scattered(11)] {
        let (shell, coefficients) =
            (basis.on_shell(2.5).unwrap(), &[0.3, -0.8, 0.5][..basis.size()]);
        let waves = shell.orbital(coefficients).emit(&emission);
        let mut derivatives = vec![[0.0; BLOCK]; basis.size()];
        shell.differentiate(&[(&emission, slopes)], &mut derivatives);
        for i in 0..BLOCK {
            let forward = slopes.plane.at(i) * waves.plane.at(i)
                + slopes.s_wave.at(i) * waves.s_wave.at(i)
                + slopes.from_s.at(i) * waves.from_s.at(i)
                + slopes.scattered.at(i) * waves.scattered.at(i);
            let back: f32 =
                derivatives.iter().zip(coefficients).map(|(d, &c)| d[i] * c as f32).sum();
            assert!((forward.re - back).abs() < 1e-4, "{forward} for {back}");
        }
    }
}
