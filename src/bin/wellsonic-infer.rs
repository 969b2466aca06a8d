//! The `wellsonic-infer` program.

// The system allocator hands large buffers back to the kernel, and every pass of a network would fault them in again.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> std::process::ExitCode {
    wellsonic::internal::infer_main(std::env::args_os().collect()).into()
}
