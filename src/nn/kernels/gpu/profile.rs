//! Counting and timing the launches of one thread.

use std::cell::{Cell, RefCell};
use std::sync::Arc;
use std::time::Duration;

use cubecl::logging::{LaunchObservation, LaunchObserver, TimingMethod, TimingRequest};

use crate::nn::kernels::kernel_cost::KernelCost;

/// What the next launch does, counted from its shape.
#[derive(Clone, Copy, Default)]
pub struct Work {
    pub multiplies: usize,
    /// Loaded from global memory or stored there. Caches serve some of the loads.
    pub values_moved: usize,
}

thread_local! {
    static LAUNCHES: Cell<usize> = const { Cell::new(0) };
    static ANNOUNCED: Cell<Option<(&'static str, Work)>> = const { Cell::new(None) };
    static COSTS: RefCell<Vec<KernelCost>> = const { RefCell::new(Vec::new()) };
}

/// Names the next launch for `time_kernels`. A launch that is not announced goes by its kernel's name.
pub fn announce(name: &'static str, work: Work) {
    ANNOUNCED.set(Some((name, work)));
}

/// How many kernels the runtime launches for this thread during `work`.
pub fn count_launches(work: impl FnOnce()) -> usize {
    struct Counter;

    impl LaunchObserver for Counter {
        fn launched(&self, _kernel: &'static str) {
            LAUNCHES.set(LAUNCHES.get() + 1);
        }
    }

    // The runtime has one observer at a time, so all threads share it, and it stays.
    static OBSERVING: std::sync::Once = std::sync::Once::new();
    OBSERVING.call_once(|| std::mem::forget(LaunchObservation::new(Arc::new(Counter))));
    let before = LAUNCHES.get();
    work();
    LAUNCHES.get() - before
}

/// What each kernel costs during `work`, the slowest first. They run one at a time, and no thread's launches are
/// counted meanwhile.
pub fn time_kernels(work: impl FnOnce()) -> Vec<KernelCost> {
    ANNOUNCED.take();
    let observation = LaunchObservation::new(Arc::new(Timer));
    work();
    drop(observation);
    let mut costs = COSTS.take();
    costs.sort_by(|a, b| b.ms.total_cmp(&a.ms));
    costs
}

struct Timer;

impl LaunchObserver for Timer {
    fn launched(&self, _kernel: &'static str) {}

    fn timing(&self) -> TimingRequest {
        TimingRequest::Resolved
    }

    fn timed(&self, kernel: &'static str, duration: Duration, _method: TimingMethod) {
        let (name, work) = ANNOUNCED.take().unwrap_or((short_name(kernel), Work::default()));
        COSTS.with_borrow_mut(|costs| {
            if !costs.iter().any(|cost| cost.name == name) {
                costs.push(KernelCost { name, ..KernelCost::default() });
            }
            for cost in costs.iter_mut().filter(|cost| cost.name == name) {
                cost.launches += 1;
                cost.ms += duration.as_secs_f64() * 1e3;
                cost.multiplies += work.multiplies;
                cost.bytes += work.values_moved * size_of::<f32>();
            }
        });
    }
}

/// The name of a kernel's function, from the path of its type: `a::b::loss_kernel::LossKernel<..>` gives `loss`.
fn short_name(kernel: &'static str) -> &'static str {
    let path = kernel.split('<').next().unwrap_or(kernel);
    path.rsplit("::").nth(1).unwrap_or(path).trim_end_matches("_kernel")
}
