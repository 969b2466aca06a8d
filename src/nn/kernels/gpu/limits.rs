//! What an adapter can hold and run.

/// Along one axis of a launch.
pub const MOST_WORKGROUPS: usize = 65_535;
/// In a workgroup.
pub const MOST_THREADS: usize = 256;
/// The gates of an LSTM then fill the 16 KiB of shared memory that every adapter has.
pub const MOST_UNITS: usize = 1024;
/// Mesa's software driver silently stops a shader's loops after 65,535 rounds in all.
const MOST_SOFTWARE_ROUNDS: usize = 60_000;

#[derive(Clone, Copy, Debug)]
pub struct Limits {
    pub is_software: bool,
    /// The adapter's own limit for one buffer.
    pub buffer_bytes: u64,
    /// For one workgroup.
    pub shared_bytes: usize,
    /// The most multiplications that the device is given at once. Windows resets a card that is busy with one piece
    /// of work for two seconds.
    pub multiplies_at_once: usize,
}

impl Limits {
    /// Half a second's work at 17 billion multiplications a second, which is a tenth of an old laptop GPU's peak. A
    /// discrete card gets four times as much.
    pub fn multiplies_for(is_discrete: bool) -> usize {
        if is_discrete { 1 << 35 } else { 1 << 33 }
    }

    /// The kernels index with 32 bits.
    pub fn holds(&self, values: usize) -> bool {
        (values * size_of::<f32>()) as u64 <= self.buffer_bytes.min(u32::MAX.into())
    }

    /// How many rounds all the loops of one thread may take.
    pub fn loop_rounds(&self) -> usize {
        if self.is_software { MOST_SOFTWARE_ROUNDS } else { usize::MAX }
    }
}

impl std::fmt::Display for Limits {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(f, "up to {MOST_UNITS} recurrent units, and {} MiB in a buffer", self.buffer_bytes >> 20)
    }
}

#[cfg(test)]
impl Limits {
    /// A discrete card, as tests of layouts imagine it.
    pub const CARD: Self =
        Self { is_software: false, buffer_bytes: 2 << 30, shared_bytes: 32 << 10, multiplies_at_once: 1 << 35 };
}
