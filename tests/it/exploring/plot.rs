//! `plot` chooses a fitting picture, and puts each value, and each gap, in its place.

use std::collections::HashSet;

use base64::prelude::{BASE64_STANDARD, Engine};
use tiny_skia::Pixmap;

use super::run;
use crate::support::Folder;

const FAILED: [u8; 3] = [0xe6, 0x00, 0x3c];
const UNFINISHED: [u8; 3] = [0xc4; 3];
const T0: &str = "t0 = { from = 0, to = 1, points = 21 }";
const EPSILON: &str = "epsilon = { from = 0, to = 1, points = 11 }";

fn job(keys: &str, parameters: &[&str]) -> Folder {
    let parameters = parameters.join("\n");
    Folder::with_job(&format!("model = \"sir\"\n{keys}\n[parameters]\ngamma = 52\n{parameters}"))
}

fn swept(keys: &str, parameters: &[&str]) -> Folder {
    let folder = job(keys, parameters);
    run(&folder, "run job.toml --no-export").exits(0);
    folder
}

/// The SVG, after checking that `plot` says it drew `description` and that it is well formed.
#[track_caller]
pub fn svg(folder: &Folder, flags: &str, description: &str) -> String {
    run(folder, &format!("plot job.toml --output p.svg {flags}")).exits(0).prints(description);
    let svg = String::from_utf8(folder.read("p.svg")).unwrap();
    roxmltree::Document::parse(&svg).unwrap();
    svg
}

/// The colour of the first heat map in `svg`, at fractions of the way from its bottom left.
fn colours(svg: &str) -> impl Fn(f64, f64) -> [u8; 3] + use<> {
    let data = svg.split("image/png;base64,").nth(1).unwrap().split('"').next().unwrap();
    let image = Pixmap::decode_png(&BASE64_STANDARD.decode(data).unwrap()).unwrap();
    move |across, up| {
        let (x, y) = (across * f64::from(image.width()), (1.0 - up) * f64::from(image.height()));
        let pixel = image.pixel(x as u32, y as u32).unwrap();
        [pixel.red(), pixel.green(), pixel.blue()]
    }
}

fn viridis(fraction: f64) -> [u8; 3] {
    colorous::VIRIDIS.eval_continuous(fraction).into_array()
}

#[test]
fn two_axes_give_a_heat_map_with_each_value_in_its_cell() {
    let descending = "epsilon = [1, 0.75, 0.5, 0.25, 0]";
    let folder =
        swept("outputs = [\"R_apparent\"]", &["t0 = [0.5, 0, 0.25]", descending, "R0 = 1.5"]);
    let svg = svg(&folder, "--x t0 --y epsilon", "heat map of R_apparent over t0 and epsilon");
    let colour_at = colours(&svg);
    // R_apparent = 1.5·(1 + epsilon·cos 2π·t0) runs from 0 to 3.
    for (across, up, fraction) in
        [(0.1, 0.95, 1.0), (0.9, 0.95, 0.0), (0.1, 0.5, 0.75), (0.9, 0.5, 0.25)]
    {
        let (found, expected) = (colour_at(across, up), viridis(fraction));
        assert!(found.iter().zip(expected).all(|(a, b)| a.abs_diff(b) <= 1), "at {across}, {up}");
    }
}

#[test]
fn with_no_flags_a_png_appears_beside_the_store() {
    let folder = swept("", &[T0, EPSILON, "R0 = 1.5", "i = 1e-4"]);
    run(&folder, "plot job.toml").exits(0).prints("heat map of final_size over t0 and epsilon");
    assert!(Pixmap::decode_png(&folder.read("output/job.png")).unwrap().width() > 1000);
    let svg = svg(&folder, "--contours 0.55", "heat map");
    for text in [">0.55<", ">final_size<", "gamma = 52", "R0 = 1.5", "i = 1e-4"] {
        assert!(svg.contains(text), "no {text}");
    }
    run(&folder, "plot output/job.sqlite --output again.png").exits(0);
    assert_eq!(folder.read("again.png"), folder.read("output/job.png"));
}

#[test]
fn one_axis_gives_a_curve_and_a_short_second_one_gives_several() {
    let seeds = "i = { from = 1e-8, to = 1e-2, points = 25, scale = \"log\" }";
    let folder = swept("", &[seeds, "R0 = [1.2, 2]"]);
    let both = svg(&folder, "", "curves of final_size against i, one for each R0");
    assert!(both.contains("10<tspan") && both.contains(">−8</tspan>"));
    let one =
        svg(&folder, "--at R0=1.21 --linear i", "curves of final_size against i, at R0 = 1.2");
    assert!(!one.contains("<tspan"));
}

