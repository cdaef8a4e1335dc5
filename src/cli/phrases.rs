//! The phrases that several commands' reports share.

use std::fs;
use std::path::Path;

use crate::sweep::{Extent, Outcome, Shard, units};
pub use crate::wording::{counted, failures};

/// Rounded down, so that 100% means finished.
pub fn percent_done(done: u64, total: u64) -> String {
    format!("{}%", (u128::from(done) * 100).checked_div(total.into()).unwrap_or(100))
}

/// `output/flu.parquet (1.2 MB)`
pub fn file(path: &Path) -> String {
    match fs::metadata(path) {
        Ok(folder) if folder.is_dir() => {
            let files = fs::read_dir(path).map_or(0, Iterator::count);
            format!("{} ({})", path.display(), counted(files as u64, "file"))
        }
        Ok(file) => format!("{} ({})", path.display(), units::bytes(file.len())),
        Err(_) => path.display().to_string(),
    }
}

/// `shards 1/8, 3/8 to 6/8`
pub fn shards(shards: &[Shard]) -> String {
    let stretch = |run: &[Shard]| match run {
        [first, _, _, .., last] => format!("{first} to {last}"),
        _ => run.iter().map(Shard::to_string).collect::<Vec<_>>().join(", "),
    };
    let list: Vec<String> =
        shards.chunk_by(|a, b| a.index() + 1 == b.index()).map(stretch).collect();
    format!("shard{} {}", if shards.len() == 1 { "" } else { "s" }, list.join(", "))
}

/// Lines of a label and a text, indented, with the texts aligned.
pub fn aligned(lines: &[(impl AsRef<str>, String)]) -> String {
    let width = lines.iter().map(|(label, _)| label.as_ref().chars().count()).max().unwrap_or(0);
    let line = |(label, text): &(_, String)| format!("\n  {:width$}  {text}", AsRef::as_ref(label));
    lines.iter().map(line).collect()
}

/// The closing lines of a run or a merge: the range of each output, and where the files are.
pub fn closing(outcome: &Outcome, store: &Path, parquet: Option<&Path>) -> String {
    // A shard of a reduced sweep may hold no whole row, which is no sign of failure.
    let is_shown = |extent: &&Extent| extent.range.is_some() || parquet.is_some();
    let ranges: Vec<_> =
        outcome.extents.iter().filter(is_shown).map(|e| (&e.output, extent(e))).collect();
    let mut text = aligned(&ranges);
    if outcome.chaotic_points > 0 {
        let points = counted(outcome.chaotic_points, "point");
        text +=
            &format!("\nChaotic: {points}, whose values are kept but not held to the tolerance");
    }
    text.extend(parquet.map(|path| format!("\nResults: {}", file(path))));
    text + &format!("\nStore:   {}", file(store))
}

fn extent(extent: &Extent) -> String {
    let Some((min, max)) = extent.range else { return "no values".into() };
    let show = if extent.output == "final_size" { percentage } else { four_figures };
    let (min, max) = (show(min), show(max));
    if min == max { min } else { format!("{min} to {max}") }
}

/// In whole percents, except where that would show some as none or most as all.
fn percentage(fraction: f64) -> String {
    let percent = 100.0 * fraction;
    match percent {
        ..1.0 => format!("{}%", rounded(percent, 2)),
        99.5.. => format!("{}%", rounded(percent, 4)),
        _ => format!("{percent:.0}%"),
    }
}

fn four_figures(value: f64) -> String {
    rounded(value, 4)
}

fn rounded(value: f64, figures: usize) -> String {
    let rounded: f64 = format!("{value:.*e}", figures - 1).parse().unwrap_or(value);
    let is_ordinary = rounded == 0.0 || (1e-4..1e7).contains(&rounded.abs());
    if is_ordinary { rounded.to_string() } else { format!("{rounded:e}") }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn final_sizes_are_percentages_that_keep_small_and_nearly_whole_apart() {
        let shown = [0.381, 0.9396, 1.234e-5, 2e-9, 0.99971, 0.0].map(percentage);
        assert_eq!(shown, ["38%", "94%", "0.0012%", "2e-7%", "99.97%", "0%"]);
    }

    #[test]
    fn long_stretches_of_shards_are_abbreviated() {
        let list = [1, 3, 4, 5, 6, 8, 9].map(|index| Shard::new(index, 10).unwrap());
        assert_eq!(shards(&list), "shards 1/10, 3/10 to 6/10, 8/10, 9/10");
    }
}
