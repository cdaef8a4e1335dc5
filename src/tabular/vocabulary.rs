//! The words by which headers and cells say what they are.

pub const WEEK: &str = "week weeks wk epiweek isoweek yearweek weeknum weekofyear kw woche \
                        kalenderwoche semaine semana settimana";
pub const MONTH: &str = "month months yearmonth monat mois mes mês mese maand";
pub const DAY: &str = "day days doy yday dayofyear tag jour dia día giorno dag";
pub const YEAR: &str = "year years yr yyyy yy epiyear jahr année annee año ano anno jaar";
pub const DATE: &str = "date dates datum fecha time";
/// These are also millimetres and the wind's direction, so they count only beside a year.
pub const SHORT_MONTH: &str = "mo mm mon mth mn m";
pub const SHORT_DAY: &str = "dy dd da d";
pub const HOUR: &str = "hour hh minute";
pub const END: &str = "end ending to until stop last";
/// What heads a column that says where, what or whom a row is about.
pub const SUBJECT: &str = "site station city town county district region state province country \
    location place area trap variable parameter element indicator measure species disease age sex \
    scenario resolution res frequency unit units id code lat latitude lon longitude elevation";
/// What heads a column that numbers the rows.
pub const INDEX: &str = "unnamed index";
pub const TOTAL: &str = "total totals subtotal grand sum summe gesamt somme totale totaal";
pub const STATISTIC: &str = "mean average moyenne median min max minimum maximum sd annual overall";
pub const UNIT: &str = "mm cm degc degf deg degree degrees celsius days hours percent hpa utc";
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

/// Whether `cell` is made of the words of `lists` alone, as `Grand total` is.
pub fn consists_of(cell: &str, lists: &[&str]) -> bool {
    let is_known = |word: &str| {
        lists.iter().flat_map(|list| list.split(' ')).any(|known| known.eq_ignore_ascii_case(word))
    };
    cell.starts_with(char::is_alphabetic)
        && cell.split([' ', ':', '.', '_']).filter(|word| !word.is_empty()).all(is_known)
}
