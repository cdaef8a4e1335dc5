//! Averaging rows into the bins of a year, and filling the bins that none falls in.

use crate::sorting::Arrange;

/// The mean of each of `count` bins, or `None` where there is no value.
pub fn by_bin(count: usize, mut values: Vec<(usize, f64)>) -> Vec<Option<f64>> {
    // Sorted, so that the order of a file's rows does not reach the last digit.
    values.arrange_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)));
    let mut means = vec![None; count];
    for bin in values.chunk_by(|a, b| a.0 == b.0) {
        means[bin[0].0] = Some(bin.iter().map(|(_, value)| value).sum::<f64>() / bin.len() as f64);
    }
    means
}

/// Each gap bridged by a straight line, around the year.
pub fn filled(means: &[Option<f64>]) -> Vec<f64> {
    let known: Vec<(usize, f64)> =
        means.iter().enumerate().filter_map(|(k, mean)| Some((k, (*mean)?))).collect();
    let mut values = vec![0.0; means.len()];
    for (&(from, start), &(to, end)) in known.iter().zip(known.iter().cycle().skip(1)) {
        let steps = (to + means.len() - from - 1) % means.len() + 1;
        for step in 0..steps {
            values[(from + step) % means.len()] =
                start + (end - start) * step as f64 / steps as f64;
        }
    }
    values
}

/// `unit` is what the bins are, and `label` the value of `by`, if any.
pub fn gaps_warning(means: &[Option<f64>], unit: &str, label: &str) -> String {
    let (empty, all) = (means.iter().filter(|mean| mean.is_none()).count(), means.len());
    let hint = match unit == "days" && empty > all / 2 {
        true => r#"; time_unit = "week" or "month" would average the dates into wider bins"#,
        false => "",
    };
    let whose = if label.is_empty() { String::new() } else { format!(", first for `{label}`") };
    let gaps = gaps(means);
    format!("empty bins are interpolated{whose}: {empty} of the {all} {unit} ({gaps}){hint}")
}

/// Such as `3, 7-9`, counting from 1.
fn gaps(means: &[Option<f64>]) -> String {
    const MOST_LISTED: usize = 8;
    let empty: Vec<usize> = (1..=means.len()).filter(|bin| means[bin - 1].is_none()).collect();
    let runs = empty.chunk_by(|a, b| a + 1 == *b).enumerate().map(|(index, run)| match run {
        _ if index == MOST_LISTED => "...".into(),
        [first, .., last] => format!("{first}-{last}"),
        _ => run[0].to_string(),
    });
    runs.take(MOST_LISTED + 1).collect::<Vec<String>>().join(", ")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn gaps_are_bridged_around_the_year() {
        let means = by_bin(5, vec![(1, 1.0), (3, 8.0), (1, 3.0)]);
        assert_eq!(filled(&means), [4.0, 2.0, 5.0, 8.0, 6.0]);
        assert_eq!(gaps(&means), "1, 3, 5");
        assert_eq!(filled(&[None, Some(2.0), None]), [2.0; 3]);
    }
}
