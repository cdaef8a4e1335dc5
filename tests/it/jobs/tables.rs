//! A season's table as people save it. Each file must give what its plain `values` give.

use episweep::job::{Job, JobError};
use jiff::ToSpan;
use jiff::civil::{Date, date};

use super::{SIR, assert_refused, job, utf16, with_data};
use crate::support::project_file;

const COUNTS: [f64; 12] = [3.0, 2.5, 0.0, 0.0, 11.0, 46.25, 1200.0, 1640.5, 98.0, 37.0, 9.0, 4.0];
const ENGLISH: &str =
    "January February March April May June July August September October November December";
const FRENCH: &str = "janv. févr. mars avr. mai juin juil. août sept. oct. nov. déc.";

fn season(data: impl AsRef<[u8]>, changes: &[&str]) -> Result<Job, JobError> {
    with_data(
        &format!("{SIR}epsilon = 0.2\nt0 = [0.1, 0.6]\n[forcing.beta]\nfile = 'data.csv'"),
        data,
        changes,
    )
}

#[track_caller]
fn assert_reads(data: impl AsRef<[u8]>, changes: &[&str], values: &[f64]) -> Job {
    let shown = String::from_utf8_lossy(data.as_ref()).into_owned();
    let read = season(data, changes).unwrap_or_else(|error| panic!("{error}\n{shown}"));
    let plain =
        job(SIR, &["epsilon=0.2", "t0=0.1,0.6", &format!("forcing.beta.values={values:?}")]);
    assert_eq!(read.evaluate(), plain.evaluate(), "{:?}\n{shown}", read.notes());
    read
}

fn monthly(header: &str, row: impl Fn(usize, f64) -> String) -> String {
    COUNTS
        .iter()
        .zip(1..)
        .fold(header.to_owned(), |text, (&count, month)| text + &row(month, count) + "\n")
}

fn month(names: &str, month: usize) -> &str {
    names.split(' ').nth(month - 1).unwrap()
}

#[test]
fn months_in_any_form() {
    let comma = |count: f64| count.to_string().replace('.', ",");
    let french = monthly("Pièges, La Réunion\n\nMois;Moustiques\n", |k, x| {
        format!("{};{}", month(FRENCH, k), comma(x))
    });
    for text in [
        monthly("month,count\n", |k, x| format!("{k},{x}")),
        monthly(" N , T \n", |k, x| format!(" {x} , {k} ")),
        monthly("", |k, x| format!("{k},{x}")),
        monthly("", |_, x| format!("{x}")),
        monthly("Survey 2020\ncount\n", |_, x| comma(x)),
        monthly(",count\n", |k, x| format!("{},{x}", k - 1)),
        monthly("month  count\n", |k, x| format!("{k}   {x}")),
        monthly("sep=|\nyear|month|n\n", |k, x| format!("2020|{k}|{x}")),
        monthly("Survey,,\nYear,2020,\n,,\nsite,MONTH,n\n", |k, x| {
            format!("A,{},{x}", month(ENGLISH, k))
        }),
        monthly("when\tn\n", |k, x| format!("{}-20\t{x}", &month(ENGLISH, k)[..3])),
        monthly("Date,n\n", |k, x| format!("2019-{k:02},{}\n2020-{k:02},{}", x * 2.0, 0)),
        monthly("month,n\n", |k, x| format!("{k},{x}\n")) + "Total,3051.25\nSource: traps\n",
        monthly("month,n\n", |k, _| format!("{},{}", 13 - k, COUNTS[12 - k])),
        monthly("site,month,n\n", |k, x| format!("Somme,{k},{x}")),
        french.clone(),
    ] {
        assert!(assert_reads(&text, &[], &COUNTS).warnings().is_empty(), "{text}");
    }
    assert_reads(french.chars().map(|c| c as u8).collect::<Vec<_>>(), &[], &COUNTS);
    let note = assert_reads(utf16(&format!("\u{feff}{french}")), &[], &COUNTS).notes().concat();
    assert!(note.contains("12 months from column `Moustiques`"), "{note}");
    assert!(note.contains("UTF-16LE, semicolons, decimal commas, header on line 3"), "{note}");
}

