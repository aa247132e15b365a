//! One map as counted electrons, with its light.

use faer::{c32, c64};
use ndarray::{ArrayView1, ArrayView2, ArrayView3, Axis};

use super::blur::Blur;
use super::likelihood::stabilised;
use super::orientation::Matrix;
use crate::Result;
use crate::error::require;
use crate::fit::basis::{BLOCK, ComplexRow, Emission, Row, row};

/// The measured pixels of a map, in any order. Momenta are in Å⁻¹, in the detector's frame.
pub struct MapArrays<'a> {
    /// `[pixel, 2]`: the places on a grid of `steps`.
    pub cells: ArrayView2<'a, i64>,
    pub steps: [f64; 2],
    /// `[pixel, 3]`, and their length.
    pub momenta: ArrayView2<'a, f64>,
    pub radius: f64,
    pub electrons: ArrayView1<'a, f64>,
    pub exposure: ArrayView1<'a, f64>,
    /// The electrons that are known to be background.
    pub background: ArrayView1<'a, f64>,
    /// `[shape, pixel]`: the backgrounds B whose heights are fitted, as intensities.
    pub shapes: ArrayView2<'a, f64>,
    /// `[part, pixel, 3]`: A of each part whose intensities add. No part if the light is not known.
    pub light: ArrayView3<'a, c64>,
    /// Of each part. A difference of two maps has a negative one.
    pub signs: &'a [f32],
    /// γ, which makes kz + iγ of kz in A·k.
    pub damping: f64,
    /// The variance of the known blur, in Å⁻².
    pub blur: f64,
}

struct Block {
    momentum: [Row; 3],
    light: Vec<[ComplexRow; 3]>,
}

pub struct CountedMap {
    blocks: Vec<Block>,
    damping: f32,
    /// Of each part of the light. Light that is not known has one part.
    pub(super) signs: Vec<f32>,
    pub(super) radius: f64,
    /// The counts on a scale where their noise is even.
    pub(super) amplitude: Vec<f32>,
    /// The mean square of those.
    pub(super) power: f64,
    pub(super) exposure: Vec<f32>,
    pub(super) background: Vec<f32>,
    pub(super) shapes: Vec<Vec<f32>>,
    pub(super) blur: Blur,
    pub(super) known_blur: f64,
    /// The electrons that are not known to be background; of a difference, without their sign.
    pub(super) signal: f64,
}

impl CountedMap {
    pub fn new(map: &MapArrays) -> Result<Self> {
        let size = map.electrons.len();
        let lengths = [map.exposure.len(), map.background.len(), map.shapes.ncols()];
        require!(
            lengths == [size; 3]
                && (map.cells.dim(), map.momenta.dim()) == ((size, 2), (size, 3))
                && map.light.dim() == (map.signs.len(), size, 3),
            "The counts do not have the shape of their pixels."
        );
        for array in [map.electrons.view(), map.exposure.view(), map.background.view()] {
            require!(array.iter().all(|v| (0.0..1e30).contains(v)), "The counts are out of range.");
        }
        require!(map.steps.iter().all(|&step| step > 0.0), "The pixels have no size.");
        let single = |values: ArrayView1<f64>| values.iter().map(|&v| v as f32).collect();
        let cells: Vec<_> = map.cells.outer_iter().map(|cell| [cell[0], cell[1]]).collect();
        let amplitude: Vec<f32> = map.electrons.iter().map(|&n| stabilised(n)).collect();
        let squares: f64 = amplitude.iter().map(|&a| f64::from(a).powi(2)).sum();
        let (signal, is_difference) = (&map.electrons - &map.background, map.signs.contains(&-1.0));
        Ok(Self {
            blocks: (0..size).step_by(BLOCK).map(|first| Block::new(map, first)).collect(),
            damping: map.damping as f32,
            signs: if map.signs.is_empty() { vec![1.0] } else { map.signs.to_vec() },
            radius: map.radius,
            amplitude,
            power: squares / size.max(1) as f64,
            exposure: single(map.exposure),
            background: single(map.background),
            shapes: map.shapes.outer_iter().map(single).collect(),
            blur: Blur::new(&cells, map.steps)?,
            known_blur: map.blur,
            signal: if is_difference { signal.abs().sum() } else { signal.sum() },
        })
    }

    /// The number of backgrounds whose heights are fitted.
    pub fn shape_count(&self) -> usize {
        self.shapes.len()
    }

    pub(super) fn block_count(&self) -> usize {
        self.blocks.len()
    }

    /// One block in one part of the light, if the true k∥ is `k_scale` times that of the axes.
    ///
    /// With a `sense` of −1 they are the electrons that start towards the substrate. Also gives |kz|.
    #[inline(always)]
    pub(super) fn emission(
        &self,
        [block, part]: [usize; 2],
        [k_scale, sense]: [f32; 2],
        to: &Matrix,
    ) -> (Emission, Row) {
        let Block { momentum: [x, y, z], light } = &self.blocks[block];
        let lost = k_scale * k_scale - 1.0;
        let kz = row(|i| (z[i] * z[i] - lost * (x[i] * x[i] + y[i] * y[i])).max(0.0).sqrt());
        let (x, y, z) = (row(|i| k_scale * x[i]), row(|i| k_scale * y[i]), row(|i| sense * kz[i]));
        let mut emission = Emission {
            momentum: [[0.0; BLOCK]; 3],
            dipole: ComplexRow { re: [1.0; BLOCK], im: [0.0; BLOCK] },
            field: [ComplexRow::ZERO; 3],
        };
        let single = |[a, b, c]: [f64; 3], unit: f64| {
            [(a * unit) as f32, (b * unit) as f32, (c * unit) as f32]
        };
        for (turned, &line) in emission.momentum.iter_mut().zip(to) {
            let [a, b, c] = single(line, 1.0);
            *turned = row(|i| a * x[i] + b * y[i] + c * z[i]);
        }
        if let Some([ax, ay, az]) = light.get(part) {
            emission.dipole.update(|i, _| {
                ax.at(i) * x[i] + ay.at(i) * y[i] + az.at(i) * c32::new(z[i], self.damping)
            });
            for (turned, &line) in emission.field.iter_mut().zip(to) {
                let [a, b, c] = single(line, self.radius / 3.0);
                turned.update(|i, _| ax.at(i) * a + ay.at(i) * b + az.at(i) * c);
            }
        }
        (emission, kz)
    }
}

impl Block {
    /// The last block repeats its last pixel.
    fn new(map: &MapArrays, first: usize) -> Self {
        let pixel = |i: usize| (first + i).min(map.electrons.len() - 1);
        let vectors = |part: ArrayView2<c64>| {
            [0, 1, 2].map(|axis| {
                ComplexRow::new(|i| {
                    let value = part[[pixel(i), axis]];
                    c32::new(value.re as f32, value.im as f32)
                })
            })
        };
        Self {
            momentum: [0, 1, 2].map(|axis| row(|i| map.momenta[[pixel(i), axis]] as f32)),
            light: map.light.axis_iter(Axis(0)).map(vectors).collect(),
        }
    }
}
