//! The intensity s Σ_d w_d Σ_n |M|² of one map before the blur, and its derivatives.

use std::ops::Range;

use faer::c32;

use super::final_state::{FinalState, Ray};
use super::jacobian::Jacobian;
use super::map::CountedMap;
use super::orientation::{Matrix, Orientations};
use super::parameters::Layout;
use crate::Result;
use crate::fit::basis::{BLOCK, Basis, ComplexRow, Orbital, Row, Shell, add_scaled, row};
use crate::simd::vectorized;

/// For derivatives by the scale of k and the angles. Round-off and curvature each cost 10⁻³.
const GEOMETRY_STEP: f64 = 1e-4;

/// The orbitals whose intensities add, and how their molecules lie.
pub struct Emitters<'a> {
    /// The orbitals of a degenerate level share their coefficients.
    pub levels: Vec<Vec<&'a dyn Basis>>,
    /// Before any fit they have equal shares, and so have the domains of each.
    pub molecules: Vec<Orientations>,
}

impl Emitters<'_> {
    /// Each orbital, and where its coefficients are among all.
    pub fn orbitals(&self) -> impl Iterator<Item = (&dyn Basis, Range<usize>)> {
        let firsts = self.levels.iter().scan(0, |end, level| {
            let first = *end;
            *end += level.iter().map(|basis| basis.size()).max().unwrap_or(0);
            Some(first)
        });
        self.levels.iter().zip(firsts).flat_map(|(level, first)| {
            level.iter().map(move |&basis| (basis, first..first + basis.size()))
        })
    }
}

/// The model of one map.
pub struct MapModel<'a> {
    pub(super) map: &'a CountedMap,
    pub(super) index: usize,
    pub(super) layout: Layout,
    emitters: &'a Emitters<'a>,
    /// Of each orbital, with the places of its coefficients.
    shells: Vec<(Box<dyn Shell + 'a>, Range<usize>)>,
    /// Of each domain: its molecule, and its share before any fit.
    domains: Vec<(usize, f64)>,
    /// The amplitude of each function of each orbital on each path, at a fixed geometry.
    stored: Vec<ComplexRow>,
}

/// The scale of k, and the matrix of each domain.
struct Geometry(f32, Vec<Matrix>);

/// One block of pixels, as one domain emits into it under one part of the light.
#[derive(Clone, Copy)]
struct Path {
    block: usize,
    domain: usize,
    part: usize,
}

impl<'a> MapModel<'a> {
    pub fn new(
        map: &'a CountedMap,
        index: usize,
        emitters: &'a Emitters,
        layout: Layout,
    ) -> Result<Self> {
        let shells = emitters.orbitals().map(|(one, own)| Ok((one.on_shell(map.radius)?, own)));
        let shells = shells.collect::<Result<_>>()?;
        let domains = emitters.molecules.iter().enumerate().flat_map(|(molecule, one)| {
            let count = one.domains.len();
            std::iter::repeat_n((molecule, 1.0 / (layout.molecules * count) as f64), count)
        });
        let domains = domains.collect();
        Ok(Self { map, index, layout, emitters, shells, domains, stored: Vec::new() })
    }

    /// What `store_waves` would take.
    pub fn bytes_to_store(&self) -> usize {
        self.paths().count() * self.function_count() * size_of::<ComplexRow>()
    }

    /// Keeps the waves for the geometry and the final state in `point`, which must not change again.
    pub fn store_waves(&mut self, point: &[f64]) {
        let (geometry, final_state) = (self.geometry(point, None), self.final_state(point));
        let mut stored = Vec::with_capacity(self.paths().count() * self.function_count());
        let mut parts = [(); 2].map(|()| vec![[0.0; BLOCK]; self.layout.coefficients]);
        // One function is an orbital, and to emit that once is quicker than to differentiate twice.
        let alone: Vec<_> = (self.shells.iter())
            .map(|(shell, own)| (own.len() == 1).then(|| shell.orbital(&[1.0])))
            .collect();
        let mut rays = Vec::new();
        for path in self.paths() {
            self.trace(path, &geometry, (&final_state, final_state.reflects()), &mut rays);
            for ((shell, own), alone) in self.shells.iter().zip(&alone) {
                if let Some(orbital) = alone {
                    stored.push(emitted(&**orbital, &rays, &final_state));
                    continue;
                }
                for (part, slope) in parts.iter_mut().zip([c32::ONE, -c32::I]) {
                    let slope = ComplexRow::new(|_| slope);
                    let slopes = rays.iter().map(|ray| final_state.by_channel(ray, &slope));
                    shell.differentiate(&slopes.collect::<Vec<_>>(), &mut part[own.clone()]);
                }
                stored.extend(own.clone().map(|n| ComplexRow { re: parts[0][n], im: parts[1][n] }));
            }
        }
        self.stored = stored;
    }

