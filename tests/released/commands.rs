//! Subcommands and flags. They are tried, so one that lives on as a hidden alias counts.

use crate::{List, check, spikenav};
use std::path::Path;

/// Follows a flag that takes a value.
const VALUE: &str = " VALUE";

/// The rows under one title of a command's short help, such as `Options:`.
fn help_rows(command: &str, title: &str) -> Vec<String> {
    let arguments: Vec<&str> = command.split(' ').skip(1).chain(["-h"]).collect();
    let help = String::from_utf8(spikenav(Path::new("."), &arguments).stdout).unwrap();
    let rows = help.lines().skip_while(|line| *line != title).skip(1).take_while(|line| !line.is_empty());
    rows.map(|row| row.trim().to_owned()).collect()
}

fn flags_of(command: &str) -> Vec<String> {
    let mut flags = Vec::new();
    for row in help_rows(command, "Options:").iter().filter(|row| row.starts_with('-')) {
        let usage = row.split("  ").next().unwrap();
        let value = if usage.contains('<') { VALUE } else { "" };
        let names = usage.split([' ', ',']).filter(|word| word.starts_with('-'));
        flags.extend(names.map(|name| format!("{name}{value}")));
    }
    flags
}

fn current() -> List {
    let rows = help_rows("spikenav", "Commands:");
    let names = rows.iter().map(|row| row.split(' ').next().unwrap()).filter(|name| *name != "help");
    let commands = names.map(|name| format!("spikenav {name}")).chain(["spikenav".to_owned()]);
    commands.map(|command| (command.clone(), flags_of(&command))).collect()
}

#[test]
fn subcommands_and_flags_are_still_taken() {
    check("commands.txt", current, |command, flag| {
        let run = |words: &[&str]| {
            let arguments: Vec<&str> = command.split(' ').skip(1).chain(words.iter().copied()).collect();
            spikenav(Path::new("."), &arguments)
        };
        match flag.strip_suffix(VALUE) {
            Some(flag) => String::from_utf8_lossy(&run(&[flag]).stderr).contains("a value is required for"),
            None => run(&[flag, "--help"]).status.success(),
        }
    });
}
