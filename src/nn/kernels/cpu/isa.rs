//! Choosing an instruction set at run time, and calling a kernel compiled for it.

use std::sync::OnceLock;

#[cfg(target_arch = "x86_64")]
use pulp::x86::{V3, V3_128b, V4};

use super::simd::{Plain, Pulp, Simd};
use crate::base::diagnostic::{Context, Result};

/// Four lanes with fused multiply-add. The same kernels run on NEON and on x86's 128-bit registers.
#[cfg(target_arch = "x86_64")]
type FourLanes = V3_128b;
#[cfg(target_arch = "aarch64")]
type FourLanes = pulp::aarch64::Neon;

const PORTABLE: &str = "portable";

/// An instruction set that this processor has.
#[derive(Clone, Copy, Debug)]
pub enum Isa {
    #[cfg(target_arch = "x86_64")]
    Avx512(Pulp<V4>),
    #[cfg(target_arch = "x86_64")]
    Avx2(Pulp<V3>),
    #[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
    Portable(Pulp<FourLanes>),
    Plain(Plain<4, 16>),
    /// The shapes of AVX-512 and of NEON on any processor, so that their tiling and tails are always tested.
    #[cfg(test)]
    LikeAvx512(Plain<16, 32>),
    #[cfg(test)]
    LikeNeon(Plain<4, 32>),
}

/// Calls `$kernel(simd, arguments…)` compiled for the instruction set `$isa`.
macro_rules! dispatch {
    ($isa:expr, $($kernel:ident)::+ $(::<$($generic:tt),*>)? ($($argument:expr),*)) => {
        dispatch!(@arms $isa, simd, $($kernel)::+ $(::<$($generic),*>)? (simd, $($argument),*))
    };
    (@arms $isa:expr, $simd:ident, $call:expr) => {
        match $isa {
            #[cfg(target_arch = "x86_64")]
            Isa::Avx512($simd) => $simd.enable(#[inline(always)] || $call),
            #[cfg(target_arch = "x86_64")]
            Isa::Avx2($simd) => $simd.enable(#[inline(always)] || $call),
            #[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
            Isa::Portable($simd) => $simd.enable(#[inline(always)] || $call),
            Isa::Plain($simd) => $call,
            #[cfg(test)]
            Isa::LikeAvx512($simd) => $call,
            #[cfg(test)]
            Isa::LikeNeon($simd) => $call,
        }
    };
}
pub(super) use dispatch;

/// Runs plain loops, which must inline, with the widest vectors that this processor has. No result depends on them.
pub fn with_widest_vectors<R>(work: impl FnOnce() -> R) -> R {
    #[inline(always)]
    fn run<R, S: Simd>(_: S, work: impl FnOnce() -> R) -> R {
        work()
    }
    dispatch!(Isa::widest(), run(work))
}

impl Isa {
    /// Runs on any processor.
    pub const PLAIN: Self = Self::Plain(Plain);

    /// Widest first.
    pub fn available() -> Vec<Self> {
        let all = [
            #[cfg(target_arch = "x86_64")]
            V4::try_new().map(Pulp).map(Self::Avx512),
            #[cfg(target_arch = "x86_64")]
            V3::try_new().map(Pulp).map(Self::Avx2),
            #[cfg(target_arch = "x86_64")]
            V3::try_new().map(V3_128b).map(Pulp).map(Self::Portable),
            #[cfg(target_arch = "aarch64")]
            FourLanes::try_new().map(Pulp).map(Self::Portable),
            Some(Self::PLAIN),
            #[cfg(test)]
            Some(Self::LikeAvx512(Plain)),
            #[cfg(test)]
            Some(Self::LikeNeon(Plain)),
        ];
        all.into_iter().flatten().collect()
    }

    /// For a kernel whose result is the same on every instruction set.
    pub fn widest() -> Self {
        static WIDEST: OnceLock<Isa> = OnceLock::new();
        *WIDEST.get_or_init(|| Self::available()[0])
    }

    /// The widest, or the one that `WELLSONIC_ISA` names. `portable` is accepted on any processor.
    pub fn detect() -> Result<Self> {
        let (all, wanted) = (Self::available(), std::env::var("WELLSONIC_ISA").unwrap_or_default());
        let named = all.iter().copied().find(|isa| wanted.is_empty() || isa.name() == wanted);
        named.or((wanted == PORTABLE).then_some(Self::PLAIN)).with_context(|| {
            let names: Vec<&str> = all.iter().map(|isa| isa.name()).collect();
            format!("WELLSONIC_ISA is `{wanted}`, but this processor has {}", names.join(", "))
        })
    }

    pub fn name(self) -> &'static str {
        match self {
            #[cfg(target_arch = "x86_64")]
            Self::Avx512(_) => "avx512",
            #[cfg(target_arch = "x86_64")]
            Self::Avx2(_) => "avx2",
            #[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
            Self::Portable(_) => PORTABLE,
            Self::Plain(_) => "plain",
            #[cfg(test)]
            Self::LikeAvx512(_) => "like avx512",
            #[cfg(test)]
            Self::LikeNeon(_) => "like neon",
        }
    }

    pub fn lanes(self) -> usize {
        fn lanes<S: Simd>(_: S) -> usize {
            S::LANES
        }
        dispatch!(self, lanes())
    }

    pub fn registers(self) -> usize {
        fn registers<S: Simd>(_: S) -> usize {
            S::REGISTERS
        }
        dispatch!(self, registers())
    }
}
