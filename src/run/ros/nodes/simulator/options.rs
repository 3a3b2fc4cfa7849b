//! The simulator node's own parameters, and the files that they ask for.

use crate::record::Record;
use crate::settings::settings;
use crate::view;
use anyhow::{Context, Result, ensure};
use std::path::Path;

settings! {
    /// The simulator node's own parameters.
    pub(super) struct SimulatorOptions {
        /// Simulated seconds per real second, at most: the clock waits for a node that lags.
        real_time_factor: f64 = 1.0, 0.01..=100.0;
        /// The seed of all noise.
        seed: u32 = 0;
        /// Give the navigator the scenario's mission, once the nodes are up.
        start_mission: bool = true;
        /// Exit when that mission is over or out of time: with 0 on arrival, otherwise with 1.
        exit_when_done: bool = false;
        /// Where to write the HTML report of that mission.
        report: String = String::new();
        /// Where to write its figures, as JSON.
        figures: String = String::new();
    }
}

impl SimulatorOptions {
    /// Finds out at the start, not after a long run, whether the files can be written.
    pub fn check(&self) -> Result<()> {
        ensure!(
            self.start_mission
                || !(self.exit_when_done || !self.report.is_empty() || !self.figures.is_empty()),
            "`report`, `figures` and `exit_when_done` judge the scenario's mission, so they need `start_mission`"
        );
        for folder in [&self.report, &self.figures].into_iter().filter_map(|file| Path::new(file).parent()) {
            ensure!(folder.join(".").is_dir(), "{}: no such folder to write in", folder.display());
        }
        Ok(())
    }

    pub fn write_files(&self, record: Record) -> Result<()> {
        if !self.figures.is_empty() {
            let line = serde_json::to_string(&record.figures)? + "\n";
            std::fs::write(&self.figures, line).with_context(|| self.figures.clone())?;
        }
        if !self.report.is_empty() {
            std::fs::write(&self.report, view::report_html(&[record]))
                .with_context(|| self.report.clone())?;
            tracing::info!("report: {}", self.report);
        }
        Ok(())
    }
}
