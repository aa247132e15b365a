//! Behaviour under a mirror plane.

/// The sign that ψ takes under a mirror. An axis without a mirror has `None::<Parity>`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Parity {
    Even,
    Odd,
}

impl Parity {
    pub const BOTH: [Self; 2] = [Self::Even, Self::Odd];

    pub fn sign(self) -> f64 {
        match self {
            Self::Even => 1.0,
            Self::Odd => -1.0,
        }
    }

    /// The part of a plane wave that has this parity: the cosine or the sine.
    pub(crate) fn wave(self, phase: f64) -> f64 {
        match self {
            Self::Even => phase.cos(),
            Self::Odd => phase.sin(),
        }
    }
}
