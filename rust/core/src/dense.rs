//! What the solvers need of dense algebra, beyond faer's own operators.
//!
//! faer runs on one thread here. Its result would otherwise depend on how many there are.

use faer::linalg::solvers::{Llt, Solve};
use faer::{Col, Mat, MatRef, Side};
use rayon::prelude::*;

use crate::{Error, Result, Watch};

const COLUMNS_AT_ONCE: usize = 128;

/// The factor of a symmetric, positive definite matrix.
pub struct Cholesky(Llt<f64>);

impl Cholesky {
    pub fn new(matrix: MatRef<f64>) -> Result<Self> {
        matrix.llt(Side::Lower).map(Self).map_err(|_| {
            Error::Invalid(
                "The data do not determine an orbital: a least-squares fit is singular. Check the \
                 maps, their axes and their energies."
                    .into(),
            )
        })
    }

    pub fn solve(&self, right: MatRef<f64>) -> Mat<f64> {
        self.0.solve(right)
    }

    /// Turns independent normal numbers into ones whose covariance is the matrix's inverse.
    pub fn correlate(&self, mut noise: Col<f64>) -> Col<f64> {
        self.0.L().transpose().solve_upper_triangular_in_place(noise.as_mat_mut());
        noise
    }

    pub fn log_determinant(&self) -> f64 {
        self.0.L().diagonal().column_vector().iter().map(|entry| 2.0 * entry.ln()).sum()
    }

    pub fn inverse(&self, watch: &Watch) -> Result<Mat<f64>> {
        let size = self.0.L().nrows();
        let mut inverse = Mat::identity(size, size);
        let (mut rest, mut blocks) = (inverse.as_mut(), Vec::new());
        while rest.ncols() > 0 {
            let width = rest.ncols().min(COLUMNS_AT_ONCE);
            let (block, others) = rest.split_at_col_mut(width);
            blocks.push(block);
            rest = others;
        }
        blocks
            .into_par_iter()
            .try_for_each(|block| watch.check().map(|()| self.0.solve_in_place(block)))?;
        Ok(inverse)
    }
}
