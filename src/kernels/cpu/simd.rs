//! One vector interface over the instruction sets, and the choice between them at run time.

use anyhow::{Context, Result};

/// Vector arithmetic. A value of an implementing type proves that the processor has its instructions.
pub trait Simd: Copy {
    const LANES: usize;
    type V: Copy;

    /// Runs `work`, which must inline, with this instruction set enabled.
    fn enable<R>(self, work: impl FnOnce() -> R) -> R;
    /// # Safety
    ///
    /// `LANES` values must be readable at `from`.
    unsafe fn read(self, from: *const f32) -> Self::V;
    /// # Safety
    ///
    /// `LANES` values must be writable at `to`.
    unsafe fn write(self, to: *mut f32, v: Self::V);
    fn splat(self, value: f32) -> Self::V;
    fn add(self, a: Self::V, b: Self::V) -> Self::V;
    fn sub(self, a: Self::V, b: Self::V) -> Self::V;
    fn mul(self, a: Self::V, b: Self::V) -> Self::V;
    fn div(self, a: Self::V, b: Self::V) -> Self::V;
    /// `b` where either is NaN, so that a NaN passed second is never hidden.
    fn min(self, a: Self::V, b: Self::V) -> Self::V;
    /// `b` where either is NaN.
    fn max(self, a: Self::V, b: Self::V) -> Self::V;
    /// `a * b + c`
    fn fma(self, a: Self::V, b: Self::V, c: Self::V) -> Self::V;

    /// Gives `v` back, but has it computed before any later load. With every register in use, a load that the
    /// compiler moves up would push a running sum out to memory.
    #[inline(always)]
    fn settle(self, v: Self::V) -> Self::V {
        v
    }

    /// `count` values from `from[at]` on, padded with zeros.
    #[inline(always)]
    fn load(self, from: &[f32], at: usize, count: usize) -> Self::V {
        if count == Self::LANES {
            // SAFETY: the slice is `LANES` long.
            return unsafe { self.read(from[at..at + Self::LANES].as_ptr()) };
        }
        let mut padded = [0.0; MAX_LANES];
        padded[..count].copy_from_slice(&from[at..at + count]);
        // SAFETY: no vector is longer than `MAX_LANES`.
        unsafe { self.read(padded.as_ptr()) }
    }

    /// Stores the first `count` lanes at `to[at]`.
    #[inline(always)]
    fn store(self, to: &mut [f32], at: usize, count: usize, v: Self::V) {
        if count == Self::LANES {
            // SAFETY: the slice is `LANES` long.
            return unsafe { self.write(to[at..at + Self::LANES].as_mut_ptr(), v) };
        }
        let mut padded = [0.0; MAX_LANES];
        // SAFETY: no vector is longer than `MAX_LANES`.
        unsafe { self.write(padded.as_mut_ptr(), v) };
        to[at..at + count].copy_from_slice(&padded[..count]);
    }
}

pub const MAX_LANES: usize = 16;

/// Asks for `len` values from `at` on to be brought into cache.
#[inline(always)]
pub fn prefetch(values: &[f32], at: usize, len: usize) {
    #[cfg(target_arch = "x86_64")]
    for line in (at..at + len).step_by(16) {
        use std::arch::x86_64::{_MM_HINT_T1, _mm_prefetch};
        // SAFETY: every x86-64 processor has it, and a prefetch reads nothing, wherever it points.
        unsafe { _mm_prefetch::<_MM_HINT_T1>(values.as_ptr().wrapping_add(line).cast()) };
    }
    let _ = (values, at, len);
}

/// Runs `$body` for each vector of `0..$len`, with `$at` its start and `$count` its lanes.
///
/// The body is compiled twice so that whole vectors carry no test for the short one at the end.
macro_rules! for_lanes {
    ($S:ty, $len:expr, |$at:ident, $count:ident| $body:block) => {{
        let (len, mut $at) = ($len, 0);
        while $at + <$S>::LANES <= len {
            let $count = <$S>::LANES;
            $body
            $at += <$S>::LANES;
        }
        if $at < len {
            let $count = len - $at;
            $body
        }
    }};
}
pub(super) use for_lanes;

/// Plain arrays, which the compiler maps to whatever vectors the target always has (SSE2, NEON).
#[derive(Clone, Copy, Debug)]
pub struct Portable<const N: usize>;

macro_rules! lanewise {
    ($($name:ident($a:ident, $b:ident) = $value:expr;)*) => {$(
        #[inline(always)]
        fn $name(self, mut a: [f32; N], b: [f32; N]) -> [f32; N] {
            for lane in 0..N {
                let ($a, $b) = (a[lane], b[lane]);
                a[lane] = $value;
            }
            a
        }
    )*};
}

impl<const N: usize> Simd for Portable<N> {
    const LANES: usize = N;
    type V = [f32; N];

    #[inline(always)]
    fn enable<R>(self, work: impl FnOnce() -> R) -> R {
        work()
    }

    #[inline(always)]
    unsafe fn read(self, from: *const f32) -> [f32; N] {
        // SAFETY: the caller promises `N` values, and the array is aligned as they are.
        unsafe { from.cast::<[f32; N]>().read() }
    }

    #[inline(always)]
    unsafe fn write(self, to: *mut f32, v: [f32; N]) {
        // SAFETY: as in `read`.
        unsafe { to.cast::<[f32; N]>().write(v) }
    }

    #[inline(always)]
    fn splat(self, value: f32) -> [f32; N] {
        [value; N]
    }

