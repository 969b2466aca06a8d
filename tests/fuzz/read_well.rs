//! Fuzzes the readers of LAS, DLIS, tables, workbooks, tops and surveys. They are compiled in by path, which spares an
//! instrumented build of Burn.
#![no_main]
#![allow(unused)]

#[path = "../../src/base/mod.rs"]
mod base;
#[path = "../../src/formats/mod.rs"]
mod formats;
#[path = "../../src/well/mod.rs"]
mod well;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| formats::oracle::round_trip(bytes));
