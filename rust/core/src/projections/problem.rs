//! The five sets, checked once.

use ndarray::{Array3, ArrayView3, Axis, Zip, s};
use rustfft::num_complex::Complex64;

use super::Region;
use crate::error::require;
use crate::{Error, Parity, Result};

/// Amplitudes that differ by less than this fraction of ‖b‖ are equal but for round-off.
const ROUND_OFF: f64 = 1e-14;
/// Sums of squares stay finite for amplitudes up to this, and above zero for its inverse.
const LARGEST_VALUE: f64 = 1e100;

/// Measured amplitudes, and what is known of the orbital.
#[derive(Debug)]
pub struct Problem {
    /// b, with k = 0 at index n / 2, and NaN where unmeasured.
    amplitude: Array3<f64>,
    /// ‖b‖
    pub(super) norm: f64,
    /// The smallest box around the support.
    pub region: Region,
    /// The support within that box.
    pub(super) support: Array3<bool>,
    /// The most voxels that may differ from zero, if that is fewer than the support has.
    pub(super) sparsity: Option<usize>,
    pub(super) symmetry: [Option<Parity>; 3],
    /// In voxels.
    pub(super) lowpass_radius: Option<f64>,
}

impl Problem {
    pub fn new(
        amplitude: ArrayView3<f64>,
        support: ArrayView3<bool>,
        sparsity: Option<usize>,
        symmetry: [Option<Parity>; 3],
        lowpass_radius: Option<f64>,
    ) -> Result<Self> {
        require!(
            amplitude.dim() == support.dim(),
            "The amplitude has the shape {:?}, but the support has {:?}. They must be the same.",
            amplitude.dim(),
            support.dim()
        );
        let region = Region::around(support).ok_or_else(|| {
            Error::Invalid("The support is empty. Mark the orbital's voxels as True.".into())
        })?;
        check_mirrors(support, region, symmetry)?;
        require!(sparsity != Some(0), "The sparsity must be at least 1, or None.");
        require!(
            lowpass_radius.is_none_or(|radius| radius > 0.0),
            "The low-pass radius must be greater than 0, or None."
        );
        let support = region.of(support).as_standard_layout().into_owned();
        let voxels = support.iter().filter(|inside| **inside).count();
        Ok(Self {
            norm: checked_norm(amplitude)?,
            amplitude: amplitude.as_standard_layout().into_owned(),
            region,
            support,
            sparsity: sparsity.filter(|&sparsity| sparsity < voxels),
            symmetry,
            lowpass_radius,
        })
    }

    pub fn shape(&self) -> [usize; 3] {
        self.amplitude.dim().into()
    }

    /// Refuses values that are not on this grid, or too large to compute with.
    pub(super) fn check_grid<T: Copy + Into<Complex64>>(
        &self,
        values: ArrayView3<T>,
        name: &str,
    ) -> Result<()> {
        require!(
            values.dim() == self.amplitude.dim(),
            "The {name} has the shape {:?}, but the grid has {:?}.",
            values.dim(),
            self.amplitude.dim()
        );
        require!(
            values.iter().all(|&value| value.into().l1_norm() <= LARGEST_VALUE),
            "The {name} has values that are NaN, infinite or above {LARGEST_VALUE:e}."
        );
        Ok(())
    }

    /// b at the frequency `k`, of which no component may exceed half of the grid.
    #[inline(always)]
    pub(super) fn amplitude(&self, k: [isize; 3]) -> f64 {
        let (nx, ny, nz) = self.amplitude.dim();
        self.amplitude[[index(k[0], nx), index(k[1], ny), index(k[2], nz)]]
    }

    /// Whether the frequency `k` passes the low-pass filter.
    #[inline]
    pub(super) fn passes(&self, k: [isize; 3]) -> bool {
        let square = k[0] * k[0] + k[1] * k[1] + k[2] * k[2];
        self.lowpass_radius.is_none_or(|radius| square as f64 <= radius * radius)
    }

    /// The parities along those axes where b has a mirror too.
    pub(super) fn shared_mirrors(&self) -> [Option<Parity>; 3] {
        std::array::from_fn(|axis| {
            let flipped = std::array::from_fn(|other| other == axis);
            self.symmetry[axis].filter(|_| self.amplitude_is_symmetric(flipped))
        })
    }

    /// Whether b stays the same when the marked components of k change sign.
    pub(super) fn amplitude_is_symmetric(&self, flipped: [bool; 3]) -> bool {
        let tolerance = ROUND_OFF * self.norm;
        let [along_x, along_y, along_z] = [0, 1, 2].map(|axis| -> Vec<usize> {
            let (size, sign) = (self.shape()[axis], if flipped[axis] { -1 } else { 1 });
            (0..size).map(|own| index(sign * (own as isize - size as isize / 2), size)).collect()
        });
        ndarray::indices((along_x.len(), along_y.len())).into_iter().all(|(x, y)| {
            let partners = self.amplitude.slice(s![along_x[x], along_y[y], ..]);
            let same = |(b, &z): (&f64, &usize)| b.is_nan() || (partners[z] - b).abs() <= tolerance;
            self.amplitude.slice(s![x, y, ..]).iter().zip(&along_z).all(same)
        })
    }
}

/// Where the frequency `k` is along an axis. On an even one, ±size / 2 are the same voxel.
#[inline(always)]
fn index(k: isize, size: usize) -> usize {
    let index = (k + size as isize / 2) as usize;
    if index == size { 0 } else { index }
}

fn checked_norm(amplitude: ArrayView3<f64>) -> Result<f64> {
    let (mut least, mut largest, mut square) = (f64::INFINITY, f64::NEG_INFINITY, 0.0);
    amplitude.for_each(|&b| {
        if !b.is_nan() {
            (least, largest, square) = (least.min(b), largest.max(b), square + b * b);
        }
    });
    require!(least <= largest, "Every amplitude is NaN, so nothing is measured.");
    require!(least >= 0.0, "An amplitude is negative ({least:e}). Amplitudes are √intensity.");
    require!(largest.is_finite(), "An amplitude is infinite. Mark unmeasured voxels with NaN.");
    require!(largest > 0.0, "Every measured amplitude is zero, so there is nothing to find.");
    require!(
        (1.0 / LARGEST_VALUE..=LARGEST_VALUE).contains(&largest),
        "The largest amplitude is {largest:e}. Scale the amplitudes to about 1000."
    );
    Ok(square.sqrt())
}

fn check_mirrors(
    support: ArrayView3<bool>,
    region: Region,
    symmetry: [Option<Parity>; 3],
) -> Result<()> {
    for (axis, name) in "xyz".chars().enumerate().filter(|(axis, _)| symmetry[*axis].is_some()) {
        let mut mirrored = support;
        mirrored.invert_axis(Axis(axis));
        require!(
            Zip::from(region.of(support)).and(region.of(mirrored)).all(|a, b| a == b),
            "The support is not mirror-symmetric along {name}, where a parity is asked for. \
             Centre it on the grid, or use the symmetry 'none'."
        );
    }
    let on_nodal_plane = |index: [usize; 3]| {
        (0..3).any(|a| symmetry[a] == Some(Parity::Odd) && 2 * index[a] + 1 == region.extent[a])
    };
    require!(
        region.of(support).indexed_iter().any(|(at, &inside)| inside && !on_nodal_plane(at.into())),
        "The support lies wholly on nodal planes, where an odd orbital is zero. Make it larger."
    );
    Ok(())
}
