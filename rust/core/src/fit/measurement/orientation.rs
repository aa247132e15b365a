//! How the molecules lie on the surface.

pub type Matrix = [[f64; 3]; 3];

/// One of the inequivalent molecules in the layer's cell, in all its domains.
#[derive(Debug, Clone)]
pub struct Orientations {
    /// Takes k from the surface's frame to that of the first domain's molecule.
    pub first: Matrix,
    /// What each domain does to k before that.
    pub domains: Vec<Matrix>,
}

impl Orientations {
    /// R = Rx(a) Ry(b) `first` Rz(c) `domain`, for small or large `[a, b, c]` in radians.
    ///
    /// So a and b tilt the molecule about its own axes, and c turns it about the normal.
    pub fn matrices(&self, [a, b, c]: [f64; 3]) -> impl Iterator<Item = Matrix> {
        let turned = [turn(b, 2, 0), self.first, turn(c, 0, 1)].iter().fold(turn(a, 1, 2), product);
        self.domains.iter().map(move |domain| product(turned, domain))
    }
}

/// Turns the axis `start` towards the axis `towards`.
fn turn(angle: f64, start: usize, towards: usize) -> Matrix {
    let (sin, cos) = angle.sin_cos();
    let mut matrix = [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]];
    (matrix[start][start], matrix[start][towards]) = (cos, -sin);
    (matrix[towards][start], matrix[towards][towards]) = (sin, cos);
    matrix
}

fn product(left: Matrix, right: &Matrix) -> Matrix {
    left.map(|line| [0, 1, 2].map(|column| (0..3).map(|n| line[n] * right[n][column]).sum()))
}
