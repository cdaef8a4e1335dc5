//! Peaks, waves and troughs of the prevalence.

use episweep::job::Column;

use super::{SIR, SIR_SINE, assert_close, assert_columns, evaluate, sir_with};

/// The peak's height and time, the waves and the trough.
fn peaks(text: &str, settings: &str) -> [f64; 4] {
    let names = ["peak_prevalence", "peak_time", "waves", "trough_prevalence"];
    let table = evaluate(text, &format!("outputs={} {settings}", names.join(",")));
    names.map(|name| match table.column(name).unwrap() {
        Column::Integer(counts) => counts[0].unwrap() as f64,
        _ => table.numbers(name).unwrap()[0],
    })
}

#[test]
fn with_no_season_the_peak_is_where_s_crosses_the_threshold() {
    for r0 in [1.02_f64, 2.0, 15.0] {
        let [height, _, waves, trough] = peaks(SIR, &format!("gamma=52 R0={r0} i=1e-6"));
        assert_close(&[height], &[1.0 - (1.0 + (r0 * (1.0 - 1e-6)).ln()) / r0], 1e-9);
        assert_eq!([waves, trough], [1.0, 1e-6]);
    }
}

#[test]
fn a_dying_outbreak_peaks_at_its_start_and_has_no_wave() {
    let [height, time, waves, trough] = peaks(SIR, "gamma=52 R0=0.5 t0=3.25 i=0.01");
    assert_eq!([height, time, waves], [0.01, 3.25, 0.0]);
    assert!(trough.is_nan());
}

#[test]
fn a_deep_trough_is_found_inside_a_step() {
    // Until the wave S is 1 to rounding, so ln I follows in closed form.
    let (beta, gamma, i) = (260.0_f64, 200.0, 1e-20);
    let bottom = 1.0 + (gamma / beta - 1.0).asin() / std::f64::consts::TAU;
    let seasonal = -beta * (1.0 + (std::f64::consts::TAU * bottom).cos()) / std::f64::consts::TAU;
    let expected = i * ((beta - gamma) * (bottom - 0.5) + seasonal).exp();
    let [.., trough] = peaks(
        SIR_SINE,
        &format!("beta={beta} gamma={gamma} i={i} epsilon=1 t0=0.5 wave_threshold=0.05"),
    );
    assert!(expected < 1e-40 && (trough / expected - 1.0).abs() < 1e-7, "{trough} {expected}");
}

#[test]
fn a_peak_may_sit_on_a_corner() {
    let terms = "model = 'sir'\nforcing.beta = { shape = 'terms', closed = [[36.5, 365]] }";
    let [_, time, waves, _] = peaks(terms, "gamma=52 beta=10 epsilon=1 i=1e-5");
    assert_close(&[time, waves], &[0.1, 1.0], 1e-12);
}

#[test]
fn a_flat_peak_is_one_wave_however_fast_the_latent_stage() {
    let [_, _, waves, _] = peaks("model = 'seir'", "gamma=52 delta=2000 R0=1.03 e=1e-6");
    assert_eq!(waves, 1.0);
}

#[test]
fn a_prevalence_that_a_season_switches_off_has_a_trough_of_zero() {
    let incidence = "2 * beta * max(sin(2 * pi * t), 0) * S * I";
    let model = super::sir_with("0", "", "").replace("beta * S * I", incidence);
    let model = model.replace("final_size =", &format!("prevalence = '{incidence}'\nfinal_size ="));
    let table = evaluate(&model, "outputs=trough_prevalence beta=120 t0=2020.45,2020.48");
    assert_eq!(table.numbers("trough_prevalence").unwrap(), [0.0; 2]);
}