#[test]
fn weeks_are_averaged_across_years_and_week_53_joins_52() {
    let mut expected: Vec<f64> = (1..=52).map(|week| f64::from(week) + 1.0).collect();
    expected[51] = (52.0 + 54.0 + 55.0 + 51.0) / 4.0;
    let rows = (1..=53)
        .map(|week| (2019, week, week.min(104 - week)))
        .chain((1..=53).map(|week| (2020, week, week + 2)));
    for (header, between) in [("Date", "-"), ("t", "-W"), ("epiweek", ""), ("Year,Week", ",")] {
        let line = |(year, week, n)| format!("{year}{between}{week:02},{n}\n");
        let lines: String = rows.clone().map(line).collect();
        assert_reads(format!("{header},cases per week\n{lines}"), &[], &expected);
    }
}

#[test]
fn dates_fill_365_bins_and_29_february_joins_the_28th() {
    let mut expected: Vec<f64> = (1..=366).filter(|&day| day != 60).map(f64::from).collect();
    expected[58] = 59.5;
    let days = date(2020, 1, 1).series(1.day()).take(366);
    for (header, format) in [
        ("date", "%F"),
        ("date", "%F 00:00:00"),
        ("Datum", "%d.%m.%Y"),
        ("collected", "%-m/%-d/%y"),
        ("date", "%-d %b %Y"),
        ("year,month,day", "%Y,%-m,%-d"),
        ("YEAR,MO,DY,HR", "%Y,%-m,%-d,12"),
    ] {
        let line = |day: Date| format!("{},{}\n", day.strftime(format), day.day_of_year());
        assert_reads(
            format!("{header},n\n{}", days.clone().map(line).collect::<String>()),
            &[],
            &expected,
        );
    }
}

#[test]
fn an_empty_bin_is_interpolated_with_a_warning() {
    let text = monthly("month,n\n", |k, x| if k == 5 { "5,NA".into() } else { format!("{k},{x}") });
    let mut expected = COUNTS;
    expected[4] = 46.25 / 2.0;
    let warnings = assert_reads(text, &[], &expected).warnings().concat();
    assert!(warnings.contains("interpolated: 1 of the 12 months (5)"), "{warnings}");
}

