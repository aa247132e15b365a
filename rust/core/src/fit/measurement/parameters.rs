//! What the model of the measurement leaves to the fit.

use std::ops::Range;

/// The same shape also holds each parameter's prior spread, and its uncertainty.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Parameters {
    /// The true k∥ over that of the maps' axes, less 1.
    pub k_excess: f64,
    /// In radians: three for each molecule, as `Orientations::matrices` takes them.
    pub angles: Vec<f64>,
    /// What the blur's variance has beyond the known one, in Å⁻².
    pub blur: f64,
    /// The molecule's height above the plane that reflects, less the usual one, in Å.
    pub height: f64,
    /// The logarithm of the factor on each domain's share.
    pub shares: Vec<f64>,
    pub maps: Vec<MapParameters>,
    /// Of the functions of all levels, one level after another.
    pub coefficients: Vec<f64>,
}

#[derive(Debug, Clone, Default, PartialEq)]
pub struct MapParameters {
    /// log s.
    pub scale: f64,
    /// The real and imaginary parts of η, of ζ, of λ − 1 and of r.
    pub final_state: [f64; Layout::FINAL_STATE],
    /// β.
    pub backgrounds: Vec<f64>,
}

/// Where each parameter is in one flat vector.
#[derive(Debug, Clone, Copy)]
pub struct Layout {
    pub molecules: usize,
    /// Of all molecules together.
    pub domains: usize,
    pub maps: usize,
    pub backgrounds: usize,
    pub coefficients: usize,
}

impl Layout {
    pub const BLUR: usize = 0;
    pub const HEIGHT: usize = 1;
    pub const K_EXCESS: usize = 2;
    /// The number of those of each map's final state.
    pub const FINAL_STATE: usize = 8;

    /// The first of a molecule's three.
    pub fn angle(&self, molecule: usize) -> usize {
        Self::K_EXCESS + 1 + 3 * molecule
    }

    /// The scale of k and all angles.
    pub fn geometry(&self) -> Range<usize> {
        Self::K_EXCESS..self.share(0)
    }

    pub fn share(&self, domain: usize) -> usize {
        self.angle(self.molecules) + domain
    }

    pub fn coefficient(&self, index: usize) -> usize {
        self.share(self.domains) + index
    }

    /// The first of a map's own parameters. All before that of map 0 are shared.
    pub fn scale(&self, map: usize) -> usize {
        self.coefficient(self.coefficients) + map * (1 + Self::FINAL_STATE + self.backgrounds)
    }

    pub fn final_state(&self, map: usize, index: usize) -> usize {
        self.scale(map) + 1 + index
    }

    pub fn background(&self, map: usize, index: usize) -> usize {
        self.final_state(map, Self::FINAL_STATE) + index
    }

    pub fn size(&self) -> usize {
        self.scale(self.maps)
    }

    /// None if the parameters have another shape.
    pub fn flatten(&self, all: &Parameters) -> Option<Vec<f64>> {
        let mut flat =
            [&[all.blur, all.height, all.k_excess][..], &all.angles, &all.shares].concat();
        flat.extend(&all.coefficients);
        for map in &all.maps {
            flat.extend([map.scale].iter().chain(&map.final_state).chain(&map.backgrounds));
        }
        let counts = [all.angles.len(), all.shares.len(), all.coefficients.len(), all.maps.len()];
        let wanted = [3 * self.molecules, self.domains, self.coefficients, self.maps];
        (counts == wanted && flat.len() == self.size()).then_some(flat)
    }

    pub fn unflatten(&self, flat: &[f64]) -> Parameters {
        let map = |map| MapParameters {
            scale: flat[self.scale(map)],
            final_state: std::array::from_fn(|index| flat[self.final_state(map, index)]),
            backgrounds: flat[self.background(map, 0)..self.scale(map + 1)].to_vec(),
        };
        Parameters {
            k_excess: flat[Self::K_EXCESS],
            angles: flat[self.angle(0)..self.share(0)].to_vec(),
            blur: flat[Self::BLUR],
            height: flat[Self::HEIGHT],
            shares: flat[self.share(0)..self.coefficient(0)].to_vec(),
            maps: (0..self.maps).map(map).collect(),
            coefficients: flat[self.coefficient(0)..self.scale(0)].to_vec(),
        }
    }
}
