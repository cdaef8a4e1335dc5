//! No bit of a result changes unless the numerics version does. See tests/golden/README.md.

use std::collections::BTreeMap;
use std::{env, fs};

use arrow_schema::DataType;
use serde::{Deserialize, Serialize};

use super::{read_toml, sha256};
use crate::support::{Folder, Ran, Table, project_file};

const HASHES: &str = "tests/golden/hashes.toml";
const REGENERATE: &str = "REGENERATE_GOLDEN";
const COMMAND: &str = "`REGENERATE_GOLDEN=1 cargo test --test it pinned::golden`";

/// Texts by two keys: command and case for arguments, arithmetic and case for hashes.
type Sections = BTreeMap<String, BTreeMap<String, String>>;

#[derive(Clone, Deserialize, Serialize)]
struct Golden {
    numerics_version: u32,
    hashes: Sections,
}

impl Golden {
    /// Those of every arithmetic that this machine has.
    fn computed() -> Self {
        let cases: Sections = read_toml("tests/golden/cases.toml");
        let mut hashes = Sections::new();
        for (arithmetic, simd) in arithmetics() {
            let section = hashes.entry(arithmetic.to_owned()).or_default();
            for (command, cases) in &cases {
                for (name, arguments) in cases {
                    let hash = sha256(&results(command, arguments, simd));
                    section.insert(format!("{command}-{name}"), hash[..16].to_owned());
                }
            }
        }
        Self { numerics_version: numerics_version(), hashes }
    }

    /// Why these may not take the place of `pinned`, if they may not.
    fn objection_to_replacing(&self, pinned: &Self) -> Option<String> {
        let mut changed = Vec::new();
        for (arithmetic, hashes) in &self.hashes {
            for (case, hash) in hashes {
                if pinned.hashes[arithmetic].get(case).is_some_and(|pinned| pinned != hash) {
                    changed.push(format!("{case} ({arithmetic})"));
                }
            }
        }
        let version = pinned.numerics_version;
        if self.numerics_version < version {
            return Some(format!("NUMERICS_VERSION has fallen below {version}"));
        }
        (self.numerics_version == version && !changed.is_empty()).then(|| {
            format!(
                "results have changed, but NUMERICS_VERSION is still {version}:\n  {}\n\
                 If that is meant, raise it and run {COMMAND}",
                changed.join("\n  ")
            )
        })
    }
}

/// The arithmetics that this machine has, each with a value of `EPISWEEP_SIMD` that selects it.
fn arithmetics() -> Vec<(&'static str, &'static str)> {
    #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
    let [best_fuses, baseline_fuses] =
        [fearless_simd::Level::new(), fearless_simd::Level::baseline()]
            .map(|level| level.as_avx2().is_some());
    #[cfg(not(any(target_arch = "x86", target_arch = "x86_64")))]
    let [best_fuses, baseline_fuses] = [cfg!(target_arch = "aarch64"); 2];

    let fused = best_fuses.then_some(("fused", ""));
    let unfused = (!baseline_fuses).then_some(("unfused", "portable"));
    fused.into_iter().chain(unfused).collect()
}

fn numerics_version() -> u32 {
    let folder = Folder::with_job("model = 'sir'\nparameters = { R0 = 2, gamma = 52, i = 1e-3 }");
    folder.run(&["run", "job.toml"]).exits(0);
    folder.table("output/job.parquet").metadata["episweep.numerics_version"].parse().unwrap()
}

/// The results of one case, as text that keeps every bit and nothing of the file's format.
fn results(command: &str, arguments: &str, simd: &str) -> String {
    let mut words = arguments.split_whitespace();
    let name = words.next().unwrap();
    let job = project_file(&format!("tests/golden/jobs/{name}.toml"));
    let folder = Folder::new();
    let run = |rest: Vec<&str>| {
        let mut process = folder.command(&[command, &job]);
        let ran = Ran::from(process.args(rest).env("EPISWEEP_SIMD", simd).output().unwrap());
        // Statuses are results too, so some points may fail.
        assert!(matches!(ran.code, Some(0 | 4)), "{command} {arguments}: {}", ran.stderr);
        ran
    };
    match command {
        "run" => {
            run(words.flat_map(|setting| ["--set", setting]).collect());
            cells(&folder.table(&format!("output/{name}.parquet")))
        }
        "trace" => {
            run(words.chain(["--output", "trace.parquet"]).collect());
            cells(&folder.table("trace.parquet"))
        }
        "invert" => {
            let answer = run(words.chain(["--json"]).collect()).json();
            ["solutions", "flat", "jumps", "failed"].map(|key| answer[key].to_string()).join("\n")
        }
        _ => panic!("`{command}` has no golden results"),
    }
}

fn cells(table: &Table) -> String {
    let columns = table.batch.schema_ref().fields().iter().map(|field| {
        let name = field.name();
        let cells = if field.data_type() == &DataType::Utf8 {
            table.texts(name).join(",")
        } else {
            let bits = |cell: Option<f64>| cell.map_or(String::new(), |x| x.to_bits().to_string());
            table.nullable(name).into_iter().map(bits).collect::<Vec<_>>().join(",")
        };
        format!("{name}: {cells}\n")
    });
    columns.collect()
}

#[test]
fn results_change_only_with_the_numerics_version() {
    let (computed, pinned): (Golden, Golden) = (Golden::computed(), read_toml(HASHES));
    if let Some(objection) = computed.objection_to_replacing(&pinned) {
        panic!("{objection}");
    }
    if env::var_os(REGENERATE).is_some() {
        let has_all = computed.hashes.keys().eq(pinned.hashes.keys());
        assert!(has_all, "regenerate on x86-64 with AVX2, which has both arithmetics");
        let header = "# Written by a test, never by hand: see README.md.\n";
        let text = format!("{header}{}", toml::to_string(&computed).unwrap());
        fs::write(project_file(HASHES), text).unwrap();
    } else {
        let is_current = computed.numerics_version == pinned.numerics_version
            && computed.hashes.iter().all(|(arithmetic, own)| *own == pinned.hashes[arithmetic]);
        assert!(is_current, "{HASHES} is for other cases or another version: run {COMMAND}");
    }
}

#[test]
fn only_a_raised_version_or_a_new_case_may_be_written() {
    let pinned: Golden = read_toml(HASHES);
    let is_allowed = |case: &str, raise: i32| {
        let mut next = pinned.clone();
        next.numerics_version = next.numerics_version.strict_add_signed(raise);
        next.hashes.get_mut("fused").unwrap().insert(case.to_owned(), "other".to_owned());
        next.objection_to_replacing(&pinned).is_none()
    };
    let existing = pinned.hashes["fused"].keys().next().unwrap();
    assert_eq!([-1, 0, 1].map(|raise| is_allowed(existing, raise)), [false, false, true]);
    assert_eq!([-1, 0, 1].map(|raise| is_allowed("new", raise)), [false, true, true]);
}