#[test]
fn what_is_ambiguous_names_the_key_that_settles_it() {
    let first_days = monthly("date,n\n", |k, x| format!("01/{k:02}/2020,{x}"));
    assert_refused(season(&first_days, &[]), &["`01/01/2020`", "date_order", "2 | 01/01/2020,3"]);
    assert_reads(
        &first_days,
        &["forcing.beta.date_order=dmy", "forcing.beta.time_unit=month"],
        &COUNTS,
    );

    let two_traps = monthly("month,north,south\n", |k, x| format!("{k},7,{x}"));
    assert_refused(season(&two_traps, &[]), &[r#"column = "north" or "south""#]);
    assert_reads(&two_traps, &["forcing.beta.column=South"], &COUNTS);
    assert_refused(season(&two_traps, &["forcing.beta.column=sout"]), &["did you mean `south`?"]);

    assert_refused(season("t,n\n2020-01,1\n2020-02,2\n2020-03,4\n", &[]), &["time_unit"]);
    let grouped = "quarter;n\nQ1;1,500\nQ2;2,250\nQ3;3\nQ4;1\n";
    assert_refused(season(grouped, &[]), &["`1,500` is ambiguous", "decimal"]);
    assert_reads(grouped, &["forcing.beta.decimal=,"], &[1.5, 2.25, 3.0, 1.0]);

    let workbook = std::fs::read(project_file("tests/it/jobs/data/two-sheets.xlsx")).unwrap();
    assert_refused(season(&workbook, &[]), &["several sheets", "sheet = "]);
    assert_reads(
        &workbook,
        &["forcing.beta.sheet=counts", "forcing.beta.time_unit=month"],
        &COUNTS,
    );
}

#[test]
fn a_bad_cell_is_never_skipped() {
    let spoilt = |bad: usize, cell: &str| {
        monthly("month,n\n", |k, x| if k == bad { cell.into() } else { format!("{k},{x}") })
    };
    assert_refused(season(spoilt(1, "1,many"), &[]), &["`many`", "2 | 1,many"]);
    assert_refused(season(spoilt(7, "7,#DIV/0!"), &[]), &["8 | 7,#DIV/0!"]);
    assert_refused(season(spoilt(3, "13,5"), &[]), &["`13` in column `month` is not a month"]);
    assert_refused(season(spoilt(3, ",5"), &[]), &["a value but no time"]);
    assert_refused(season("count\n<5\n7\n9\n", &[]), &["`<5`"]);
    assert_refused(season(b"\xd0\xcf\x11\xe0\0\0\0\x01", &[]), &["save it as CSV"]);
    assert_refused(season(b"PK\x03\x04 cut short", &[]), &["not a readable xlsx"]);
}

#[test]
fn a_table_may_run_across() {
    let row = |scale: f64| COUNTS.map(|count| (scale * count).to_string()).join(",");
    let months = ENGLISH.replace(' ', ",");
    assert_reads(row(1.0), &[], &COUNTS);
    assert_reads(format!("{months}\n{}", row(1.0)), &[], &COUNTS);
    assert_reads(
        format!("year,{months},Total\n2019,{},1\n2020,{},2", row(0.5), row(1.5)),
        &[],
        &COUNTS,
    );
}

#[test]
fn what_programs_and_agencies_write_is_read() {
    let years = |row: &dyn Fn(f64, usize, f64) -> String| {
        monthly("", |k, x| row(2020.0, k, x)) + &monthly("", |k, x| row(2021.0, k, x))
    };
    let row = COUNTS.map(|count| count.to_string()).join(",");
    for text in [
        "time,n\n".to_owned()
            + &years(&|y, k, x| format!("{:.3},{x}", y + (k as f64 - 0.5) / 12.0)),
        years(&|y, k, x| format!("{:.2} {x}", y + (k as f64 - 1.0) / 12.0)),
        "date,n\n".to_owned() + &years(&|y, k, x| format!("{y}.{k:02},{x}")),
        monthly("downloaded,month,n\n", |k, x| format!("2024-03-05,{k},{x}")),
        monthly("year,month,n\n", |k, x| format!("2020,{k},{x}")) + "2020,Total,3051.25\n",
        monthly(",0\n", |k, x| format!("{},{x}", k - 1)),
        monthly("month\tn\n", |k, x| format!("{k}\t{k}\t{x}")),
        monthly("% Berkeley Earth\n% month, n\n", |k, x| format!("{k} {x}")),
        monthly("month  n\n", |k, x| format!("{k}  {x}")) + "Made on 3 May 2024\n",
        monthly("month,HR\n", |k, x| format!("{k},{x}")),
        monthly("site,month,half,n\n", |k, x| format!("A,{k},H{},{x}", k / 7)),
        monthly("month,quarter,n\n", |k, x| format!("{k},Q{},{x}", k.div_ceil(3))),
        "year,month,n\n".to_owned()
            + &years(&|y, k, x| if k == 1 { format!("{y},1,{x}") } else { format!(",{k},{x}") }),
        format!("Month,{}\nMean,{row}", ENGLISH.replace(' ', ",")),
        monthly("# month n\n", |k, x| format!("{k:e} {x:e}")),
        format!("site,1,2,3,4,5,6,7,8,9,10,11,12\nA,{row}\n"),
        format!(
            "Year,{}\n2020,{row}\nMean,{row}\nMax,{}",
            ENGLISH.replace(' ', ","),
            "7,".repeat(12)
        ),
    ] {
        assert!(assert_reads(&text, &[], &COUNTS).warnings().is_empty(), "{text}");
    }
}

#[test]
fn decimal_years_get_as_many_bins_as_their_spacing_gives() {
    let row = |k| format!("{:.3},{}\n", 1944.0 + f64::from(k) / 26.0, 1 + k % 26);
    let text = format!("time,cases\n{}", (0..52).map(row).collect::<String>());
    assert_reads(text, &[], &Vec::from_iter((1..=26).map(f64::from)));
}

#[test]
fn whatever_could_change_the_answer_is_a_warning() {
    let plain = |header| monthly(header, |k, x| format!("{k},{x}"));
    let (row, numbered) = (COUNTS.map(|x| x.to_string()).join(","), "1,2,3,4,5,6,7,8,9,10,11,12");
    for (text, expected) in [
        (plain("month,n\n") + "3,9999\n", "`9999` in column `n` on line 14"),
        (plain("month,n\n") + "3,-\n", "`-` on line 14 is read as a blank"),
        (plain("month,n\n") + &plain("South\n"), "line 14 has words"),
        (monthly("month,people,n\n", |k, x| format!("{k},{},<{x}", 500 + 2 * k)), "such as `<3`"),
        (monthly("month,name,n\n", |k, x| format!("{k},rain,{x}\n{k},heat,1")), "`rain`, `heat`"),
        (monthly("n\n", |_, x| format!("{x}")) + "3051.25\n", "line 14 is the sum"),
        (
            monthly("n\n", |k, x| if k == 4 { String::new() } else { format!("{x}") }),
            "line 5 has no",
        ),
        ("<5\n7\n9\n".into(), "line 1 is taken for the header"),
        ("n\nx\n7\n9\n".into(), "line 2 is taken for the header"),
        (plain("month,n\n") + &plain("month,n\n"), "lines 2 and 15 give two values"),
        (monthly("month,traps,n\n", |k, _| format!("{k},{},NA", k % 3)), "such as `NA`"),
        (monthly("record,month,n\n", |k, _| format!("{},{k},dry", 100 + k)), "labels the rows"),
        (monthly("month\tn\n", |k, x| format!("{}\t{k}\t{x}", 3 * k)), "one name short"),
        (monthly("month,n\n", |k, _| format!("{k},{}", 70 * k)) + "3,999.9\n", "`999.9`"),
        (
            monthly("name,year,month,n\n", |k, x| format!("Lyon,2019,{k},{x}"))
                + &monthly("", |k, x| format!("Metz,2020,{k},{x}")),
            "`Lyon`, `Metz`",
        ),
        (format!("2020,{row}"), "13 values start with 2020"),
        (format!("year,{numbered}\n2019,{row}\n2019-20,{row}"), "line 3 has no year"),
        (format!("week,{numbered}\n1,{row}\n2,{row}"), "if they are places"),
    ] {
        let warnings = season(&text, &["epsilon=0.01"]).unwrap().warnings().concat();
        assert!(warnings.contains(expected), "{text}{warnings}");
    }
    let suppressed = plain("month,n\n") + "3,<5\n";
    assert_refused(season(&suppressed, &[]), &[r#"missing = ["<5"]"#]);
    assert_reads(&suppressed, &["forcing.beta.missing=['<5']"], &COUNTS);
    assert_reads("n\nx\n7\n9\n", &["forcing.beta.missing=['x']"], &[8.0, 7.0, 9.0]);
    assert_refused(
        season(plain("month,n\n") + "3,-9999\n", &[]),
        &["`-9999` in column `n` on line 14"],
    );
}

#[test]
fn a_whole_year_may_count_from_zero() {
    assert_reads(
        monthly("month,n\n", |month, count| format!("{},{count}", month - 1)),
        &[],
        &COUNTS,
    );
}

#[test]
fn a_setting_can_swap_a_table_for_another_season() {
    let data = monthly("month,n\n", |month, count| format!("{month},{count}"));
    for change in ["shape=sin", "values=1,2", "closed=[[10,50]]", "cos=0.5,0.1"] {
        let change = format!("forcing.beta.{change}");
        let plain = job(SIR, &["epsilon=0.2", "t0=0.1,0.6", &change]);
        assert_eq!(season(&data, &[&change]).unwrap().evaluate(), plain.evaluate(), "{change}");
    }
    assert_reads(&data, &["forcing.beta.shape=table"], &COUNTS);
    assert_refused(
        season(&data, &["forcing.beta.shape=sin", "forcing.beta.values=1,2"]),
        &["alone"],
    );
}