    /// The intensity in whole blocks. Adds its derivatives to `jacobian`.
    pub(super) fn intensity(&self, point: &[f64], jacobian: &mut Jacobian) -> Vec<Row> {
        let mut intensity = vec![[0.0; BLOCK]; self.map.block_count()];
        vectorized(
            #[inline(always)]
            || {
                if self.stored.is_empty() {
                    self.add_emitted(point, &mut intensity, jacobian);
                } else {
                    self.add_stored(point, &mut intensity, jacobian);
                }
                for (block, own) in intensity.iter().enumerate() {
                    jacobian.add(self.layout.scale(self.index), block, |i| own[i]);
                }
            },
        );
        intensity
    }

    #[inline(always)]
    fn add_stored(&self, point: &[f64], intensity: &mut [Row], jacobian: &mut Jacobian) {
        let layout = &self.layout;
        for (path, mut rest) in self.paths().zip(self.stored.chunks(self.function_count())) {
            let weight = self.weight(point, path);
            for (_, own) in &self.shells {
                let (first, waves) = (layout.coefficient(own.start), &rest[..own.len()]);
                rest = &rest[own.len()..];
                let mut amplitude = ComplexRow::ZERO;
                for (wave, &coefficient) in waves.iter().zip(&point[first..]) {
                    add_scaled(&mut amplitude.re, coefficient as f32, &wave.re);
                    add_scaled(&mut amplitude.im, coefficient as f32, &wave.im);
                }
                let slope = self.add_amplitude(&amplitude, weight, path, intensity, jacobian);
                for (parameter, wave) in (first..).zip(waves) {
                    jacobian.add(parameter, path.block, |i| (slope.at(i) * wave.at(i)).re);
                }
            }
        }
    }

    #[inline(always)]
    fn add_emitted(&self, point: &[f64], intensity: &mut [Row], jacobian: &mut Jacobian) {
        let (layout, geometry) = (&self.layout, self.geometry(point, None));
        let orbitals: Vec<_> = (self.shells.iter())
            .map(|(shell, own)| shell.orbital(&point[layout.coefficient(own.start)..]))
            .collect();
        let (final_state, first) = (self.final_state(point), layout.final_state(self.index, 0));
        let reflects = final_state.reflects() || jacobian.has(first + Layout::FINAL_STATE - 1);
        let mut derivatives = vec![[0.0; BLOCK]; layout.coefficients];
        let moved: Vec<_> = (layout.geometry().filter(|&parameter| jacobian.has(parameter)))
            .map(|parameter| (parameter, self.geometry(point, Some(parameter))))
            .collect();
        let (mut rays, mut waves) = (Vec::new(), Vec::new());
        for path in self.paths() {
            self.trace(path, &geometry, (&final_state, reflects), &mut rays);
            let (weight, block) = (self.weight(point, path), path.block);
            let mut unmoved = [0.0; BLOCK];
            for ((shell, own), orbital) in self.shells.iter().zip(&orbitals) {
                let mut amplitude = ComplexRow::ZERO;
                waves.clear();
                for ray in &rays {
                    waves.push(orbital.emit(&ray.emission));
                    final_state.add(ray, &waves[waves.len() - 1], &mut amplitude);
                }
                let slope = self.add_amplitude(&amplitude, weight, path, intensity, jacobian);
                if jacobian.is_empty() {
                    continue;
                }
                add_scaled(&mut unmoved, 1.0, &row(|i| amplitude.at(i).norm_sqr()));
                for (ray, waves) in rays.iter().zip(&waves) {
                    let [complex @ .., by_height] = &final_state.derivatives(ray, waves);
                    for (real, change) in (first..).step_by(2).zip(complex) {
                        jacobian.add(real, block, |i| (slope.at(i) * change.at(i)).re);
                        jacobian.add(real + 1, block, |i| -(slope.at(i) * change.at(i)).im);
                    }
                    jacobian.add(Layout::HEIGHT, block, |i| (slope.at(i) * by_height.at(i)).re);
                }
                if let [only] = point[layout.coefficient(own.start)..][..own.len()]
                    && only != 0.0
                {
                    // One function's wave is the amplitude over its coefficient.
                    let by_function = |i| (slope.at(i) * amplitude.at(i)).re / only as f32;
                    jacobian.add(layout.coefficient(own.start), block, by_function);
                    continue;
                }
                let mut slopes = Vec::with_capacity(rays.len());
                for ray in &rays {
                    slopes.push(final_state.by_channel(ray, &slope));
                }
                shell.differentiate(&slopes, &mut derivatives[own.clone()]);
                for function in own.clone() {
                    let values = &derivatives[function];
                    jacobian.add(layout.coefficient(function), block, |i| values[i]);
                }
            }
            // By differences, for which each orbital is one function, and so is cheap.
            let (molecule, per_step) = (self.domains[path.domain].0, weight / GEOMETRY_STEP as f32);
            let angles = layout.angle(molecule)..layout.angle(molecule + 1);
            for (parameter, geometry) in &moved {
                if *parameter == Layout::K_EXCESS || angles.contains(parameter) {
                    self.trace(path, geometry, (&final_state, final_state.reflects()), &mut rays);
                    let mut changed = [0.0; BLOCK];
                    for orbital in &orbitals {
                        let amplitude = emitted(&**orbital, &rays, &final_state);
                        add_scaled(&mut changed, 1.0, &row(|i| amplitude.at(i).norm_sqr()));
                    }
                    jacobian.add(*parameter, block, |i| per_step * (changed[i] - unmoved[i]));
                }
            }
        }
    }

