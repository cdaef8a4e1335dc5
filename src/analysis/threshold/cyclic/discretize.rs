//! R0 from the operator's matrix on N evenly spaced times (Bacaër 2007, section 3.1).

use super::cycle::{Cycle, MOST_TIMES};
use crate::analysis::threshold::profile::{Profile, Spread};
use crate::numerics::linear::{Lu, Matrix, largest, perron};
use crate::numerics::periodic::refinement::{Accuracy, relative};
use crate::numerics::{Halt, Work};

/// Without an order, the results of ever higher orders are extrapolated. That needs their error to
/// be a power series in 1/N, and so a smooth season and exponential stages.
pub fn discretize(
    cycle: &Cycle<'_>,
    order: Option<usize>,
    accuracy: Accuracy,
    work: &Work<'_>,
) -> Result<f64, Halt> {
    if let Some(order) = order {
        return radius(cycle, order, work);
    }
    let is_smooth = cycle.mesh.corners.is_empty() && cycle.profile.delay == 0.0;
    let rates = cycle.profile.rates().filter(|_| is_smooth).ok_or(Halt::Unresolved)?;
    let fewest = (0.4 * largest(&rates)).max(2.0 * cycle.mesh.density as f64);
    let orders = (3..).flat_map(|power| [2 << power, 3 << power]).take_while(|&n| n <= MOST_TIMES);
    // Neville's table: each order with the extrapolation that starts from it.
    let mut table: Vec<(f64, f64)> = Vec::new();
    let mut last_change = f64::INFINITY;
    for order in orders.filter(|&order| order as f64 >= fewest) {
        let before = table.first().map_or(f64::NAN, |entry| entry.1);
        let (newest, mut value) = (order as f64, radius(cycle, order, work)?);
        table.push((newest, value));
        for (older, estimate) in table.iter_mut().rev().skip(1) {
            value += (value - *estimate) / (newest / *older - 1.0);
            *estimate = value;
        }
        let change = relative(&before, &value);
        // One small change may be luck.
        if change <= 0.1 * accuracy.goal && last_change <= 3.0 * accuracy.goal {
            return Ok(value);
        }
        last_change = change;
    }
    Err(Halt::Unresolved)
}

fn radius(cycle: &Cycle<'_>, times: usize, work: &Work<'_>) -> Result<f64, Halt> {
    let spacing = 1.0 / times as f64;
    // After the delay, the lags are `first_age` plus whole spacings, `skipped` spacings late.
    let delay = cycle.profile.delay.fract() * times as f64;
    let skipped = (delay + 1e-12).floor();
    let first_age = (skipped + 1.0 - delay).min(1.0) * spacing;
    let ages = (0..times).map(|k| first_age + k as f64 / times as f64);
    let mut kernel = match cycle.profile.rates() {
        Some(rates) => wrapped_chain(&rates, first_age, times, work)?,
        None => wrapped_curves(&cycle.profile, ages, work)?,
    };
    kernel.rotate_right((skipped as usize + 1) % times);
    // At a corner, the value just after it.
    let after = if cycle.mesh.corners.is_empty() { 0.0 } else { cycle.mesh.margin };
    let factor = |k: usize| (cycle.factor)(k as f64 / times as f64 + after);
    let factors: Vec<f64> = (0..times).map(factor).collect::<Result<_, _>>()?;
    let entry = |k: usize, j: usize| factors[k] * spacing * kernel[(k + times - j) % times];
    perron::root(&Matrix::from_fn(times, entry), work)
}

/// The density of a chain of exponential stages, summed over periods, at evenly spaced ages.
///
/// It is read off a matrix exponential, so that equal rates are no special case.
fn wrapped_chain(
    rates: &[f64],
    first_age: f64,
    times: usize,
    work: &Work<'_>,
) -> Result<Vec<f64>, Halt> {
    let mut renewal = transitions(rates, 1.0, work)?.subtracted_from(1.0);
    rates.iter().enumerate().for_each(|(k, rate)| renewal[(k, k)] = -libm::expm1(-rate));
    let mut occupied: Vec<f64> = (0..rates.len()).map(|k| f64::from(k == 0)).collect();
    Lu::of_m_matrix(renewal, work)?.solve(&mut occupied);
    occupied = transitions(rates, first_age, work)?.apply(&occupied);
    let onward = transitions(rates, 1.0 / times as f64, work)?;
    let last = rates.len() - 1;
    let density = |_| {
        work.spend(2 * rates.len().pow(2))?;
        let density = rates[last] * occupied[last];
        occupied = onward.apply(&occupied);
        Ok(density)
    };
    (0..times).map(density).collect()
}

/// The probability of passing from each stage to each in this time, by scaling and squaring.
fn transitions(rates: &[f64], time: f64, work: &Work<'_>) -> Result<Matrix, Halt> {
    let fastest = largest(rates);
    let squarings = (libm::ilogb(fastest * time).saturating_add(2)).max(0);
    let mut time = libm::scalbn(time, -squarings);
    // Shifted by the fastest rate, the generator has no negative entry, and so nothing cancels.
    let shifted = Matrix::from_fn(rates.len(), |to, from| match to.wrapping_sub(from) {
        0 => (fastest - rates[from]) * time,
        1 => rates[from] * time,
        _ => 0.0,
    });
    let mut sum = Matrix::identity(rates.len());
    for term in (1..=18 + rates.len().min(30)).rev() {
        sum = shifted.times(&sum, work)?;
        sum.scale(1.0 / term as f64);
        (0..rates.len()).for_each(|k| sum[(k, k)] += 1.0);
    }
    sum.scale(libm::exp(-fastest * time));
    for _ in 0..squarings {
        sum = sum.times(&sum, work)?;
        time *= 2.0;
        // Squaring would double the rounding of the slow stages each time.
        rates.iter().enumerate().for_each(|(k, rate)| sum[(k, k)] = libm::exp(-rate * time));
    }
    Ok(sum)
}

/// The density of one curve or the convolution of two, summed over periods.
fn wrapped_curves(
    profile: &Profile,
    ages: impl Iterator<Item = f64>,
    work: &Work<'_>,
) -> Result<Vec<f64>, Halt> {
    let spread = |curve| Spread::new(curve, 0.0, work)?.ok_or(Halt::NoSolution);
    let spreads: Vec<Spread<'_>> = profile.curves.iter().map(spread).collect::<Result<_, _>>()?;
    let periods = spreads.iter().map(Spread::end).sum::<f64>() as usize + 1;
    let density = |age: f64| match &spreads[..] {
        [only] => work.spend(400).map(|()| only.density(age)),
        [first, second] => {
            Ok(first_half(first, second, age, work)? + first_half(second, first, age, work)?)
        }
        _ => Err(Halt::NoSolution),
    };
    ages.map(|age| (0..periods).map(|period| density(age + period as f64)).sum()).collect()
}

/// The part of a convolution at `age` in which the stage `short` takes less than half of it.
fn first_half(
    short: &Spread<'_>,
    long: &Spread<'_>,
    age: f64,
    work: &Work<'_>,
) -> Result<f64, Halt> {
    work.spend(4 * long.cuts.len())?;
    let corners = long.cuts.iter().rev().map(|cut| age - cut).filter(|&x| 0.0 < x && x < 0.5 * age);
    let (mut from, mut sum) = (0.0, 0.0);
    for to in corners.chain([0.5 * age]) {
        short
            .integrate([from, to], work, |taken, share| sum += share * long.density(age - taken))?;
        from = to;
    }
    Ok(sum)
}
