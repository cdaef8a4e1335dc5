//! The entry points of the fuzz targets in fuzz/. Ordinary builds leave this module out.

use std::sync::LazyLock;

pub use crate::job::exercise::{expression, job, table};

use crate::job::Job;
use crate::sweep::table::{TableLayout, Unpacker};

/// Without a reduction, and with one.
static LAYOUTS: LazyLock<[TableLayout; 2]> = LazyLock::new(|| {
    ["[]", "['t0']"].map(|reduce| {
        let parameters =
            "R0 = { from = 1, to = 2, points = 1000 }, t0 = [0, 1, 2, 3, 4], gamma = 1";
        let text = format!(
            "model = 'sir'\noutputs = ['beta']\nreduce = {reduce}\nparameters = {{ {parameters} }}"
        );
        TableLayout::new(&Job::parse(&text, &[]).expect("a valid job")).expect("a valid layout")
    })
});

/// Stored chunks whose checksums have passed, each after three bytes: the points skipped before
/// it, the points in it, and its length.
pub fn chunk(bytes: &[u8]) {
    for layout in &*LAYOUTS {
        let (mut unpacker, mut rest, mut next) = (Unpacker::new(layout), bytes, 0);
        while let Some((&[skipped, points, len], after)) = rest.split_first_chunk() {
            let (chunk, after) = after.split_at(usize::from(len).min(after.len()));
            let first = next + u64::from(skipped);
            (rest, next) = (after, first + u64::from(points.max(1)));
            if let Some(rows) = unpacker.unpack(&(first..next), chunk) {
                assert!(rows.len() as u64 <= next - first);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use std::path::Path;

    /// The folder holds seeds for each target, and every input that once crashed one.
    #[test]
    fn kept_inputs_pass() {
        let kept = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/it/jobs/fuzzed");
        let targets: [fn(&[u8]); 4] = [super::expression, super::job, super::table, super::chunk];
        for (name, target) in ["expression", "job", "table", "chunk"].into_iter().zip(targets) {
            for file in kept.join(name).read_dir().unwrap() {
                let path = file.unwrap().path();
                println!("{}", path.display());
                target(&std::fs::read(path).unwrap());
            }
        }
    }
}
