//! Judges episweep's rows against the oracle's.
//!
//! A value within half its tolerance of the oracle's first answer is right, since two unrelated
//! solvers do not agree by chance. Any other is decided by two far tighter runs, whose difference
//! is taken as the oracle's own error.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::{self, Display};

use super::oracle::{Answer, Answers, Job, Oracle, Row};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Verdict {
    Right,
    /// Given as good, and outside its tolerance.
    Wrong,
    /// Null or called chaotic, though the oracle finds it with ease.
    NeedlessNull,
    /// Null or called chaotic, and beyond the oracle too.
    HardNull,
    /// Given as good, but the oracle cannot vouch for its own value.
    Undecided,
}

/// The verdict on one column of one row.
pub struct Finding<'a> {
    pub verdict: Verdict,
    pub index: usize,
    pub row: &'a Row,
    pub column: String,
    pub right: Option<Answer>,
}

impl Finding<'_> {
    /// How far the value is from the oracle's, in allowed errors.
    pub fn miss(&self) -> f64 {
        self.right.map_or(f64::NAN, |right| right.miss(self.row.number(&self.column)))
    }
}

impl Display for Finding<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let show = |value: Option<f64>| value.map_or("null".into(), |value| format!("{value:?}"));
        let right = self.right.map_or("unknown".into(), |right| show(right.value));
        let (seen, status) = (show(self.row.number(&self.column)), status(self.row));
        write!(f, "{:?} {}: {seen} ({status}), oracle {right}", self.verdict, self.column)?;
        if self.miss().is_finite() { write!(f, ", {:.2e} tolerances", self.miss()) } else { Ok(()) }
    }
}

fn status(row: &Row) -> &str {
    row.text("status").unwrap_or("ok")
}

pub fn judge<'a>(oracle: &Oracle, job: &Job, rows: &'a [Row]) -> Vec<Finding<'a>> {
    let mut findings = Vec::new();
    for (index, answers) in oracle.solve(job, &Vec::from_iter(rows), 0).into_iter().enumerate() {
        findings.extend(answers.columns.into_iter().map(|(column, right)| {
            let row = &rows[index];
            let mut finding = Finding { verdict: Verdict::Undecided, index, row, column, right };
            if finding.miss() <= 0.5 && status(row) != "chaotic" {
                finding.verdict = Verdict::Right;
            }
            finding
        }));
    }

    let solve = |findings: &[Finding], level, is_worthwhile: &dyn Fn(&Finding) -> bool| {
        let open = findings.iter().filter(|x| x.verdict != Verdict::Right && is_worthwhile(x));
        let indices: BTreeSet<usize> = open.map(|finding| finding.index).collect();
        let doubtful: Vec<&Row> = indices.iter().map(|&index| &rows[index]).collect();
        BTreeMap::from_iter(indices.into_iter().zip(oracle.solve(job, &doubtful, level)))
    };
    // Where the oracle ran out of work, a tighter run would take long and seldom end.
    let is_open = |x: &Finding| x.right.is_some() || status(x.row) != "ok";
    let tight = solve(&findings, 1, &is_open);
    let is_solved = |x: &Finding| is_open(x) && tight[&x.index].columns[&x.column].is_some();
    let tightest = solve(&findings, 2, &is_solved);
    for finding in findings.iter_mut().filter(|x| x.verdict != Verdict::Right && is_open(x)) {
        let tight = &tight[&finding.index];
        decide(finding, tight, tightest.get(&finding.index).unwrap_or(tight));
    }
    findings
}

fn decide(finding: &mut Finding, tight: &Answers, tightest: &Answers) {
    let (row, column) = (finding.row, &finding.column);
    finding.right = tightest.columns[column];
    let doubt = match (tight.columns[column], finding.right) {
        (Some(tight), Some(right)) => right.miss(tight.value).max(tight.miss(right.value)),
        _ => f64::INFINITY,
    };
    let is_withheld =
        status(row) == "chaotic" || (status(row) != "ok" && row.number(column).is_none());
    finding.verdict = match finding.miss() {
        miss if miss + doubt <= 1.0 && status(row) != "chaotic" => Verdict::Right,
        _ if is_withheld && doubt <= 1.0 => Verdict::NeedlessNull,
        _ if is_withheld => Verdict::HardNull,
        miss if miss > 1.0 + doubt && doubt <= 1.0 && !tightest.has_underflowed => Verdict::Wrong,
        _ => Verdict::Undecided,
    };
}