#[test]
fn more_axes_become_facets_and_then_slices() {
    let axes = [T0, EPSILON, "R0 = [1.2, 1.5, 2]", "i = [1e-6, 1e-3]", "r = [0, 0.1]"];
    let folder = swept("", &axes);
    let svg_of_all = svg(&folder, "", "panels for each i and each R0, at r = 0");
    assert!(svg_of_all.contains(">i = 1e-6, R0 = 1.2<"));
    let sliced =
        svg(&folder, "--facet R0 --at R0=1.5,2 --at i=1e-3 --at r=0.1", "2 values of R0 out of 3");
    assert!(sliced.contains("i = 0.001, r = 0.1") && !sliced.contains("R0 = 1.2"));
}

#[test]
fn a_sample_gives_a_scatter() {
    let ranges = ["R0 = { from = 1.2, to = 3 }", "epsilon = { from = 0, to = 1 }", "i = 1e-4"];
    let folder = swept("sample = { method = \"sobol\", points = 64, seed = 1 }", &ranges);
    let map = svg(&folder, "", "scatter of epsilon against R0, coloured by final_size");
    assert_eq!(map.matches("<circle").count(), 64);
    svg(&folder, "--x R0 --y final_size", "scatter of final_size against R0");
}

#[test]
fn outputs_get_a_panel_each_unless_overlaid() {
    let folder = swept("outputs = [\"R0\", \"R_apparent\"]", &[T0, "beta = 78", "epsilon = 0.5"]);
    let panels =
        |flags| svg(&folder, flags, "curves of R0, R_apparent").matches("<clipPath").count();
    assert_eq!([panels("--y R0,R_apparent"), panels("--y R0,R_apparent --overlay")], [2, 1]);
}

#[test]
fn a_single_point_is_a_dot() {
    let folder = swept("", &["R0 = 1.5", "i = 1e-4"]);
    assert_eq!(svg(&folder, "", "scatter of final_size").matches("<circle").count(), 1);
}

#[test]
fn a_reduced_sweep_shows_its_range_around_the_mean() {
    let folder = swept("reduce = [\"t0\"]", &[EPSILON, T0, "R0 = 1.5", "i = 1e-4"]);
    let svg = svg(&folder, "", "final_size_max, final_size_mean, final_size_min against epsilon");
    assert!(svg.contains("Reduced over t0"));
}

#[test]
fn failed_points_are_red() {
    let folder = Folder::with_job(FAILING_JOB);
    run(&folder, "run job.toml --no-export").exits(4);
    let map = svg(&folder, "--x gamma --y epsilon", "heat map");
    let colour_at = colours(&map);
    assert_eq!(colour_at(0.99, 0.99), FAILED);
    assert_ne!(colour_at(0.99, 0.01), FAILED);
    assert!(map.contains(">failed<") && map.contains("points failed."));
    assert!(svg(&folder, "--x epsilon --y R0", "curves").contains(">failed<"));
}

/// The series for R0 diverges for a strong season and fast rates.
const FAILING_JOB: &str = r#"
model = "seir"
outputs = ["R0"]
R0_method = "series"
parameters = { beta = 900, delta = 600, gamma = [500, 600], epsilon = [0, 0.001, 0.5, 1] }
"#;

#[test]
fn unfinished_points_are_hatched() {
    let folder = job(
        "",
        &[
            "t0 = { from = 0, to = 1, points = 300 }",
            "epsilon = { from = 0, to = 1, points = 300 }",
            "R0 = 2",
            "i = 1e-3",
        ],
    );
    run(&folder, "run job.toml --shard 0/2").exits(0);
    run(&folder, "plot job.toml").exits(2).says("episweep merge");
    run(&folder, "merge job.toml").exits(3);
    let svg = svg(&folder, "", "heat map");
    assert!(svg.contains(">not computed yet<") && svg.contains("Unfinished: "));
    let colour_at = colours(&svg);
    let colours: Vec<[u8; 3]> = (0..200).map(|k| colour_at(f64::from(k) / 200.0, 0.5)).collect();
    assert!(colours.contains(&UNFINISHED));
    assert!(colours.iter().any(|[red, _, blue]| red != blue));
}

#[test]
fn text_from_a_points_file_stays_text() {
    let folder = job("points = \"towns.csv\"", &[T0, "i = 1e-4", "epsilon = 0.3"]);
    folder.write("towns.csv", "town,R0\n<script>&,1.5\nSète,2\n\"Metz, 57\",3\n");
    run(&folder, "run job.toml --no-export").exits(0);
    let both = svg(&folder, "--title </svg>", "against t0, one for each town");
    assert!(both.contains(">&lt;script&gt;&amp;<") && both.contains(">Sète<"));
    svg(&folder, "--at town=Sète", "at town = Sète");
    svg(&folder, "--at town=Sète,<script>&", "2 values of town out of 3");
    folder.run(&["plot", "job.toml", "--at", "town=Metz, 57"]).exits(0).prints("town = Metz, 57");
}

