//! The whole stack on a recorded drive.

use super::gaps::Gap;
use super::player::Player;
use super::{Args, topics};
use crate::config::Config;
use crate::drive::PoseSource;
use crate::formats::recording::{self, Heard, SETUP_TOPIC, Setup, kinds};
use crate::formats::{Bag, Topic};
use crate::sim::{Record, Recorder, Turn};
use crate::stack::{Knowledge, Stack};
use anyhow::{Context, Result, anyhow};
use indicatif::{ProgressBar, ProgressStyle};
use serde::Serialize;
use std::collections::BTreeMap;
use std::fmt;

const MOST_LISTED: usize = 20;

#[derive(Default, Serialize)]
pub(super) struct Replayed {
    pub topics: Vec<String>,
    pub duration_s: f64,
    pub distance_m: f64,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub fixes_used: Option<u64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub fixes_rejected: Option<u64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub vibration_onsets_s: Option<Vec<f64>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub commands: Option<u64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub commands_differing: Option<u64>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub gaps: Vec<Gap>,
    pub stops: Vec<Turn>,
    /// By topic: how many messages were unusable, and why the first was.
    pub dropped: BTreeMap<String, (u64, String)>,
}

pub(super) fn replay(args: &Args, bag: &Bag, all: &[Topic]) -> Result<(Replayed, Record)> {
    let chosen = topics::choose(all, &args.topic).with_context(|| args.file.display().to_string())?;
    let setup = read_setup(args, bag, &chosen)?;
    let mut config = Config::default();
    for (name, value) in setup.iter().flat_map(|setup| &setup.settings) {
        config.set(name, value).map_err(|cause| anyhow!("{}: {cause}", args.file.display()))?;
    }
    let has =
        |kind| chosen.iter().any(|topic| topic.kind == kind && !topics::is_called(topic, topics::TRUTH));
    if setup.is_none() && !has(kinds::FIX) && has(kinds::ODOMETRY) {
        config.localizer.source = PoseSource::Odometry;
    }
    args.config.apply(&mut config)?;
    let (name, seed, map, memory) = match setup {
        Some(Setup { name, seed, map, memory, .. }) => (name, seed, map, memory),
        None => (
            args.file.file_stem().unwrap_or_default().to_string_lossy().into_owned(),
            None,
            config.read_map()?,
            Default::default(),
        ),
    };
    let knowledge = Knowledge { map: map.as_ref(), dictionary: &config.read_dictionary()?, memory: &memory };
    let stack = Stack::new(&config, knowledge, seed.unwrap_or_default());
    let mut recorder = Recorder::for_replay();
    recorder.on_rasters(stack.planner.cost_raster(), None);
    let names = chosen.iter().map(|topic| topic.name.clone()).collect();
    let mut player = Player {
        outcome: Replayed { topics: names, gaps: args.withhold_gps.clone(), ..Default::default() },
        is_lockstep: seed.is_some(),
        mountings: Default::default(),
        packets: Default::default(),
        latest: Default::default(),
        config,
        stack,
        recorder,
    };
    let progress = ProgressBar::no_length()
        .with_style(ProgressStyle::with_template("{spinner} {human_pos} s of the recording")?);
    bag.read_all(&chosen, |topic, time, message| {
        player.play(topic, time, message);
        progress.set_position(player.time_s() as u64);
        Ok(())
    })?;
    progress.finish_and_clear();
    Ok(player.finish(name))
}

fn read_setup(args: &Args, bag: &Bag, chosen: &[Topic]) -> Result<Option<Setup>> {
    let (Some(topic), mut text) = (chosen.iter().find(|topic| topics::is_called(topic, SETUP_TOPIC)), None)
    else {
        return Ok(None);
    };
    bag.read(topic, |message| {
        if let Heard::Text(heard) = recording::decode(&topic.kind, message)? {
            text.get_or_insert(heard);
        }
        Ok(())
    })?;
    Ok(text.map(|text| Setup::parse(&text, &args.file)).transpose()?)
}

impl fmt::Display for Replayed {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(
            out,
            "{:.1} s and {:.1} m, from {}",
            self.duration_s,
            self.distance_m,
            self.topics.join(", ")
        )?;
        if let Some((used, rejected)) = self.fixes_used.zip(self.fixes_rejected) {
            writeln!(out, "Fixes: {used} used, {rejected} rejected")?;
        }
        if let Some(onsets_s) = &self.vibration_onsets_s {
            writeln!(
                out,
                "Shocks: {}",
                if onsets_s.is_empty() { "none".to_owned() } else { format!("at {onsets_s:.1?} s") }
            )?;
        }
        if let Some((commands, differing)) = self.commands.zip(self.commands_differing) {
            writeln!(out, "Commands: {differing} of {commands} differ from the run's")?;
        }
        let metres = |error_m: Option<f64>| {
            error_m.map_or("an unknown way".to_owned(), |error_m| format!("{error_m:.2} m"))
        };
        for Gap { from_s, to_s, error_m, odometry_error_m, .. } in &self.gaps {
            writeln!(
                out,
                "Without GPS from {from_s} to {to_s} s: {} off, and {} by the wheels alone",
                metres(*error_m),
                metres(*odometry_error_m)
            )?;
        }
        for Turn { time_s, controller, reason, .. } in self.stops.iter().take(MOST_LISTED) {
            writeln!(out, "Stop at {time_s:.1} s, {controller}: {reason}")?;
        }
        if self.stops.len() > MOST_LISTED {
            writeln!(out, "{} more stops: see --report", self.stops.len() - MOST_LISTED)?;
        }
        self.dropped.iter().try_for_each(|(topic, (count, cause))| {
            writeln!(out, "Dropped {count} messages on {topic}: {cause}")
        })
    }
}
