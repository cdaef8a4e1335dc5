//! Parameters that are derived from a forced one, and so stay at its mean.

use super::clock::has_swing;
use super::readers::Readers;
use super::slip::Slip;
use crate::job::resolve::Resolved;

pub fn slips<'a>(job: &'a Resolved<'_>, readers: &Readers<'a>) -> Vec<Slip> {
    let is_forced = |name: &str| job.seasons.iter().any(|season| season.name() == name);
    let mut slips: Vec<Slip> = Vec::new();
    for (index, season) in job.seasons.iter().enumerate() {
        let forced = season.name();
        let mut following = readers.following(forced);
        following.retain(|name| !is_forced(name));
        for (rank, name) in
            following.iter().enumerate().filter(|(_, name)| readers.in_rates.contains(*name))
        {
            if slips.iter().any(|slip| slip.subject == *name) || !has_swing(job, index) {
                continue;
            }
            let is_direct = rank == 0 || readers.directly(forced).any(|reader| reader == *name);
            let others = if is_direct { "" } else { ", with the parameters between the two," };
            let cause = format!(
                "`{name}` is derived from `{forced}`, which stands for its mean under [parameters], so `{name}` has no season"
            );
            slips.push(Slip::new(
                name,
                cause,
                format!("move `{name}`{others} to [define] to make it follow the season"),
            ));
        }
    }
    slips
}
