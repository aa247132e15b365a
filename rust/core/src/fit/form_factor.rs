//! The functions that the model places on each site: ψ̂(k) = Σ over modes of F(k) ĉ(k∥).

use faer::c64;

use super::{Prior, Symmetry};
use crate::Parity;

/// Slater's exponent for the valence shell of carbon in a molecule, in Å⁻¹.
const ZETA: f64 = 2.9;
/// The width in k of the smooth prior's blobs, in Å⁻¹, and the distance between its layers, in Å.
const SMOOTH_WIDTH: f64 = 3.0;
const LAYER_STEP: f64 = 0.5;

pub const SHAPE_TERMS: usize = 4;
/// The coefficients of `shape_terms` in log F: how a molecule's atoms differ from Slater's.
pub type Shape = [f64; SHAPE_TERMS];

/// Three polynomials in u = k² / (k² + ζ²), and one term that stretches the atom along z. All are
/// bounded, so that F keeps Slater's tail beyond the data.
pub fn shape_terms(parallel_square: f64, kz: f64) -> Shape {
    let inverse = (parallel_square + kz * kz + ZETA * ZETA).recip();
    let u = 1.0 - ZETA * ZETA * inverse;
    [u, u * (u - 1.0), u * (u - 0.5) * (u - 1.0), kz * kz * inverse]
}

/// |F| of the main mode: a 2p function along z if odd, and a 2s function if even. `terms` are the
/// `shape_terms` at its momentum.
pub fn atom(parity: Parity, shape: &Shape, terms: &Shape, kz: f64) -> f64 {
    let correction: f64 = terms.iter().zip(shape).map(|(term, factor)| term * factor).sum();
    let slater = (1.0 - terms[0]).powi(3) * correction.exp();
    if parity == Parity::Odd { kz * slater } else { slater }
}

#[derive(Debug, Clone, Copy)]
pub struct Mode {
    /// The axis in the plane along which it is differentiated, if any.
    pub derivative: Option<usize>,
    /// Modes of one group share the variance of each site.
    pub group: usize,
    kind: Kind,
}

#[derive(Debug, Clone, Copy)]
enum Kind {
    /// The atom times (constant + slope u).
    Atom {
        parity: Parity,
        constant: f64,
        slope: f64,
    },
    Constant(f64),
    /// A blob at this height, with its mirror image.
    Layer {
        height: f64,
    },
}

/// All modes of one model.
#[derive(Debug, Clone)]
pub struct FormFactors {
    pub modes: Vec<Mode>,
    pub shape: Shape,
    along_z: Option<Parity>,
}

impl FormFactors {
    /// `reach` is how far from the plane the smooth prior's layers go, in Å.
    pub fn new(prior: Prior, symmetry: Symmetry, shape: Shape, reach: f64) -> Self {
        let along_z = symmetry[2];
        let modes = match prior {
            Prior::Flat => {
                let allowed = |&parity: &Parity| along_z.is_none_or(|asked| asked == parity);
                let atoms = Parity::BOTH.into_iter().filter(allowed).map(atomic_modes);
                (0..4).flat_map(|n| atoms.clone().map(move |modes| modes[n])).collect()
            }
            Prior::Smooth => {
                let layers = (reach / LAYER_STEP).ceil().max(1.0) as isize;
                (along_z.map_or(-layers, |_| 0)..layers)
                    .enumerate()
                    .map(|(group, layer)| Mode {
                        derivative: None,
                        group,
                        kind: Kind::Layer { height: (layer as f64 + 0.5) * LAYER_STEP },
                    })
                    .collect()
            }
        };
        Self { modes, shape, along_z }
    }

    /// Whether these are the smooth prior's layers.
    pub fn are_layers(&self) -> bool {
        self.modes.iter().any(|mode| matches!(mode.kind, Kind::Layer { .. }))
    }

    /// How many modes, from the first on, the search uses: one for each parity or layer.
    pub fn main_modes(&self) -> usize {
        self.modes.iter().take_while(|mode| mode.derivative.is_none()).count()
    }

    /// For atoms of one parity: the modes that are not small, each over the first one's F.
    pub fn without_common_factor(&self) -> Option<Self> {
        let count = if self.along_z? == Parity::Odd { 1 } else { 3 };
        let divided = |mode: &Mode| match mode.kind {
            Kind::Atom { constant, .. } => Some(Mode { kind: Kind::Constant(constant), ..*mode }),
            _ => None,
        };
        let modes = self.modes.iter().take(count).map(divided).collect::<Option<_>>()?;
        Some(Self { modes, ..*self })
    }

    /// F of every mode, without the factor −i that they all have if ψ is odd in z.
    pub fn at(&self, parallel_square: f64, kz: f64) -> impl Iterator<Item = c64> {
        let square = parallel_square + kz * kz;
        let terms = shape_terms(parallel_square, kz);
        let even = atom(Parity::Even, &self.shape, &terms, kz);
        self.modes.iter().map(move |mode| match mode.kind {
            Kind::Atom { parity, constant, slope } => {
                let radial = even * (constant + slope * terms[0]);
                match (parity, self.along_z) {
                    (Parity::Even, _) => c64::from(radial),
                    (Parity::Odd, Some(_)) => c64::from(kz * radial),
                    (Parity::Odd, None) => c64::new(0.0, -kz * radial),
                }
            }
            Kind::Constant(value) => value.into(),
            Kind::Layer { height } => {
                let blob = (1.0 + square / (SMOOTH_WIDTH * SMOOTH_WIDTH)).powi(-2);
                blob * self
                    .along_z
                    .map_or_else(|| c64::cis(-kz * height), |p| p.wave(kz * height).into())
            }
        })
    }
}

/// The atom, its two derivatives in the plane, and a change of its size. The derivatives are the
/// 2px and 2py functions of a σ orbital, but only a small polarisation of a π orbital.
fn atomic_modes(parity: Parity) -> [Mode; 4] {
    // Sizes vary around that of the atom, which has most of its weight near this u.
    const TYPICAL_U: f64 = 0.3;
    const SIZE: f64 = 1.5;
    let in_plane = if parity == Parity::Odd { 0.2 } else { 1.5 };
    let mode = |derivative, constant, slope| Mode {
        derivative,
        group: 0,
        kind: Kind::Atom { parity, constant, slope },
    };
    [
        mode(None, 1.0, 0.0),
        mode(Some(0), in_plane, 0.0),
        mode(Some(1), in_plane, 0.0),
        mode(None, -SIZE * TYPICAL_U, SIZE),
    ]
}
