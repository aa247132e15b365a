//! One spherical atom as a separable potential: Ernst, Shakin and Thaler, Phys. Rev. C 8, 46 (1973).
//!
//! Its projector for each l is b = Uu / √⟨u|U|u⟩, where u is its own wave at this energy.

use std::f64::consts::{FRAC_2_PI, PI};

use faer::{Mat, c32, c64};

use super::quadrature::{Quadrature, bessel_table, single};
use super::{TOP_DEGREE, bessel};

/// In Å.
const BOHR: f64 = 0.529_177_210_9;
/// In Å⁻³: the electrons that an atom's neighbours put around it, in a conjugated molecule.
const SURROUNDING_DENSITY: f64 = 0.2;
/// In Å⁻²: 7 eV, which is typical of such a molecule.
const IONISATION: f64 = 1.84;

/// A neutral atom, at the radii `reach` t², with t in the middles of equal steps from 0 to 1.
#[derive(Debug, Clone)]
pub struct Potential {
    /// Of its nucleus and its electrons.
    pub electrostatic: Vec<f64>,
    /// In Å⁻³.
    pub density: Vec<f64>,
    /// The highest l that it scatters.
    pub degree: usize,
}

/// What does not depend on the energy.
pub struct Elements {
    pub potentials: Vec<Potential>,
    /// A factor on the whole potential; and −Im U where an atom's density is the larger.
    strength: f64,
    absorption: f64,
    radii: Vec<f64>,
    /// r² dr.
    volumes: Vec<f64>,
    /// `[l][radius, momentum]`.
    bessel: [Mat<f32>; TOP_DEGREE + 1],
}

/// One l of one element at one energy. All zero for an l that it does not scatter.
#[derive(Debug, Clone)]
pub struct Projector {
    /// The radial transform, at the momenta of the quadrature and at k.
    pub transform: Vec<c32>,
    pub on_shell: c32,
    /// 1 − ⟨b|G|b⟩.
    pub diagonal: c32,
}

impl Elements {
    pub fn new(
        potentials: Vec<Potential>,
        reach: f64,
        [strength, absorption]: [f64; 2],
        quadrature: &Quadrature,
    ) -> Self {
        let count = potentials[0].density.len();
        let places = (0..count).map(|n| (n as f64 + 0.5) / count as f64);
        let radii: Vec<f64> = places.clone().map(|t| reach * t * t).collect();
        let volumes = places.map(|t| 2.0 * reach.powi(3) * t.powi(5) / count as f64).collect();
        let bessel = bessel_table(&radii, &quadrature.momenta);
        Self { potentials, strength, absorption, radii, volumes, bessel }
    }

    /// `[element][l]`, for an electron that leaves with `k`.
    pub fn projectors(&self, k: f64) -> Vec<[Projector; TOP_DEGREE + 1]> {
        let free = |r: &f64| [bessel::regular(k * r), bessel::irregular(k * r)];
        let free: Vec<_> = self.radii.iter().map(free).collect();
        let of_element = |atom: &Potential| {
            let pairs = atom.electrostatic.iter().zip(&atom.density);
            let whole: Vec<c64> = pairs.map(|(u, &own)| u + self.of_electrons(own, k)).collect();
            std::array::from_fn(|degree| {
                let strength = if degree <= atom.degree { self.strength } else { 0.0 };
                self.projector(&whole, strength, &free, degree, k)
            })
        };
        self.potentials.iter().map(of_element).collect()
    }

    /// The atom's share of Hara's exchange with the electrons at one place, and of the absorption.
    fn of_electrons(&self, own: f64, k: f64) -> c64 {
        let density = own + SURROUNDING_DENSITY;
        let fermi = (3.0 * PI * PI * density).cbrt();
        let x = fermi / (k * k + fermi * fermi + IONISATION).sqrt();
        let exchange = -2.0 * fermi / (PI * BOHR) * (1.0 - (1.0 - x * x) * x.atanh() / x);
        c64::new(exchange, -self.absorption) * (own / density)
    }

    /// `free` has j and y at each radius. Outwards, u = j + k ∫ (y j′ − j y′) U′u′ r′² dr′.
    fn projector(
        &self,
        potential: &[c64],
        strength: f64,
        free: &[[[f64; TOP_DEGREE + 1]; 2]],
        degree: usize,
        k: f64,
    ) -> Projector {
        let [mut with_j, mut with_y, mut with_u] = [c64::ZERO; 3];
        let mut pushed = Vec::with_capacity(potential.len());
        for ((potential, volume), [j, y]) in potential.iter().zip(&self.volumes).zip(free) {
            let (j, y) = (j[degree], y[degree]);
            let wave = j + k * strength * (y * with_j - j * with_y);
            let own = potential * wave * volume;
            (with_j, with_y, with_u) = (with_j + j * own, with_y + y * own, with_u + wave * own);
            pushed.push(own);
        }
        let norm = (FRAC_2_PI * strength / with_u).sqrt();
        let pushed: Vec<c32> = pushed.iter().map(|own| single(own * norm)).collect();
        let transform = (self.bessel[degree].col_iter())
            .map(|bessel| bessel.iter().zip(&pushed).map(|(j, own)| own * j).sum());
        // u is this many times the wave that is j plus outgoing ones.
        let jost = 1.0 + k * strength * (c64::I * with_j - with_y);
        Projector {
            transform: transform.collect(),
            on_shell: single(with_j * norm),
            diagonal: single(jost * with_j / with_u),
        }
    }
}
