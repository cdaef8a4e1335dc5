//! The words by which headers and cells say what they are.

use std::sync::LazyLock;

pub const WEEK: &str = "week weeks wk epiweek isoweek yearweek weeknum weekofyear kw woche \
                        kalenderwoche semaine semana settimana";
pub const MONTH: &str = "month months yearmonth monat mois mes mês mese maand";
pub const DAY: &str = "day days doy yday dayofyear tag jour dia día giorno dag";
pub const YEAR: &str = "year years yr yyyy yy epiyear jahr année annee año ano anno jaar";
pub const DATE: &str = "date dates datum fecha time";
/// These are also millimetres, the wind's direction and humidity, so they count only beside
/// the larger units.
pub const SHORT_MONTH: &str = "mo mm mon mth mn m";
pub const SHORT_DAY: &str = "dy dd da d";
pub const SHORT_HOUR: &str = "hr h";
pub const HOUR: &str = "hour hh minute";
pub const START: &str = "start starting begin beginning commencing from";
pub const END: &str = "end ending to until stop last";
/// What heads a column that says where, what or whom a row is about.
pub const SUBJECT: &str = "site station city town county district region state province country \
    location place area trap variable parameter element indicator measure species disease age sex \
    scenario resolution res frequency unit units id code lat latitude lon longitude elevation";
/// What heads a column that numbers the rows.
pub const INDEX: &str = "unnamed index";
pub const UNIT: &str =
    "mm cm degc degf deg degree degrees celsius years days hours percent hpa utc";
const QUALIFIERS: &str =
    "of the number no nr num id index iso epi mmwr calendar julian name decimal";

pub fn is_among(word: &str, words: &str) -> bool {
    words.split(' ').any(|known| known == word)
}

/// The runs of letters and the runs of digits, in lower case.
pub fn words(text: &str) -> Vec<String> {
    let characters: Vec<char> = text.to_lowercase().chars().collect();
    let class = |c: &char| (c.is_alphabetic(), c.is_ascii_digit());
    let runs = characters.chunk_by(|a, b| class(a) == class(b));
    runs.filter(|run| class(&run[0]) != (false, false)).map(String::from_iter).collect()
}

pub fn mentions(text: &str, known: &str) -> bool {
    words(text).iter().any(|word| is_among(word, known))
}

/// Whether `header` is one of `known`, as `Epi week of year` is a week and `Cases per week` is not.
pub fn names(header: &str, known: &str) -> bool {
    let mut words = words(header);
    words.retain(|word| !is_among(word, QUALIFIERS) && (known == YEAR || !is_among(word, YEAR)));
    matches!(&words[..], [word] if is_among(word, known))
}

/// What a row that sums up others holds.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Summary {
    Total,
    /// Unlike the others, it could be a point in its own right.
    Typical,
    Spread,
}

impl Summary {
    /// Of a cell such as `Grand total`, `Mean (2020)` or `SD`, but not `Total rain`.
    pub fn named(cell: &str) -> Option<Self> {
        let mut kinds = cell.split(|c: char| !c.is_alphabetic()).filter(|word| !word.is_empty());
        let first = Self::of_word(kinds.next().filter(|word| cell.starts_with(word))?)?;
        kinds.all(|word| Self::of_word(word).is_some()).then_some(first)
    }

    fn of_word(word: &str) -> Option<Self> {
        static WORDS: LazyLock<Vec<(&str, Summary)>> = LazyLock::new(|| {
            let lists = [
                (
                    "total totals subtotal grand sum summe gesamt insgesamt somme totale totaal",
                    Summary::Total,
                ),
                ("mean average avg moyenne mittelwert median annual overall", Summary::Typical),
                ("min max minimum maximum", Summary::Typical),
                ("sd std stdev dev", Summary::Spread),
            ];
            lists.iter().flat_map(|&(list, kind)| list.split(' ').map(move |x| (x, kind))).collect()
        });
        WORDS.iter().find(|(known, _)| known.eq_ignore_ascii_case(word)).map(|&(_, kind)| kind)
    }
}