#[test]
fn a_count_has_a_colour_for_each_of_its_values() {
    let folder = swept("outputs = [\"waves\"]", &[T0, EPSILON, "R0 = 1.5", "i = 1e-4"]);
    let map = svg(&folder, "", "heat map of waves");
    let places = (0..21 * 11).map(|k| [f64::from(k % 21) / 21.0, f64::from(k / 21) / 11.0]);
    let colour_at = colours(&map);
    let colours: HashSet<[u8; 3]> = places.map(|[x, y]| colour_at(x + 0.02, y + 0.04)).collect();
    assert_eq!(colours, HashSet::from([viridis(0.0), viridis(1.0)]));
    // The key is two swatches, and no image of a ramp.
    assert!(map.contains(">2<") && map.matches("<image").count() == 1);
    assert!(svg(&folder, "--contours 1.5", "heat map").contains(">1.5<"));
}

#[test]
fn no_contour_runs_along_a_jump() {
    // Once the second wave is the higher, the peak jumps from before 0.4 to after 0.7.
    let axes = [
        "t0 = { from = 0, to = 0.25, points = 40 }",
        "epsilon = { from = 0.5, to = 1, points = 12 }",
    ];
    let folder = swept("outputs = [\"peak_time\"]", &[axes[0], axes[1], "R0 = 1.8", "i = 1e-4"]);
    run(&folder, "export job.toml").exits(0);
    let times = folder.table("output/job.parquet").numbers("peak_time");
    assert!(
        times.iter().all(|time| !(0.45..0.65).contains(time))
            && times.iter().any(|&time| time > 0.65)
    );
    let lines =
        |levels| svg(&folder, &format!("--contours {levels}"), "").matches("<polyline").count();
    assert_eq!(lines("0.55"), lines("none"));
    assert!(lines("0.25") > lines("none"));
}

#[test]
fn labels_can_be_an_axis() {
    let folder = job("points = \"towns.csv\"", &["t0 = [0, 0.5]", "i = 1e-4", "epsilon = 0.3"]);
    folder.write("towns.csv", "town,R0\nx^<y>,1.5\nSète,2\nMetz,3\n");
    run(&folder, "run job.toml --no-export").exits(0);
    assert!(
        svg(&folder, "--x town", "scatter of final_size against town").contains(">x^&lt;y&gt;<")
    );
    let map =
        svg(&folder, "--y town --at town=Sète,Metz", "heat map of final_size over t0 and town");
    assert!(map.contains(">Metz<") && !map.contains("x^"));
    let colour_at = colours(&map);
    assert!(colour_at(0.2, 0.8)[1] > colour_at(0.2, 0.2)[1]);
}

#[test]
fn a_bad_request_is_refused_with_its_remedy() {
    let folder = swept("", &[T0, EPSILON, "R0 = 1.5", "i = 1e-4"]);
    for (flags, remedy) in [
        ("--x epsilom", "did you mean `epsilon`"),
        ("--facet gamma", "make it an axis"),
        ("--facet final_size", "name an axis"),
        ("--at t0=7", "from 0 to 1"),
        ("--at t0=soon", "--at needs a finite number"),
        ("--at epsilom=much", "did you mean `epsilon`"),
        ("--x t0 --y t0", "only one of"),
        ("--at t0=0 --at epsilon=0", "`eval`"),
        ("--output map.pdf", ".png or .svg"),
    ] {
        run(&folder, &format!("plot job.toml {flags}")).exits(2).says(remedy);
    }
}

#[test]
fn no_assignment_of_columns_to_flags_panics() {
    let folder = job(
        "points = \"p.csv\"",
        &["t0 = [0, 0.5]", "epsilon = [0, 0.5]", "i = \"1e-4 * (1 + t0)\""],
    );
    folder.write("p.csv", "town,R0\na,1.5\na,2\nb,2\n");
    run(&folder, "run job.toml --no-export").exits(0);
    let names = ["", "t0", "i", "R0", "town", "final_size"];
    for k in (0..names.len().pow(4)).step_by(7) {
        let flag = |(flag, digit): (&str, u32)| {
            let name = names[k / names.len().pow(digit) % names.len()];
            if name.is_empty() { String::new() } else { format!("--{flag} {name} ") }
        };
        let flags: String = ["x", "y", "color", "facet"].into_iter().zip(0..).map(flag).collect();
        let ran = run(&folder, &format!("plot job.toml --output p.svg {flags}"));
        assert!(matches!(ran.code, Some(0 | 2)), "{flags}: {ran:?}");
    }
}
