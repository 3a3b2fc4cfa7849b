//! Options and output that several commands share.

use crate::config::Config;
use crate::record::Record;
use anyhow::Context;
use indicatif::{ProgressBar, ProgressStyle};
use serde::Serialize;
use std::fmt::Display;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

#[derive(clap::Args)]
pub(super) struct ConfigArgs {
    /// A ROS parameter file, or a shipped one by name. May be repeated; the later wins.
    #[arg(long, value_name = "FILE|NAME")]
    config: Vec<PathBuf>,
    /// One setting, such as robot.max_speed_mps=0.5. May be repeated; wins over --config.
    #[arg(long, value_name = "KEY=VALUE")]
    set: Vec<String>,
}

impl ConfigArgs {
    pub fn apply(&self, config: &mut Config) -> anyhow::Result<()> {
        for file in &self.config {
            config.load(file)?;
        }
        config.assign(self.set.iter().map(String::as_str))
    }

    /// The defaults, with these options applied.
    pub fn load(&self) -> anyhow::Result<Config> {
        let mut config = Config::default();
        self.apply(&mut config).map(|()| config)
    }
}

#[derive(clap::Args)]
pub(super) struct NetworkArgs {
    /// A network's description, as JSON or NIR, in place of the built-in one of its name. May be repeated.
    #[arg(long, value_name = "FILE")]
    network: Vec<String>,
    /// What to write to NumPy files, such as fear, fear.response.voltage or 'dvs.*.spikes'. May be repeated.
    #[arg(long, value_name = "WHAT")]
    probe: Vec<String>,
    /// Where those files go; by default, into `probes`.
    #[arg(long, value_name = "DIR")]
    probe_folder: Option<String>,
}

impl NetworkArgs {
    pub fn apply(&self, config: &mut Config) -> anyhow::Result<()> {
        config.networks.files.extend_from_slice(&self.network);
        config.networks.probes.extend_from_slice(&self.probe);
        self.probe_folder.iter().for_each(|folder| config.networks.probe_folder.clone_from(folder));
        config.check().map_err(anyhow::Error::msg)
    }
}

/// Found out now, not after a long run.
pub(super) fn check_report(file: &Path, config: &Config) -> anyhow::Result<()> {
    if let Some(folder) = file.parent().filter(|folder| !folder.join(".").is_dir()) {
        anyhow::bail!("{}: no such folder for the report", folder.display());
    }
    let is_page = |text: String| text.is_empty() || text.to_lowercase().starts_with("<!doctype html");
    let is_free = !file.is_file() || crate::formats::read_text(file).is_ok_and(is_page);
    anyhow::ensure!(
        is_free && file.as_os_str() != config.memory.file.as_str(),
        "{}: it holds something else than a report, so it is left as it is",
        file.display()
    );
    Ok(())
}

/// The file is checked again, because the run may have made it meanwhile, as its recording.
pub(super) fn write_report(file: &Path, config: &Config, records: &[Record]) -> anyhow::Result<()> {
    check_report(file, config)?;
    std::fs::write(file, crate::view::report_html(records)).with_context(|| file.display().to_string())
}

pub(super) fn progress_bar(length: Option<u64>, template: &str) -> ProgressBar {
    let style = ProgressStyle::with_template(template).expect("the template is valid");
    length.map_or_else(ProgressBar::no_length, ProgressBar::new).with_style(style)
}

/// Ends a command that has one thing to say.
pub(super) fn print(
    outcome: &(impl Display + Serialize),
    as_json: bool,
    out: &mut impl Write,
) -> anyhow::Result<ExitCode> {
    if as_json { writeln!(out, "{}", serde_json::to_string(outcome)?) } else { write!(out, "{outcome}") }?;
    Ok(ExitCode::SUCCESS)
}
