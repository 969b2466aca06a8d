//! A Vulkan driver that hands every call to Mesa's software driver, and stands in for what a real card adds.
//!
//! - `STAND_IN_LOST_AT=N` loses the device as work is submitted for the Nth time, as a reset does.
//! - `STAND_IN_LOST_AFTER=N` loses it in the first wait after that, which is a read-back's.
//! - `STAND_IN_SHADERS=FOLDER` saves each shader there, as the SPIR-V that a card's compiler would get.
//! - `STAND_IN_IDLE=1` runs no kernel, which spares the time when only the shaders are wanted.
//!
//! Build it with `rustc --edition 2024 --crate-type cdylib`, and name it in a manifest in `VK_ICD_FILENAMES`.

#![allow(non_snake_case)]

use std::ffi::{CStr, c_char, c_void};
use std::mem::transmute;
use std::ptr::null_mut;
use std::sync::atomic::{AtomicBool, AtomicPtr, AtomicUsize, Ordering::SeqCst};

type Address = *mut c_void;
type Lookup = unsafe extern "C" fn(Address, *const c_char) -> Address;
/// Each function that is replaced takes at most five words. Those that a call lacks are passed on unread.
type Call = unsafe extern "C" fn(usize, usize, usize, usize, usize) -> i32;

const DEVICE_LOST: i32 = -4;
const RTLD_NOW: i32 = 2;
const LOSABLE: [(&CStr, Call); 4] = [
    (c"vkQueueSubmit", losable::<0>),
    (c"vkWaitForFences", losable::<1>),
    (c"vkWaitSemaphores", losable::<2>),
    (c"vkWaitSemaphoresKHR", losable::<3>),
];

static REAL_LOSABLE: [AtomicPtr<c_void>; 4] = [const { AtomicPtr::new(null_mut()) }; 4];
static REAL_DEVICE_LOOKUP: AtomicPtr<c_void> = AtomicPtr::new(null_mut());
static REAL_WAIT_IDLE: AtomicPtr<c_void> = AtomicPtr::new(null_mut());
static REAL_CREATE_SHADER: AtomicPtr<c_void> = AtomicPtr::new(null_mut());

unsafe extern "C" {
    fn dlopen(file: *const c_char, mode: i32) -> Address;
    fn dlsym(library: Address, name: *const c_char) -> Address;
}

fn of_mesa(name: &CStr) -> Address {
    unsafe { dlsym(dlopen(c"libvulkan_lvp.so".as_ptr(), RTLD_NOW), name.as_ptr()) }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn vk_icdNegotiateLoaderICDInterfaceVersion(version: *mut u32) -> i32 {
    type Negotiate = unsafe extern "C" fn(*mut u32) -> i32;
    unsafe { transmute::<Address, Negotiate>(of_mesa(c"vk_icdNegotiateLoaderICDInterfaceVersion"))(version) }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn vk_icdGetInstanceProcAddr(instance: Address, name: *const c_char) -> Address {
    unsafe { replaced(transmute::<Address, Lookup>(of_mesa(c"vk_icdGetInstanceProcAddr"))(instance, name), name) }
}

unsafe extern "C" fn device_lookup(device: Address, name: *const c_char) -> Address {
    unsafe { replaced(transmute::<Address, Lookup>(REAL_DEVICE_LOOKUP.load(SeqCst))(device, name), name) }
}

/// Our function of that name, if there is one, and else the real one.
unsafe fn replaced(real: Address, name: *const c_char) -> Address {
    let name = unsafe { CStr::from_ptr(name) };
    let (kept_in, own) = match LOSABLE.iter().position(|(losable, _)| *losable == name) {
        _ if real.is_null() => return real,
        Some(index) => (&REAL_LOSABLE[index], LOSABLE[index].1 as Address),
        None if name == c"vkGetDeviceProcAddr" => (&REAL_DEVICE_LOOKUP, device_lookup as Address),
        None if name == c"vkCreateShaderModule" => (&REAL_CREATE_SHADER, create_shader as Address),
        None if name == c"vkCmdDispatch" && std::env::var_os("STAND_IN_IDLE").is_some() => return idle as Address,
        None if name == c"vkQueueWaitIdle" => (&REAL_WAIT_IDLE, real),
        None => return real,
    };
    kept_in.store(real, SeqCst);
    own
}

unsafe extern "C" fn losable<const INDEX: usize>(a: usize, b: usize, c: usize, d: usize, e: usize) -> i32 {
    static SUBMISSIONS: AtomicUsize = AtomicUsize::new(0);
    static QUEUE: AtomicUsize = AtomicUsize::new(0);
    static IS_LOST: AtomicBool = AtomicBool::new(false);
    let is_submission = INDEX == 0;
    if is_submission {
        QUEUE.store(a, SeqCst);
        SUBMISSIONS.fetch_add(1, SeqCst);
    }
    let variable = std::env::var(if is_submission { "STAND_IN_LOST_AT" } else { "STAND_IN_LOST_AFTER" });
    if variable.is_ok_and(|number| SUBMISSIONS.load(SeqCst) >= number.parse().unwrap()) {
        IS_LOST.store(true, SeqCst);
    }
    if IS_LOST.load(SeqCst) {
        // A card that is reset stops, so that its memory can be freed.
        unsafe { transmute::<Address, Call>(REAL_WAIT_IDLE.load(SeqCst))(QUEUE.load(SeqCst), 0, 0, 0, 0) };
        return DEVICE_LOST;
    }
    unsafe { transmute::<Address, Call>(REAL_LOSABLE[INDEX].load(SeqCst))(a, b, c, d, e) }
}

extern "C" fn idle() {}

#[repr(C)]
struct ShaderModuleCreateInfo {
    structure_type: i32,
    next: Address,
    flags: u32,
    code_bytes: usize,
    code: *const u8,
}

unsafe extern "C" fn create_shader(device: usize, info: usize, allocator: usize, module: usize) -> i32 {
    static SAVED: AtomicUsize = AtomicUsize::new(0);
    if let Ok(folder) = std::env::var("STAND_IN_SHADERS") {
        let info = unsafe { &*(info as *const ShaderModuleCreateInfo) };
        let code = unsafe { std::slice::from_raw_parts(info.code, info.code_bytes) };
        std::fs::write(format!("{folder}/{:03}.spv", SAVED.fetch_add(1, SeqCst)), code).unwrap();
    }
    unsafe { transmute::<Address, Call>(REAL_CREATE_SHADER.load(SeqCst))(device, info, allocator, module, 0) }
}
