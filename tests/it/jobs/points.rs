//! Points files as people save them.

use episweep::job::{Column, Job, Table};

use super::{assert_refused, job, utf16, with_data};
use crate::support::{Folder, project_file};

const JOB: &str = "model = 'sir'\noutputs = ['beta']\npoints = 'data.csv'\n";
const CLEAN: &str = "city,R0,gamma\nSaint-Étienne,1.5,52\n\"Lyon, Rhône\",2.25,1200.5\n";

#[track_caller]
fn table(data: impl AsRef<[u8]>, changes: &[&str]) -> Table {
    with_data(JOB, data, changes).unwrap_or_else(|error| panic!("{error}")).evaluate().unwrap()
}

fn texts(cells: &[&str]) -> Column {
    Column::Text(cells.iter().map(|&cell| (!cell.is_empty()).then(|| cell.to_owned())).collect())
}

#[test]
fn every_way_of_saving_gives_the_same_table() {
    let clean = table(CLEAN, &[]);
    assert_eq!(clean.numbers("beta").unwrap(), [78.0, 2.25 * 1200.5]);
    let european = "Scénarios 2024\r\n\r\n city ; r0 ;GAMMA;\r\nSaint-Étienne;1,5;52;\r\n;;;\r\nLyon, Rhône;2,25;1.200,5;\r\n";
    for saved in [
        format!("\u{feff}{CLEAN}").into_bytes(),
        CLEAN.replace('\n', "\r").into_bytes(),
        format!("Exported,2024\ngamma,52\n\n{CLEAN}\nSource: our survey\n").into_bytes(),
        format!("# {CLEAN}").into_bytes(),
        CLEAN.replace("gamma\n", "gamma\n,-,(per year)\n").into_bytes(),
        european.chars().map(|c| c as u8).collect(),
        utf16(&format!("\u{feff}{}", european.replace(';', "\t"))),
    ] {
        assert_eq!(table(&saved, &[]), clean, "{}", String::from_utf8_lossy(&saved));
    }
    let workbook = project_file("tests/it/jobs/data/two-sheets.xlsx");
    let from_sheet = job(JOB, &[&format!("points={{file='{workbook}',sheet=points}}")]);
    assert_eq!(from_sheet.evaluate().unwrap(), clean);
}

#[test]
fn one_column_may_have_decimal_commas() {
    assert_eq!(table("R0\n1,5\n2\n2,25\n", &["gamma=2"]).numbers("beta").unwrap(), [3.0, 4.0, 4.5]);
}

#[test]
fn other_columns_are_carried_unchanged_and_listed() {
    let data = "R0,code,plate,big,huge,size,country,cases\n\
                1,007,1e5,9007199254740993,99999999999999999999,1e-05,NA,0\n\
                2,12,2e3,,1,NA,FR,\n";
    let table = table(data, &["gamma=1"]);
    assert_eq!(table.column("code"), Some(&texts(&["007", "12"])));
    assert_eq!(table.column("plate"), Some(&texts(&["1e5", "2e3"])));
    assert_eq!(
        table.column("big"),
        Some(&Column::Integer(vec![Some(9_007_199_254_740_993), None]))
    );
    assert_eq!(table.column("huge"), Some(&texts(&["99999999999999999999", "1"])));
    assert_eq!(format!("{:?}", table.numbers("size")), "Some([1e-5, NaN])");
    assert_eq!(table.column("country"), Some(&texts(&["NA", "FR"])));
    assert_eq!(table.column("cases"), Some(&Column::Integer(vec![Some(0), None])));
    let job = with_data(JOB, CLEAN, &[]).unwrap();
    assert!(job.notes()[0].ends_with("carried into the result: `city`"));
}

#[test]
fn rows_are_crossed_with_axes_and_feed_expressions() {
    let table = table("D,R0\n0.5,1\n0.25,2\n", &["gamma=k / D", "k=1,10"]);
    assert_eq!(table.numbers("beta").unwrap(), [2.0, 20.0, 8.0, 80.0]);
}

#[test]
fn a_setting_replaces_a_column() {
    assert_eq!(table(CLEAN, &["gamma=2"]).numbers("beta").unwrap(), [3.0, 4.5]);
    assert_refused(
        with_data(&format!("{JOB}[parameters]\ngamma = 2"), CLEAN, &[]),
        &["both here and in"],
    );
}

#[test]
fn a_misspelt_column_is_pointed_out() {
    let job = with_data(JOB, "R0,gamma,epsilom\n1,2,0.5\n", &[]).unwrap();
    assert!(job.warnings()[0].contains("does not set `epsilon`"));
    for (header, meant) in
        [("eps", "epsilon"), ("ε", "epsilon"), ("t_0", "t0"), ("mean_t0", "t0"), ("t0[1]", "t0")]
    {
        let job = with_data(JOB, format!("R0,gamma,{header}\n1,2,0.5\n"), &[]).unwrap();
        assert!(job.warnings()[0].contains(&format!("does not set `{meant}`")), "{header}");
    }
}

