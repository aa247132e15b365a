//! A pixel's electrons, and their Poisson likelihood.

/// Added to both a pixel's count and its mean. That biases no estimate, and keeps the likelihood
/// finite where ψ̂ changes sign.
pub const SHIFT: f64 = 0.025;

/// One pixel, or the sum of several. It counts `exposure` |ψ̂|² + `background` on average.
#[derive(Debug, Clone, Copy, Default)]
pub struct Pixel {
    pub electrons: f64,
    pub exposure: f64,
    pub background: f64,
    /// In Å⁻¹.
    pub kz: f64,
}

impl Pixel {
    #[inline(always)]
    pub fn mean(&self, intensity: f64) -> f64 {
        self.exposure * intensity + self.background
    }

    /// −log of the Poisson likelihood of a mean, less its least value.
    #[inline(always)]
    pub fn deviance(&self, mean: f64) -> f64 {
        mean - self.electrons + self.electrons * (self.electrons / mean).ln()
    }
}
