//! The commands and flags that stand for the library's terms.

use crate::message::Term;

pub fn words(term: &Term) -> String {
    match term {
        Term::Run => "`episweep run`",
        Term::Merge => "`episweep merge`",
        Term::Status => "`episweep status`",
        Term::Evaluate => "`eval`",
        Term::Trace => "`trace`",
        Term::Fit => "`episweep fit`",
        Term::Seed => "--seed",
        Term::Points => "--points",
        Term::Plot => "plot",
        Term::PartialExport => "--partial",
        Term::Export => "`episweep export`",
        Term::Parts => "--parts",
        Term::ModelList => "`episweep models`",
        Term::Settings => "KEY=VALUE",
        Term::SourceOfSettings => "command line",
        Term::Folder => "--out",
        Term::Threads => "--threads",
        Term::Until => "--until",
        Term::Rows => "--rows",
        Term::Unknown => "--for",
        Term::From => "--from",
        Term::To => "--to",
        Term::X => "--x",
        Term::Y => "--y",
        Term::Colour => "--color",
        Term::Facet => "--facet",
        Term::At => "--at",
        Term::AtSeveral => "--at NAME=A,B,C",
        Term::Overlay => "--overlay",
        Term::Log => "--log",
        Term::Linear => "--linear",
        Term::Label => "--label",
        Term::TryAgain => "repeat the command",
        Term::GetStarterJob => "run `episweep init` for a job to start from",
        Term::Set { key, value } => return format!("add {key}={value} to the command"),
        Term::Unset { key } => return format!("on the command line, `{key}=` removes `{key}`"),
    }
    .to_owned()
}
