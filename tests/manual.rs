//! The manual's commands run, and its links lead somewhere.

use std::path::{Path, PathBuf};
use std::process::Command;

const SPIKENAV: &str = env!("CARGO_BIN_EXE_spikenav");

fn pages() -> Vec<(PathBuf, String)> {
    let files = std::fs::read_dir("docs").unwrap().map(|entry| entry.unwrap().path());
    let pages = files.filter(|file| file.extension().is_some_and(|ending| ending == "md"));
    pages
        .chain(["README.md".into()])
        .map(|page| (page.clone(), std::fs::read_to_string(page).unwrap()))
        .collect()
}

/// Gives what it prints.
fn run_in_empty_folder(script: &str) -> String {
    let (folder, programs) = (tempfile::tempdir().unwrap(), Path::new(SPIKENAV).parent().unwrap());
    let path = format!("{}:{}", programs.display(), std::env::var("PATH").unwrap());
    let output =
        Command::new("bash").args(["-ec", script]).env("PATH", path).current_dir(&folder).output().unwrap();
    assert!(output.status.success(), "{output:?}");
    String::from_utf8(output.stdout).unwrap()
}

#[test]
fn the_tutorial_runs_from_top_to_bottom() {
    let page = std::fs::read_to_string("docs/tutorial.md").unwrap();
    let script: String = page.split("```").filter_map(|block| block.strip_prefix("sh\n")).collect();
    assert!(run_in_empty_folder(&script).contains("scan is unusable"));
}

#[test]
fn bash_completes_commands_and_flags() {
    let script = "source <(spikenav completions bash); COMP_WORDS=(spikenav sim --rep); COMP_CWORD=2
                  _spikenav spikenav --rep sim; echo ${COMPREPLY[*]}";
    assert_eq!(run_in_empty_folder(script), "--report\n");
}

#[test]
fn every_link_leads_to_a_file_and_a_heading() {
    let mut followed = 0;
    for (page, text) in pages() {
        let links = text.split("](").skip(1).filter_map(|rest| Some(rest.split_once(')')?.0));
        for link in links.filter(|link| !link.starts_with("https:")) {
            let (name, anchor) = link.split_once('#').unwrap_or((link, ""));
            let target = if name.is_empty() { page.clone() } else { page.with_file_name(name) };
            let content = std::fs::read(target).unwrap_or_else(|_| panic!("{page:?} links to {link}"));
            let is_heading = |line: &str| {
                line.starts_with('#')
                    && line.trim_start_matches(['#', ' ']).to_lowercase().replace(' ', "-") == anchor
            };
            assert!(
                anchor.is_empty() || String::from_utf8_lossy(&content).lines().any(is_heading),
                "{page:?}: {link}"
            );
            followed += 1;
        }
    }
    assert!(followed > 0);
}
