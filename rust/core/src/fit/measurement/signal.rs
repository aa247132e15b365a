//! The intensity s Σ_d w_d Σ_n |M|² of one map before the blur, and its derivatives.

use faer::{Mat, c32};

use super::map::CountedMap;
use super::orientation::{Matrix, Orientations};
use super::parameters::Layout;
use crate::fit::basis::{BLOCK, Basis, ComplexRow, Row, Shell, Waves, row};
use crate::simd::vectorized;

/// For derivatives by the scale of k and the angles. Round-off and curvature each cost 10⁻³.
const GEOMETRY_STEP: f64 = 1e-4;

/// The orbitals whose intensities add, and how their molecules lie.
pub struct Emitters<'a> {
    pub orbitals: Vec<&'a dyn Basis>,
    pub orientations: Orientations,
}

/// The model of one map.
pub struct MapModel<'a> {
    pub(super) map: &'a CountedMap,
    pub(super) index: usize,
    pub(super) layout: Layout,
    emitters: &'a Emitters<'a>,
    shells: Vec<Box<dyn Shell + 'a>>,
    /// The waves of all functions by block, domain and part of the light, at a fixed geometry.
    stored: Vec<Waves>,
}

/// `[pixel, free parameter]`, with the place of each parameter among the columns.
pub(super) struct Jacobian {
    pub values: Mat<f32>,
    pub columns: Vec<Option<usize>>,
}

impl Jacobian {
    #[inline(always)]
    pub fn column(&mut self, parameter: usize) -> Option<&mut [f32]> {
        let column = self.columns.get(parameter).copied().flatten()?;
        Some(self.values.col_as_slice_mut(column))
    }

    #[inline(always)]
    fn add(&mut self, parameter: usize, block: usize, value: impl Fn(usize) -> f32) {
        if let Some(column) = self.column(parameter) {
            let values = row(value);
            column[block * BLOCK..][..BLOCK].iter_mut().zip(&values).for_each(|(sum, v)| *sum += v);
        }
    }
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
    pub fn new(map: &'a CountedMap, index: usize, emitters: &'a Emitters, layout: Layout) -> Self {
        let shells = emitters.orbitals.iter().map(|one| one.on_shell(map.radius, None)).collect();
        Self { map, index, layout, emitters, shells, stored: Vec::new() }
    }

    /// What `store_waves` would take.
    pub fn bytes_to_store(&self) -> usize {
        self.paths().count() * self.layout.coefficients * size_of::<Waves>()
    }

    /// Keeps the waves for the geometry in `point`, which from now on must not change.
    pub fn store_waves(&mut self, point: &[f64]) {
        let (geometry, size) = (self.geometry(point, None), self.layout.coefficients);
        let mut stored = vec![Waves::ZERO; self.paths().count() * size];
        for (path, waves) in self.paths().zip(stored.chunks_mut(size)) {
            self.emit(&self.shells, self.sizes(), path, &geometry, waves);
        }
        self.stored = stored;
    }

    /// The intensity in whole blocks. Adds its derivatives to `jacobian`.
    pub(super) fn intensity(&self, point: &[f64], jacobian: &mut Jacobian) -> Vec<f32> {
        let Layout { coefficients: size, .. } = self.layout;
        let geometry = self.geometry(point, None);
        let mut intensity = vec![0.0; self.map.block_count() * BLOCK];
        let mut scratch = vec![Waves::ZERO; if self.stored.is_empty() { size } else { 0 }];
        for (number, path) in self.paths().enumerate() {
            let waves = if self.stored.is_empty() {
                self.emit(&self.shells, self.sizes(), path, &geometry, &mut scratch);
                &scratch
            } else {
                &self.stored[number * size..][..size]
            };
            let own = vectorized(
                #[inline(always)]
                || self.add_path(path, waves, point, jacobian),
            );
            intensity[path.block * BLOCK..].iter_mut().zip(own).for_each(|(sum, own)| *sum += own);
        }
        if let Some(column) = jacobian.column(self.layout.scale(self.index)) {
            column.copy_from_slice(&intensity);
        }
        self.differentiate_by_geometry(point, &intensity, jacobian);
        intensity
    }

