//! What the preparation of maps does to all pixels, many times over.

mod blur;
mod gather;

pub use blur::blurred;
pub use gather::{Destination, Tilt, gathered};