    /// Adds the intensity of an amplitude M. A change dM changes that by Re(the result · dM).
    #[inline(always)]
    fn add_amplitude(
        &self,
        amplitude: &ComplexRow,
        weight: f32,
        path: Path,
        intensity: &mut [Row],
        jacobian: &mut Jacobian,
    ) -> ComplexRow {
        let own = row(|i| weight * amplitude.at(i).norm_sqr());
        add_scaled(&mut intensity[path.block], 1.0, &own);
        jacobian.add(self.layout.share(path.domain), path.block, |i| own[i]);
        ComplexRow::new(|i| amplitude.at(i).conj() * (2.0 * weight))
    }

    /// Replaces `rays` by those of a path: the direct one, and if asked the reflected one.
    #[inline(always)]
    fn trace(
        &self,
        Path { block, domain, part }: Path,
        Geometry(k_scale, matrices): &Geometry,
        (final_state, reflects): (&FinalState, bool),
        rays: &mut Vec<Ray>,
    ) {
        let (place, to) = ([block, part], &matrices[domain]);
        rays.clear();
        rays.push(final_state.upwards(self.map.emission(place, [*k_scale, 1.0], to)));
        if reflects {
            rays.push(final_state.downwards(self.map.emission(place, [*k_scale, -1.0], to)));
        }
    }

    fn paths(&self) -> impl Iterator<Item = Path> + use<> {
        let (domains, parts) = (self.layout.domains, self.map.signs.len());
        (0..self.map.block_count() * domains * parts).map(move |n| Path {
            block: n / (domains * parts),
            domain: n / parts % domains,
            part: n % parts,
        })
    }

    fn function_count(&self) -> usize {
        self.shells.iter().map(|(_, own)| own.len()).sum()
    }

    /// At `point`, or a step from it along one parameter.
    fn geometry(&self, point: &[f64], moved: Option<usize>) -> Geometry {
        let at = |index| point[index] + if moved == Some(index) { GEOMETRY_STEP } else { 0.0 };
        let matrices = self.emitters.molecules.iter().enumerate().flat_map(|(molecule, one)| {
            one.matrices([0, 1, 2].map(|axis| at(self.layout.angle(molecule) + axis)))
        });
        Geometry(1.0 + at(Layout::K_EXCESS) as f32, matrices.collect())
    }

    /// s w_d, with the sign of the light's part.
    fn weight(&self, point: &[f64], Path { domain, part, .. }: Path) -> f32 {
        let logarithm = point[self.layout.scale(self.index)] + point[self.layout.share(domain)];
        (self.domains[domain].1 * logarithm.exp()) as f32 * self.map.signs[part]
    }

    fn final_state(&self, point: &[f64]) -> FinalState {
        FinalState::new(&point[self.layout.final_state(self.index, 0)..], point[Layout::HEIGHT])
    }
}

/// M along these rays.
#[inline(always)]
fn emitted(orbital: &dyn Orbital, rays: &[Ray], final_state: &FinalState) -> ComplexRow {
    let mut amplitude = ComplexRow::ZERO;
    for ray in rays {
        final_state.add(ray, &orbital.emit(&ray.emission), &mut amplitude);
    }
    amplitude
}
