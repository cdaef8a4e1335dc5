//! The probability of extinction.

use std::f64::consts::TAU;

use super::{SEIR, SIR, assert_close, column, flow_model};

const OUTPUT: &str = "extinction_probability";

#[test]
fn kendalls_values_come_out() {
    let settings = "beta=2 gamma=1 epsilon=0.8";
    assert_close(&column(SIR, OUTPUT, settings), &[0.494_020_00], 2e-8);
    let by_then = column(SIR, OUTPUT, &format!("{settings} extinction_horizon=0,1.3,1e9"));
    assert_close(&by_then, &[0.0, 0.411_022_97, 0.494_020_00], 2e-8);
    assert_close(
        &column(SIR, OUTPUT, &format!("{settings} cases=3")),
        &[0.494_02_f64.powi(3)],
        1e-7,
    );
}

#[test]
fn extinction_is_certain_up_to_the_threshold_and_continuous_beyond() {
    let rates = "gamma=20 delta=30";
    assert_eq!(column(SEIR, OUTPUT, &format!("{rates} R0=0.5,1 epsilon=0.6")), [1.0, 1.0]);
    let beyond = column(SEIR, OUTPUT, &format!("{rates} R0=1.000000001,1.00001,1.01,4"));
    assert_close(&beyond, &[1.000_000_001, 1.000_01, 1.01, 4.0].map(f64::recip), 1e-9);
}

#[test]
fn shedding_spawns_and_leaves_the_host_in_place() {
    let flows = ["S => I: 6 * S * B / (1 + B)", "I -> : 5 * I", " -> B: 10 * I", "B -> : 4 * B"];
    let job = flow_model(r#"S = "1 - i", I = "i", B = 0"#, &["I", "B"], &flows);
    // A host sheds 2 doses and a dose infects 1.5 hosts, both geometrically distributed.
    assert_close(&column(&job, OUTPUT, ""), &[(1.0 + 1.5) / (1.5 * (1.0 + 2.0))], 1e-9);
}

/// Uniform numbers in (0, 1), by SplitMix64.
struct Random(u64);

impl Random {
    fn uniform(&mut self) -> f64 {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = (self.0 ^ self.0 >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let mixed = (mixed ^ mixed >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
        ((mixed >> 11) as f64 + 0.5) / (1_u64 << 53) as f64
    }
}

/// Whether one exposed host's chikungunya dies out within `horizon`, simulated event by event.
fn dies_out(t0: f64, horizon: f64, random: &mut Random) -> bool {
    // Each event's rate, the compartment that drives it, and its change to E, I, Ev and Iv. The
    // seasonal one is listed at its peak, and thinned.
    const BITE_OF_HOST: usize = 2;
    const EVENTS: [(f64, usize, [i32; 4]); 7] = [
        (9.0, 0, [-1, 1, 0, 0]),
        (6.0, 1, [0, -1, 0, 0]),
        (8.0 * 1.5 * 1.6, 1, [0, 0, 1, 0]),
        (7.0, 2, [0, 0, -1, 1]),
        (4.0, 2, [0, 0, -1, 0]),
        (4.0, 3, [0, 0, 0, -1]),
        (8.0, 3, [1, 0, 0, 0]),
    ];
    let (mut time, mut counts) = (t0, [1, 0, 0, 0]);
    while (1..150).contains(&counts.iter().sum()) {
        let rates = EVENTS.map(|(rate, driver, _)| rate * f64::from(counts[driver]));
        let total: f64 = rates.iter().sum();
        time -= random.uniform().ln() / total;
        if time > t0 + horizon {
            return false;
        }
        let mut left = random.uniform() * total;
        let is_chosen = |rate: &f64| {
            left -= rate;
            left < 0.0
        };
        let event = rates.iter().position(is_chosen).unwrap();
        if event != BITE_OF_HOST || 1.6 * random.uniform() < 1.0 + 0.6 * (TAU * time).cos() {
            counts = std::array::from_fn(|k| counts[k] + EVENTS[event].2[k]);
        }
    }
    counts == [0; 4]
}

#[test]
fn a_vector_borne_disease_dies_out_as_often_as_in_a_simulation() {
    const RUNS: usize = 20_000;
    let rates = "bite=8 m=1.5 delta=9 gamma=6 delta_v=7 mu=4 epsilon=0.6";
    let mut random = Random(7);
    for (t0, horizon) in [(0.2, None), (0.75, None), (0.2, Some(0.6))] {
        let limit = horizon.map(|time| format!("extinction_horizon={time}")).unwrap_or_default();
        let computed =
            column(r#"model = "chikungunya""#, OUTPUT, &format!("{rates} t0={t0} {limit}"))[0];
        let extinct =
            (0..RUNS).filter(|_| dies_out(t0, horizon.unwrap_or(f64::INFINITY), &mut random));
        let simulated = extinct.count() as f64 / RUNS as f64;
        let standard_error = (computed * (1.0 - computed) / RUNS as f64).sqrt();
        assert!((simulated - computed).abs() < 3.5 * standard_error, "{simulated} and {computed}");
    }
}