#[test]
fn where_chooses_rows_and_missing_makes_blanks() {
    let data = "chain,R0,n\n1,1,5\n2,2,-99\n3,3,7\n2.0,4,8\n";
    let table = table(data, &["gamma=1", "points={file='data.csv',where={chain=2},missing=[-99]}"]);
    assert_eq!(table.numbers("beta").unwrap(), [2.0, 4.0]);
    assert_eq!(table.column("n"), Some(&Column::Integer(vec![None, Some(8)])));
}

#[test]
fn no_header_sets_the_time_or_pi() {
    let text = format!(
        "{JOB}parameters = {{ gamma = 52, i = 1e-4 }}\n[measures]\nx = {{ value = 'pi * t', at = 2 }}"
    );
    for header in ["t,pi", "T,PI"] {
        let job = with_data(&text, format!("R0,{header}\n1.5,7,3\n"), &[]).unwrap();
        let found = job.evaluate().unwrap().numbers("x").unwrap()[0];
        assert!((found - std::f64::consts::TAU).abs() < 1e-12, "{header}: {found}");
    }
}

#[test]
fn a_total_that_does_not_add_up_is_a_point() {
    let job = with_data(JOB, "name,R0\nAin,1\nNord,2\nSomme,1.2\n", &["gamma=1"]).unwrap();
    assert_eq!(job.total_points(), 3);
    assert!(job.warnings()[0].contains("`Somme` on line 4 is taken for a point"));
    let job = with_data(JOB, "R0,gamma,closure\n1,9,none\n2,9,some\n3,9,total\n", &[]).unwrap();
    assert_eq!((job.total_points(), job.warnings().len()), (3, 0));
}

#[test]
fn a_row_that_sums_up_the_others_never_passes_in_silence() {
    for (last, points) in [("4.5,Total", 3), ("4.5,", 4), ("1.5,mean", 4), ("0.5,SD", 4)] {
        let job =
            with_data(JOB, format!("R0,name\n1,a\n1.5,b\n2,c\n{last}"), &["gamma=1"]).unwrap();
        assert_eq!(job.total_points(), points);
        assert!(job.warnings().concat().contains("line 5"), "{last}");
    }
}

#[test]
fn a_bad_row_is_refused_with_its_line() {
    for (data, expected) in [
        ("R0,gamma\n1,52\n\n2,fast\n", &["`fast` in column `gamma`", "4 | 2,fast"][..]),
        ("R0,gamma\r\n1,52\r\n2,\r\n", &["no value for `gamma`", "3 | 2,"]),
        ("R0,gamma\n1,52\n\n2,52\n3,-1\n", &["gamma = -1, on line 5 of"]),
        ("R0,gamma\n1,52\n1,5,52\n2,52\n", &["more cells", "3 | 1,5,52"]),
        ("city,R0,gamma\nA,1,52\nB\nC,1,52\n", &["no value for `R0`", "3 | B"]),
        ("R0,gamma,city\n1,52,\"A\n2,52,B\n", &["never closed"]),
        ("R0;gamma\n1;1,200\n", &["ambiguous", "decimal = \",\""]),
        ("R0,gamma,status\n1,52,new\n", &["two columns named `status`"]),
        ("R0,gamma,gamma\n1,52,52\n", &["two columns for `gamma`"]),
        ("R0,gama\n1,52\n", &["rename it `gamma`"]),
        ("a,b\n1,52\n", &["sets no parameter"]),
        ("R0,gamma\n", &["no rows"]),
        ("", &["no rows"]),
    ] {
        assert_refused(with_data(JOB, data, &[]), expected);
    }
}

#[test]
fn paths_are_relative_to_the_job_and_may_have_backslashes() {
    let folder = Folder::new();
    folder.write("study/job.toml", JOB.replace("data.csv", r"in\data.csv"));
    folder.write("study/in/data.csv", CLEAN);
    assert_eq!(Job::load(folder.path("study/job.toml"), &[]).unwrap().total_points(), 2);
}

#[test]
fn a_bad_cell_is_named_however_short_the_file() {
    for data in ["name,R0\na,1.5\nb,two\n", "name,R0\na,two\nb,2\n"] {
        let text = "model = 'sir'\npoints = 'data.csv'\nparameters = { gamma = 52, i = 1e-4 }";
        super::assert_refused(super::with_data(text, data, &[]), &["`two` in column `R0`"]);
    }
}
