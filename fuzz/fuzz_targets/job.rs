#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| episweep::probes::fuzzing::job(bytes));
