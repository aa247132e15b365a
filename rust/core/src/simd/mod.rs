//! SIMD across independent starts: one start in each lane, so that kernels read like scalar code.

mod combine;
mod lanes;

pub use combine::{Coefficients, combine};
use lanes::Eight;
pub use lanes::{Lanes, Scalar, column, set_column};

/// The widest instructions that the kernels may use.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum InstructionSet {
    /// The best that this CPU has: AVX-512, AVX2 or NEON.
    #[default]
    Best,
    /// Not AVX-512, which few laptops have.
    Avx2,
    Scalar,
}

/// Work that is written once for any number of lanes.
pub trait LaneWork {
    type Output;

    /// `zero` is the way to every other value of its type.
    fn run<V: Lanes>(self, zero: V) -> Self::Output;
}

impl InstructionSet {
    /// Runs `work` with the widest lanes that are allowed and that the CPU has.
    pub(crate) fn dispatch<W: LaneWork>(self, work: W) -> W::Output {
        struct Adapter<W>(W);

        impl<W: LaneWork> pulp::WithSimd for Adapter<W> {
            type Output = W::Output;

            fn with_simd<S: pulp::Simd>(self, simd: S) -> W::Output {
                // With constant conditions, only one branch is compiled for each `S`.
                if const { S::F64_LANES == 8 } {
                    self.0.run(Eight::<S, 1>::zero(simd))
                } else if const { S::F64_LANES == 4 } {
                    self.0.run(Eight::<S, 2>::zero(simd))
                } else if const { S::F64_LANES == 2 } {
                    self.0.run(Eight::<S, 4>::zero(simd))
                } else {
                    self.0.run(Scalar::ZERO)
                }
            }
        }

        let arch = match self {
            Self::Scalar => pulp::Arch::Scalar,
            #[cfg(target_arch = "x86_64")]
            Self::Avx2 => pulp::x86::V3::try_new().map_or(pulp::Arch::Scalar, pulp::Arch::V3),
            _ => pulp::Arch::new(),
        };
        arch.dispatch(Adapter(work))
    }
}

/// Compiles plain loops for the best instructions that the CPU has. `kernel` must be inlined.
#[inline(always)]
pub fn vectorized<T>(kernel: impl FnOnce() -> T) -> T {
    pulp::Arch::new().dispatch(kernel)
}

/// Evaluates `$body` with `$name` as a constant equal to `$value`, which must be in the list.
macro_rules! with_constant {
    ($value:expr, $name:ident in [$($size:literal),+] => $body:expr) => {
        match $value {
            $($size => {
                const $name: usize = $size;
                $body
            })+
            other => unreachable!("no kernel is compiled for {other}"),
        }
    };
}
pub(crate) use with_constant;