    lanewise! {
        add(x, y) = x + y;
        sub(x, y) = x - y;
        mul(x, y) = x * y;
        div(x, y) = x / y;
        min(x, y) = if x < y { x } else { y };
        max(x, y) = if x > y { x } else { y };
    }

    #[inline(always)]
    fn fma(self, a: [f32; N], b: [f32; N], c: [f32; N]) -> [f32; N] {
        self.add(self.mul(a, b), c)
    }
}

#[cfg(target_arch = "x86_64")]
mod x86 {
    use std::arch::x86_64::*;

    use super::Simd;

    macro_rules! instruction_set {
        ($Name:ident, [$($feature:tt),*], $lanes:literal, $V:ty, $register:ident, $load:ident, $store:ident, $splat:ident, $fma:ident,
         $($name:ident = $intrinsic:ident),*) => {
            #[derive(Clone, Copy, Debug)]
            pub struct $Name(());

            impl $Name {
                /// The only way to make one.
                pub fn detect() -> Option<Self> {
                    ($(is_x86_feature_detected!($feature))&&*).then_some(Self(()))
                }
            }

            impl Simd for $Name {
                const LANES: usize = $lanes;
                type V = $V;

                #[inline(always)]
                fn enable<R>(self, work: impl FnOnce() -> R) -> R {
                    $(#[target_feature(enable = $feature)])*
                    fn enabled<R>(work: impl FnOnce() -> R) -> R {
                        work()
                    }
                    // SAFETY: `self` exists, so `detect` found the features.
                    unsafe { enabled(work) }
                }

                #[inline(always)]
                unsafe fn read(self, from: *const f32) -> $V {
                    // SAFETY: the features were found, the caller promises the memory, and the load is unaligned.
                    unsafe { $load(from) }
                }

                #[inline(always)]
                unsafe fn write(self, to: *mut f32, v: $V) {
                    // SAFETY: as in `read`.
                    unsafe { $store(to, v) }
                }

                #[inline(always)]
                fn settle(self, v: $V) -> $V {
                    $(#[target_feature(enable = $feature)])*
                    #[inline]
                    fn barrier(mut v: $V) -> $V {
                        // SAFETY: it is a comment; no instruction is emitted.
                        unsafe { std::arch::asm!("/* {} */", inout($register) v, options(nostack, preserves_flags)) };
                        v
                    }
                    // SAFETY: `self` exists, so `detect` found the features.
                    unsafe { barrier(v) }
                }

                #[inline(always)]
                fn splat(self, value: f32) -> $V {
                    // SAFETY: `self` exists, so `detect` found the features.
                    unsafe { $splat(value) }
                }

                #[inline(always)]
                fn fma(self, a: $V, b: $V, c: $V) -> $V {
                    // SAFETY: `self` exists, so `detect` found the features.
                    unsafe { $fma(a, b, c) }
                }

                $(#[inline(always)]
                fn $name(self, a: $V, b: $V) -> $V {
                    // SAFETY: `self` exists, so `detect` found the features.
                    unsafe { $intrinsic(a, b) }
                })*
            }
        };
    }

    instruction_set! {
        Avx2, ["avx2", "fma"], 8, __m256, ymm_reg, _mm256_loadu_ps, _mm256_storeu_ps, _mm256_set1_ps, _mm256_fmadd_ps,
        add = _mm256_add_ps, sub = _mm256_sub_ps, mul = _mm256_mul_ps, div = _mm256_div_ps,
        min = _mm256_min_ps, max = _mm256_max_ps
    }
    instruction_set! {
        Avx512, ["avx512f"], 16, __m512, zmm_reg, _mm512_loadu_ps, _mm512_storeu_ps, _mm512_set1_ps, _mm512_fmadd_ps,
        add = _mm512_add_ps, sub = _mm512_sub_ps, mul = _mm512_mul_ps, div = _mm512_div_ps,
        min = _mm512_min_ps, max = _mm512_max_ps
    }
}

/// An instruction set that this processor has.
#[derive(Clone, Copy, Debug)]
pub enum Isa {
    #[cfg(target_arch = "x86_64")]
    Avx512(x86::Avx512),
    #[cfg(target_arch = "x86_64")]
    Avx2(x86::Avx2),
    Portable(Portable<4>),
    /// AVX-512's vector length on any processor, so that its tiling and tails are always tested.
    #[cfg(test)]
    Wide(Portable<16>),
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
            Isa::Portable($simd) => $call,
            #[cfg(test)]
            Isa::Wide($simd) => $call,
        }
    };
}
pub(super) use dispatch;

impl Isa {
    pub fn portable() -> Self {
        Self::Portable(Portable)
    }

    /// Widest first.
    pub fn available() -> Vec<Self> {
        let all = [
            #[cfg(target_arch = "x86_64")]
            x86::Avx512::detect().map(Self::Avx512),
            #[cfg(target_arch = "x86_64")]
            x86::Avx2::detect().map(Self::Avx2),
            Some(Self::portable()),
            #[cfg(test)]
            Some(Self::Wide(Portable)),
        ];
        all.into_iter().flatten().collect()
    }

    /// The widest, or the one that `WELLSONIC_ISA` names.
    pub fn detect() -> Result<Self> {
        let (all, wanted) = (Self::available(), std::env::var("WELLSONIC_ISA").unwrap_or_default());
        all.iter().copied().find(|isa| wanted.is_empty() || isa.name() == wanted).with_context(|| {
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
            Self::Portable(_) => "portable",
            #[cfg(test)]
            Self::Wide(_) => "wide",
        }
    }

    pub fn lanes(self) -> usize {
        fn lanes<S: Simd>(_: S) -> usize {
            S::LANES
        }
        dispatch!(self, lanes())
    }
}