/// Most of these are accepted on the estimate of one run.
#[test]
fn measures_of_an_epidemic_that_only_depletes_meet_a_loose_tolerance() {
    let job = r#"
        model = "seir"
        outputs = ["peak_prevalence", "peak_time", "waves"]
        sample = { method = "random", points = 300, seed = 1 }
        [parameters]
        gamma = 52
        delta = 91.25
        beta = { from = 40, to = 120 }
        epsilon = { from = 0, to = 1 }
        t0 = { from = 0, to = 1 }
        i = { from = 1e-8, to = 1e-3, scale = "log" }
        [measures]
        left = { value = "S", at = 3 }
        depth = { value = "log(I)", at = 3 }
        lowest = { min = "log(I)", from = 1, to = 3 }
    "#;
    let [loose, tight] = ["1e-6", "1e-11"].map(|x| evaluate(job, &format!("tolerance={x}")));
    for (name, allowed) in [
        ("peak_prevalence", 1e-6),
        ("peak_time", 1e-4),
        ("waves", 0.0),
        ("left", 1e-6),
        ("depth", 1e-6),
        ("lowest", 1e-6),
    ] {
        for row in 0..300 {
            let [found, right] = [&loose, &tight].map(|table| super::number(table, name, row));
            assert!((found - right).abs() <= allowed * right.abs().max(1.0), "{name}, row {row}");
        }
    }
}

#[test]
fn a_jump_in_a_falling_prevalence_is_a_wave_from_a_billionth_on() {
    for (jump, waves) in [("2e-9", 2.0), ("5e-10", 1.0)] {
        let event = format!("[[events]]\nat = 0.3\nset = {{ I = 'I * (1 + {jump})' }}");
        for tolerance in ["1e-4", "1e-8", "1e-12"] {
            let settings = format!("outputs=waves tolerance={tolerance}");
            let table = evaluate(&sir_with("0", "", &event), &settings);
            assert_eq!(super::number(&table, "waves", 0), waves, "{jump} {tolerance}");
        }
    }
}

#[test]
fn a_peak_that_is_barely_higher_is_the_peak_at_any_tolerance() {
    let event = "[[events]]\nat = 2\nset = { I = 'i * (1 + 1e-11)' }";
    for tolerance in ["1e-4", "1e-8", "1e-11"] {
        let settings = format!("beta=10 outputs=peak_time tolerance={tolerance}");
        assert_columns(&sir_with("0", "", event), &settings, &[("peak_time", 2.0)]);
    }
}

#[test]
fn an_incidence_that_the_season_stops_has_a_trough_of_zero() {
    let model = sir_with("0", "", "prevalence = 'beta * S * I'\n[forcing.beta]\nshape = 'sin'");
    let grid = "beta=20 gamma=10 i=1e-3 epsilon=1 t0={from=0.3,to=0.6,points=40}";
    let table = evaluate(&model, &format!("{grid} outputs=trough_prevalence"));
    assert_eq!(table.numbers("trough_prevalence").unwrap(), [0.0; 40]);
}

#[test]
fn a_deep_trough_that_an_arrival_ends_keeps_its_digits() {
    let flows = "{ from = 'R', to = 'X', rate = '60 * R' }, { from = 'X', rate = '60 * X' }";
    let model = sir_with("i", flows, "prevalence = 'X'\n[[events]]\nat = 1\nset = { I = 0.1 }");
    let [.., trough] = peaks(&model, "beta=0 gamma=60 wave_threshold=1e-3");
    let expected = 1e-4 * (1.0 + 1800.0) * (-60.0_f64).exp();
    assert!((trough / expected - 1.0).abs() < 1e-6, "{trough} is not {expected}");
}

#[test]
fn rounding_beside_the_start_of_a_root_makes_no_wave() {
    let starts = "t0={from=0.55,to=0.95,points=20}";
    let season = "[define]\nT = '27 + 5 * sin(2 * pi * t)'";
    for root in ["sqrt(max(T - 27, 0))", "max(T - 27, 0)^0.3"] {
        let model = sir_with("0", "", season)
            .replace("[model]", &format!("[model]\nprevalence = '{root} * I'"));
        // It falls by e^4.9 a year, with one peak in each warm half.
        let settings = "beta=0.1 gamma=5 i=1e-3 wave_threshold=1e-11";
        let table = evaluate(&model, &format!("outputs=waves {settings} {starts}"));
        assert_eq!(table.column("waves"), Some(&Column::Integer(vec![Some(4); 20])), "{root}");
    }
}
