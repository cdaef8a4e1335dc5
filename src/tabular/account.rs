//! What became of the rows that are not used, and the doubts about those that are.

use indexmap::IndexMap;

use crate::wording::count;

#[derive(Default)]
pub struct Account {
    /// For each reason, the first line and how many there are.
    left_out: IndexMap<&'static str, (usize, u64)>,
    /// The first doubt of each kind.
    doubts: IndexMap<&'static str, String>,
}

impl Account {
    pub fn leave_out(&mut self, line: usize, reason: &'static str) {
        self.left_out.entry(reason).or_insert((line, 0)).1 += 1;
    }

    pub fn doubt(&mut self, kind: &'static str, warning: impl FnOnce() -> String) {
        self.doubts.entry(kind).or_insert_with(warning);
    }

    /// Whether a new kind of line was left out between these two.
    pub fn parts(&self, [first, second]: [usize; 2]) -> bool {
        self.left_out.values().any(|(line, _)| (first..second).contains(line))
    }

    /// Such as `line 1 and 2 more (above the data)`.
    pub fn left_out(&self) -> impl Iterator<Item = String> {
        self.left_out.iter().map(|(reason, &(line, lines))| match lines {
            1 => format!("line {line} ({reason})"),
            _ => format!("line {line} and {} more ({reason})", count(lines - 1)),
        })
    }

    pub fn has_doubt(&self, kind: &str) -> bool {
        self.doubts.contains_key(kind)
    }

    pub fn doubts(&self) -> impl Iterator<Item = &String> {
        self.doubts.values()
    }
}
