//! Processors with and without a fused multiply-add, whose results differ in the last bits.

use super::*;

const JOB: &str = "model = 'sir'\nparameters = { gamma = 52, i = 1e-3, R0 = [1.5, 2, 3, 4] }";

fn run_portably(folder: &Folder, more: &[&str]) -> Ran {
    let mut command = folder.command(&[&["run", "job.toml"], more].concat());
    Ran::from(command.env("EPISWEEP_SIMD", "portable").output().unwrap()).exits(0)
}

fn paths(folder: &Folder) -> serde_json::Value {
    folder.run(&["status", "job.toml", "--json"]).exits(0).json()["simd_paths"].clone()
}

#[test]
fn paths_are_recorded_a_mixture_is_named_and_reuse_keeps_them_apart() {
    let folder = finished(JOB);
    let is_fused = paths(&folder)[0] != "portable";
    let ran = run_portably(&folder, &["--set", "R0=2,5", "--json"]);
    assert_eq!(ran.json()["reused_points"], u64::from(!is_fused));
    assert_eq!(ran.stderr.contains("gives other last bits"), is_fused);

    forget_some_chunks(&folder, STORE);
    assert_eq!(run_portably(&folder, &[]).stderr.contains("mixes SIMD paths"), is_fused);

    let folder = Folder::with_job(JOB);
    run_portably(&folder, &["--shard", "0/2"]);
    assert_eq!(paths(&folder), serde_json::json!(["portable"]));
    folder.run(&["run", "job.toml", "--shard", "1/2"]).exits(0);
    let merged = folder.run(&["merge", "job.toml"]).exits(0);
    assert_eq!(merged.stderr.contains("mixes SIMD paths"), is_fused);
    let status = folder.run(&["status", "job.toml"]).exits(0);
    assert_eq!(status.stdout.contains("mixes SIMD paths"), is_fused);
}
