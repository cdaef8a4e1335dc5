//! The functions and arguments that stand for the library's terms.

use crate::message::Term;

pub fn words(term: &Term) -> String {
    match term {
        Term::Run => "`episweep.run`",
        Term::Evaluate => "`episweep.evaluate`",
        Term::Trace => "`episweep.trace`",
        Term::Plot => "`episweep.plot`",
        Term::Settings => "keyword arguments",
        Term::SourceOfSettings => "arguments",
        Term::Folder => "`out`",
        Term::Threads => "`threads`",
        Term::Seed => "`seed`",
        Term::Points => "`points`",
        Term::Until => "`until`",
        Term::Rows => "`rows`",
        Term::Unknown => "`for_`",
        Term::From => "`from_`",
        Term::To => "`to`",
        Term::X => "`x`",
        Term::Y => "`y`",
        Term::Colour => "`color`",
        Term::Facet => "`facet`",
        Term::At => "`at`",
        Term::AtSeveral => "`at={NAME: [A, B, C]}`",
        Term::Overlay => "`overlay`",
        Term::Log => "`log`",
        Term::Linear => "`linear`",
        Term::Label => "`label`",
        Term::TryAgain => "repeat the call",
        Term::Set { key, value } => return format!("add {key}={value} to the call"),
        Term::Unset { key } => return format!("giving `{key}` the value None removes it"),
        // What Python has no function for is done on the command line.
        _ => return crate::cli::words(term),
    }
    .to_owned()
}