    /// The intensity of one path, whose derivatives are added to `jacobian`.
    #[inline(always)]
    fn add_path(&self, path: Path, waves: &[Waves], point: &[f64], jacobian: &mut Jacobian) -> Row {
        let (layout, block) = (&self.layout, path.block);
        let (weight, [eta, zeta]) = (self.weight(point, path.domain), self.final_state(point));
        let (mut intensity, mut first) = ([0.0; BLOCK], 0);
        for size in self.sizes() {
            let (waves, start) = (&waves[first..first + size], layout.coefficient(first));
            let mut sum = Waves::ZERO;
            for (one, &coefficient) in waves.iter().zip(&point[start..]) {
                let c = coefficient as f32;
                sum.plane.update(|i, sum| sum + one.plane.at(i) * c);
                sum.s_wave.update(|i, sum| sum + one.s_wave.at(i) * c);
                sum.from_s.update(|i, sum| sum + one.from_s.at(i) * c);
            }
            let amplitude = amplitude(&sum, [eta, zeta]);
            intensity = row(|i| intensity[i] + weight * amplitude.at(i).norm_sqr());

            // A change dM changes the intensity by Re(slope dM).
            let slope = ComplexRow::new(|i| amplitude.at(i).conj() * (2.0 * weight));
            let (by_s_wave, by_from_s) =
                (ComplexRow::new(|i| slope.at(i) * eta), ComplexRow::new(|i| slope.at(i) * zeta));
            for (index, one) in waves.iter().enumerate() {
                jacobian.add(
                    start + index,
                    block,
                    #[inline(always)]
                    |i| {
                        (slope.at(i) * one.plane.at(i)).re
                            + (by_s_wave.at(i) * one.s_wave.at(i)).re
                            + (by_from_s.at(i) * one.from_s.at(i)).re
                    },
                );
            }
            for (index, channel) in [(0, &sum.s_wave), (2, &sum.from_s)] {
                let real = layout.final_state(self.index, index);
                jacobian.add(real, block, |i| (slope.at(i) * channel.at(i)).re);
                jacobian.add(real + 1, block, |i| -(slope.at(i) * channel.at(i)).im);
            }
            first += size;
        }
        jacobian.add(layout.share(path.domain), block, |i| intensity[i]);
        intensity
    }

    /// By differences, for which each orbital is one function, and so is cheap.
    fn differentiate_by_geometry(&self, point: &[f64], intensity: &[f32], jacobian: &mut Jacobian) {
        if Layout::GEOMETRY.into_iter().all(|parameter| jacobian.column(parameter).is_none()) {
            return;
        }
        let (mut first, mut sums) = (self.layout.coefficient(0), Vec::new());
        for basis in &self.emitters.orbitals {
            sums.push(basis.on_shell(self.map.radius, Some(&point[first..first + basis.size()])));
            first += basis.size();
        }
        let (mut waves, final_state) = (vec![Waves::ZERO; sums.len()], self.final_state(point));
        for parameter in Layout::GEOMETRY {
            let Some(column) = jacobian.column(parameter) else { continue };
            let geometry = self.geometry(point, Some(parameter));
            for path in self.paths() {
                self.emit(&sums, std::iter::repeat(1), path, &geometry, &mut waves);
                let weight = self.weight(point, path.domain);
                for amplitude in waves.iter().map(|one| amplitude(one, final_state)) {
                    let pixels = column[path.block * BLOCK..][..BLOCK].iter_mut().enumerate();
                    pixels.for_each(|(i, sum)| *sum += weight * amplitude.at(i).norm_sqr());
                }
            }
            for (moved, unmoved) in column.iter_mut().zip(intensity) {
                *moved = (*moved - unmoved) / GEOMETRY_STEP as f32;
            }
        }
    }

    fn emit(
        &self,
        shells: &[Box<dyn Shell + '_>],
        sizes: impl Iterator<Item = usize>,
        path: Path,
        Geometry(k_scale, matrices): &Geometry,
        mut waves: &mut [Waves],
    ) {
        let emission = vectorized(
            #[inline(always)]
            || self.map.emission([path.block, path.part], *k_scale, &matrices[path.domain]),
        );
        for (shell, size) in shells.iter().zip(sizes) {
            let (own, rest) = waves.split_at_mut(size);
            shell.emit(&emission, own);
            waves = rest;
        }
    }

    fn paths(&self) -> impl Iterator<Item = Path> + use<> {
        let (domains, parts) = (self.layout.domains, self.map.part_count());
        (0..self.map.block_count() * domains * parts).map(move |n| Path {
            block: n / (domains * parts),
            domain: n / parts % domains,
            part: n % parts,
        })
    }

    /// The number of functions of each orbital.
    fn sizes(&self) -> impl Iterator<Item = usize> {
        self.emitters.orbitals.iter().map(|basis| basis.size())
    }

    /// At `point`, or a step from it along one parameter.
    fn geometry(&self, point: &[f64], moved: Option<usize>) -> Geometry {
        let at = |index| point[index] + if moved == Some(index) { GEOMETRY_STEP } else { 0.0 };
        Geometry(1.0 + at(0) as f32, self.emitters.orientations.matrices([at(1), at(2), at(3)]))
    }

    /// s w_d.
    fn weight(&self, point: &[f64], domain: usize) -> f32 {
        let logarithm = point[self.layout.scale(self.index)] + point[self.layout.share(domain)];
        (self.emitters.orientations.domains[domain].1 * logarithm.exp()) as f32
    }

    /// η and ζ.
    fn final_state(&self, point: &[f64]) -> [c32; 2] {
        let at = |index| point[self.layout.final_state(self.index, index)] as f32;
        [c32::new(at(0), at(1)), c32::new(at(2), at(3))]
    }
}

#[inline(always)]
fn amplitude(waves: &Waves, [eta, zeta]: [c32; 2]) -> ComplexRow {
    ComplexRow::new(|i| waves.plane.at(i) + eta * waves.s_wave.at(i) + zeta * waves.from_s.at(i))
}
