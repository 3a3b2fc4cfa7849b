//! Options that several commands share.

use crate::config::Config;
use crate::formats::yaml;
use anyhow::{Context, anyhow};
use std::path::PathBuf;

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
        for assignment in &self.set {
            let place = || format!("--set {assignment}");
            let (name, text) =
                assignment.split_once('=').context("expected KEY=VALUE").with_context(place)?;
            let value = yaml::parse(text, place().as_ref())?.to_value();
            let value = value.context("expected a value or a list").with_context(place)?;
            // ROS writes `name:=value`.
            let name = name.trim().trim_end_matches(':');
            config.set(name, &value).map_err(|cause| anyhow!(cause)).with_context(place)?;
        }
        config.check().map_err(|cause| anyhow!(cause))
    }
}
