//! The distinct measurements under one symmetry.

use ndarray::Array3;

use super::pixel::{Pixel, SHIFT};

/// Pooling is exact only to a few percent of the usual amplitude. So a pooled column counts for at
/// most this many electrons at the mean intensity, which also makes its fit converge far sooner.
const MOST_TRUSTED: f64 = 30.0;

#[derive(Debug, Clone, Copy)]
pub struct Point {
    pub map: usize,
    /// Its (kx, ky), with kx running fastest.
    pub column: usize,
    pub pixel: Pixel,
}

#[derive(Debug, Clone)]
pub struct Points {
    pub axes: [Vec<f64>; 2],
    pub maps: usize,
    /// Sorted by map, and then by column.
    pub points: Vec<Point>,
    /// The point that each pixel of the maps went into.
    pub source: Array3<Option<usize>>,
}

impl Points {
    pub fn columns(&self) -> usize {
        self.axes[0].len() * self.axes[1].len()
    }

    /// (kx, ky) of a column.
    pub fn parallel(&self, column: usize) -> [f64; 2] {
        let rows = self.axes[0].len();
        [self.axes[0][column % rows], self.axes[1][column / rows]]
    }

    /// k∥² of a column.
    pub fn parallel_square(&self, column: usize) -> f64 {
        let [kx, ky] = self.parallel(column);
        kx * kx + ky * ky
    }

    /// One value for each point, spread over the pixels of the maps; zero where there is none.
    pub fn unfold(&self, values: &[f64]) -> Array3<f64> {
        self.source.mapv(|point| point.map_or(0.0, |point| values[point]))
    }

    /// For each column, the likeliest J ≥ 0 and its variance, if the intensity of the nth point is
    /// `shapes[n]` J.
    pub fn common_factors(&self, shapes: &[f64]) -> Vec<[f64; 2]> {
        const ROUNDS: usize = 3;
        let mut factors = vec![[0.0; 2]; self.columns()];
        for round in 0..ROUNDS {
            let mut sums = vec![[0.0; 2]; self.columns()];
            for (&Point { pixel, column, .. }, &shape) in self.points.iter().zip(shapes) {
                let slope = pixel.exposure * shape;
                let weight =
                    if round == 0 { 1.0 } else { slope / pixel.mean(shape * factors[column][0]) };
                sums[column][0] += weight * (pixel.electrons - pixel.background);
                sums[column][1] += weight * slope;
            }
            for (factor, [signal, information]) in factors.iter_mut().zip(sums) {
                let value = if information > 0.0 { signal.max(0.0) / information } else { 0.0 };
                *factor = [value, information.recip()];
            }
        }
        factors
    }

    /// One map of those J, with the background that gives each its variance.
    pub fn pooled(&self, shapes: &[f64]) -> Self {
        let mut exposures = vec![0.0; self.columns()];
        for (point, shape) in self.points.iter().zip(shapes) {
            exposures[point.column] += point.pixel.exposure * shape;
        }
        let factors = self.common_factors(shapes);
        let signal: f64 =
            exposures.iter().zip(&factors).map(|(exposure, [factor, _])| exposure * factor).sum();
        let most = MOST_TRUSTED * exposures.iter().sum::<f64>() / signal;
        let point = |(column, (exposure, [factor, variance])): (usize, (f64, [f64; 2]))| {
            let background = (variance * exposure * exposure - exposure * factor).max(SHIFT);
            let trust = (1.0 + exposure / most).recip();
            let (exposure, background) = (trust * exposure, (trust * background).max(SHIFT));
            let pixel =
                Pixel { electrons: exposure * factor + background, exposure, background, kz: 0.0 };
            (variance.is_finite() && exposure > 0.0).then_some(Point { map: 0, column, pixel })
        };
        let points = exposures.into_iter().zip(factors).enumerate().filter_map(point).collect();
        Self { axes: self.axes.clone(), maps: 1, points, source: Array3::default((0, 0, 0)) }
    }

    /// The points up to this k∥ on axes that end there, and their numbers among all.
    pub fn within(&self, band: f64) -> (Self, Vec<usize>) {
        let axes = (self.axes.each_ref())
            .map(|axis| axis.iter().copied().filter(|k| k.abs() <= band).collect::<Vec<_>>());
        let [x, y] = self.axes.each_ref().map(|axis| axis.partition_point(|&k| k < -band));
        let (rows, fewer_rows) = (self.axes[0].len(), axes[0].len());
        let (used, points) = (self.points.iter().enumerate())
            .filter(|(_, point)| self.parallel_square(point.column) <= band * band)
            .map(|(number, &point)| {
                let column = (point.column / rows - y) * fewer_rows + point.column % rows - x;
                (number, Point { column, ..point })
            })
            .unzip();
        (Self { axes, maps: self.maps, points, source: Array3::default((0, 0, 0)) }, used)
    }

    pub fn pixels(&self) -> Vec<Pixel> {
        self.points.iter().map(|point| point.pixel).collect()
    }
}
