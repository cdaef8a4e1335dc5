//! One remedy, worded for the command line and for a caller of the library.

use std::cell::RefCell;

use episweep::sweep::{Control, Event, Shard, Sweep};

use super::*;
use crate::support::parse;

#[test]
fn an_error_names_flags_only_on_the_command_line() {
    let folder = Folder::with_job(SMALL);
    let ran = folder.run(&["export", "job.toml"]).exits(1);
    ran.says("start with `episweep run`").says("give its folder with --out");

    let sweep = Sweep::new(parse(SMALL, "").unwrap(), folder.path(STORE)).unwrap();
    let error = sweep.export(folder.path(PARQUET), &Control::new()).unwrap_err().to_string();
    assert!(error.contains("start with `run`") && !error.contains("--out"), "{error}");
}

#[test]
fn a_warning_names_commands_only_on_the_command_line() {
    let [library, command] = [(); 2].map(|()| Folder::with_job(SMALL));
    command.run(&["run", "job.toml", "--shard", "0/2"]).exits(0);
    command.run(&["run", "job.toml"]).exits(0).says("use `episweep merge` to take them in");

    let sweep = || Sweep::new(parse(SMALL, "").unwrap(), library.path(STORE)).unwrap();
    sweep().shard(Shard::new(0, 2).unwrap()).run(&Control::new()).unwrap();
    let heard = RefCell::new(String::new());
    let control = Control::new().on_event(|event| {
        if let Event::Warning(text) = event {
            heard.borrow_mut().push_str(&text);
        }
    });
    sweep().run(&control).unwrap();
    assert!(heard.borrow().contains("use `merge` to take them in"), "{heard:?}");
}
