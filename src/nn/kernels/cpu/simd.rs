//! One vector interface for the kernels, over the instruction sets of the crate pulp and over plain arrays.

/// Vector arithmetic. A value of an implementing type proves that the processor has its instructions.
pub trait Simd: Copy {
    const LANES: usize;
    /// How many vectors the processor holds at once.
    const REGISTERS: usize;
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

    /// Adds to each sum the value of `table` at its index, which is under 32.
    #[inline(always)]
    fn add_picked(self, table: &[f32; 32], indices: &[u32; MAX_LANES], sums: &mut [f32; MAX_LANES]) {
        add_picked_one_by_one(table, indices, sums);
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

#[inline(always)]
fn add_picked_one_by_one(table: &[f32; 32], indices: &[u32; MAX_LANES], sums: &mut [f32; MAX_LANES]) {
    for lane in 0..MAX_LANES {
        sums[lane] += table[indices[lane] as usize % table.len()];
    }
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

/// Plain arrays of `N` values, for a processor without fused multiply-add. The compiler maps them to the vectors that
/// it has, such as SSE2's.
#[derive(Clone, Copy, Debug)]
pub struct Plain<const N: usize, const REGISTERS: usize>;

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

impl<const N: usize, const REGISTERS: usize> Simd for Plain<N, REGISTERS> {
    const LANES: usize = N;
    const REGISTERS: usize = REGISTERS;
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

/// One of the crate pulp's instruction sets.
#[derive(Clone, Copy, Debug)]
pub struct Pulp<P>(pub P);

/// What the kernels need of an instruction set beyond what pulp gives.
pub trait Tuned: pulp::Simd {
    /// As `Simd::settle`.
    #[inline(always)]
    fn settle(self, v: Self::f32s) -> Self::f32s {
        v
    }

    /// As `Simd::add_picked`.
    #[inline(always)]
    fn add_picked(self, table: &[f32; 32], indices: &[u32; MAX_LANES], sums: &mut [f32; MAX_LANES]) {
        add_picked_one_by_one(table, indices, sums);
    }
}

#[cfg(target_arch = "aarch64")]
impl Tuned for pulp::aarch64::Neon {}

#[cfg(target_arch = "x86_64")]
macro_rules! tuned_x86 {
    ($Set:ident, $feature:literal, $Vector:ident, $register:ident $(, $more:item)?) => {
        impl Tuned for pulp::x86::$Set {
            $($more)?

            #[inline(always)]
            fn settle(self, v: Self::f32s) -> Self::f32s {
                #[target_feature(enable = $feature)]
                #[inline]
                fn barrier(mut v: std::arch::x86_64::$Vector) -> std::arch::x86_64::$Vector {
                    // SAFETY: it is a comment; no instruction is emitted.
                    unsafe { std::arch::asm!("/* {} */", inout($register) v, options(nostack, preserves_flags)) };
                    v
                }
                // SAFETY: `self` exists, so pulp found the feature.
                pulp::cast(unsafe { barrier(pulp::cast(v)) })
            }
        }
    };
}

#[cfg(target_arch = "x86_64")]
tuned_x86!(
    V4,
    "avx512f",
    __m512,
    zmm_reg,
    /// The table fits in two registers, and a shuffle of those is much quicker than a gather.
    #[inline(always)]
    fn add_picked(self, table: &[f32; 32], indices: &[u32; MAX_LANES], sums: &mut [f32; MAX_LANES]) {
        let [low, high] = pulp::cast::<_, [std::arch::x86_64::__m512; 2]>(*table);
        let picked = self.avx512f._mm512_permutex2var_ps(low, pulp::cast(*indices), high);
        *sums = pulp::cast(self.avx512f._mm512_add_ps(pulp::cast(*sums), picked));
    }
);
#[cfg(target_arch = "x86_64")]
tuned_x86!(V3, "avx", __m256, ymm_reg);
#[cfg(target_arch = "x86_64")]
tuned_x86!(V3_128b, "avx", __m128, xmm_reg);

macro_rules! from_pulp {
    ($($name:ident = $theirs:ident;)*) => {$(
        #[inline(always)]
        fn $name(self, a: P::f32s, b: P::f32s) -> P::f32s {
            self.0.$theirs(a, b)
        }
    )*};
}

impl<P: Tuned> Simd for Pulp<P> {
    const LANES: usize = size_of::<P::f32s>() / size_of::<f32>();
    const REGISTERS: usize = P::REGISTER_COUNT;
    type V = P::f32s;

    #[inline(always)]
    fn enable<R>(self, work: impl FnOnce() -> R) -> R {
        struct Work<F>(F);
        impl<R, F: FnOnce() -> R> pulp::WithSimd for Work<F> {
            type Output = R;

            #[inline(always)]
            fn with_simd<S: pulp::Simd>(self, _: S) -> R {
                self.0()
            }
        }
        self.0.vectorize(Work(work))
    }

    #[inline(always)]
    unsafe fn read(self, from: *const f32) -> P::f32s {
        // SAFETY: the caller promises the memory, and any bits make a vector.
        unsafe { from.cast::<P::f32s>().read_unaligned() }
    }

    #[inline(always)]
    unsafe fn write(self, to: *mut f32, v: P::f32s) {
        // SAFETY: the caller promises the memory.
        unsafe { to.cast::<P::f32s>().write_unaligned(v) }
    }

    #[inline(always)]
    fn splat(self, value: f32) -> P::f32s {
        self.0.splat_f32s(value)
    }

    from_pulp! {
        add = add_f32s;
        sub = sub_f32s;
        mul = mul_f32s;
        div = div_f32s;
        min = min_f32s;
        max = max_f32s;
    }

    #[inline(always)]
    fn fma(self, a: P::f32s, b: P::f32s, c: P::f32s) -> P::f32s {
        self.0.mul_add_f32s(a, b, c)
    }

    #[inline(always)]
    fn settle(self, v: P::f32s) -> P::f32s {
        self.0.settle(v)
    }

    #[inline(always)]
    fn add_picked(self, table: &[f32; 32], indices: &[u32; MAX_LANES], sums: &mut [f32; MAX_LANES]) {
        self.0.add_picked(table, indices, sums);
    }
}
