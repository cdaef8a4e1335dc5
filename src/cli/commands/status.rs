//! `episweep status`

use std::collections::BTreeMap;

use clap::Args;
use serde_json::json;

use crate::cli::arguments::JobArguments;
use crate::cli::command::{Command, Exit};
use crate::cli::phrases::{self, aligned, counted, percent_done};
use crate::cli::{console, vocabulary};
use crate::error::Result;
use crate::interrupt::Interrupt;
use crate::sweep::{OtherSweep, Shard, ShardStatus, Status, Sweep, units};
use crate::wording::count;

/// Shows how far a job has come, also during a run
#[derive(Args)]
pub struct Arguments {
    #[command(flatten)]
    job: JobArguments,

    /// Prints one JSON object
    #[arg(long)]
    json: bool,
}

impl Command for Arguments {
    const RESUMES: bool = true;

    fn run(self, _: &Interrupt) -> Result<Exit> {
        let sweep = self.job.open()?;
        let status = sweep.status()?;
        if self.json {
            console::print(as_json(&sweep, &status))?;
        } else {
            console::print(as_text(&sweep, &status))?;
        }
        Ok(Exit::Done)
    }
}

fn state(status: &Status) -> &'static str {
    match status.done_points {
        _ if status.is_running() => "running",
        _ if status.merged_points == status.total_points => "finished",
        done if done == status.total_points && status.has_all_parts => "finished",
        done if done == status.total_points => "ready to merge",
        0 => "not started",
        _ => "paused",
    }
}

fn by_status(status: &Status) -> BTreeMap<&'static str, u64> {
    let chaotic = status.chaotic_points;
    let ok = status.done_points.saturating_sub(status.failed_points()).saturating_sub(chaotic);
    let sound = (chaotic > 0).then_some(("chaotic", chaotic)).into_iter().chain([("ok", ok)]);
    status.failures.clone().into_iter().chain(sound).collect()
}

fn warnings(status: &Status) -> Vec<String> {
    status.caveats.iter().map(|caveat| caveat.worded(vocabulary::words)).collect()
}

fn as_text(sweep: &Sweep, status: &Status) -> String {
    let (done, total) = (status.done_points, status.total_points);
    let progress = format!("{} of {} ({})", count(done), count(total), percent_done(done, total));
    let mut lines = vec![("points", progress)];
    lines.extend((done > 0).then(|| ("statuses", phrases::failures(&by_status(status)))));
    lines.extend(status.points_per_second.map(|speed| ("speed", units::speed(speed))));
    let left = status.seconds_left().filter(|_| done < total);
    lines.extend(left.map(|seconds| ("time left", units::duration(seconds))));
    lines.extend(status.writer.clone().map(|writer| ("run by", writer)));
    let paths = Some(status.simd_paths.join(", ")).filter(|paths| !paths.is_empty());
    lines.extend(paths.map(|paths| ("SIMD path", paths)));
    lines.extend(shard_lines(&status.shards));
    if let Some(number) = status.number.filter(|_| sweep.own_shard().is_none()) {
        lines.push(("store", format!("{}, sweep {number}", phrases::file(sweep.store_path()))));
    }
    lines.extend(warnings(status).into_iter().map(|warning| ("warning", warning)));
    let mut text = format!("{}: {}{}", sweep.name(), state(status), aligned(&lines));
    if !status.other_sweeps.is_empty() {
        let others: Vec<_> = status.other_sweeps.iter().map(other_sweep_line).collect();
        text += &format!("\nOther sweeps in the store, which `prune` drops:{}", aligned(&others));
    }
    text
}

fn shard_lines(shards: &[ShardStatus]) -> Vec<(&'static str, String)> {
    let state = |shard: &ShardStatus| match shard.done_points {
        done if done == shard.share_points => "finished",
        _ if shard.is_running => "running",
        0 => "not started",
        _ => "paused",
    };
    let line = |label: &'static str| {
        let chosen = shards.iter().filter(|shard| state(shard) == label);
        let chosen: Vec<Shard> = chosen.map(|status| status.shard).collect();
        (!chosen.is_empty()).then(|| (label, phrases::shards(&chosen)))
    };
    ["finished", "running", "paused", "not started"].into_iter().filter_map(line).collect()
}

fn other_sweep_line(other: &OtherSweep) -> (String, String) {
    let OtherSweep { number, created_at, total_points, done_points, differences, other_job } =
        other;
    let points = format!("{} of {}", count(*done_points), counted(*total_points, "point"));
    let what = match other_job {
        Some(file) => format!("of another job, {file}, so dropped only with --all"),
        None => differences.join("; "),
    };
    (format!("sweep {number}"), format!("{created_at} UTC, {points}; {what}"))
}

fn as_json(sweep: &Sweep, status: &Status) -> serde_json::Value {
    let shards = status.shards.iter().map(|shard| {
        json!({
            "shard": shard.shard.to_string(),
            "share_points": shard.share_points,
            "done_points": shard.done_points,
            "running": shard.is_running,
        })
    });
    let others = status.other_sweeps.iter().map(|other| {
        json!({
            "sweep": other.number,
            "created_at": other.created_at,
            "total_points": other.total_points,
            "done_points": other.done_points,
            "differences": other.differences,
            "other_job": other.other_job,
        })
    });
    json!({
        "name": sweep.name(),
        "sweep": status.number,
        "state": state(status),
        "total_points": status.total_points,
        "done_points": status.done_points,
        "failed_points": status.failed_points(),
        "statuses": by_status(status),
        "points_per_second": status.points_per_second,
        "seconds_left": status.seconds_left(),
        "shards": shards.collect::<Vec<_>>(),
        "other_sweeps": others.collect::<Vec<_>>(),
        "simd_paths": status.simd_paths,
        "warnings": warnings(status),
    })
}
