//! The real spherical harmonics up to l = 2, each with a mean square of 1 on the sphere.

/// In the order s; x, y, z; xy, yz, zx, x² − y², 3z² − 1.
pub const HARMONICS: usize = 9;
pub const ROOT_3: f32 = 1.732_050_8;
const ROOT_5: f32 = 2.236_068;
const ROOT_15: f32 = ROOT_3 * ROOT_5;

/// In the direction of a unit vector.
#[inline(always)]
pub fn harmonics([x, y, z]: [f32; 3]) -> [f32; HARMONICS] {
    [
        1.0,
        ROOT_3 * x,
        ROOT_3 * y,
        ROOT_3 * z,
        ROOT_15 * x * y,
        ROOT_15 * y * z,
        ROOT_15 * z * x,
        ROOT_15 / 2.0 * (x * x - y * y),
        ROOT_5 / 2.0 * (3.0 * z * z - 1.0),
    ]
}
