//! The whole graph on a recorded drive.

mod commands;
mod gaps;
mod outcome;
mod player;
mod topics;

pub(crate) use gaps::Gap;
use outcome::Replayed;
pub(crate) use topics::is_a_drive;

use crate::config::Config;
use crate::drive::PoseSource;
use crate::formats::recording::Preamble;
use crate::formats::{Bag, BagTopic};
use crate::interfaces::Wire;
use crate::msg::Zone;
use crate::msg::{Message, Obstacles, Topic};
use crate::record::Record;
use crate::setup::Setup;
use crate::space::{Datum, Time};
use crate::wire::{Channel, Checks};
use anyhow::{Context, Result, anyhow};
use player::{Clock, Player};

/// `wanted` settles each choice between topics of one type, and `adjust` changes the recorded settings.
/// `watch` is told the seconds played.
pub(crate) fn replay(
    bag: &Bag,
    wanted: &[String],
    gaps: Vec<Gap>,
    adjust: impl FnOnce(&mut Config) -> Result<()>,
    watch: impl FnMut(f64),
) -> Result<(Replayed, Record)> {
    replay_tapped(bag, wanted, gaps, adjust, watch, None)
}

/// Is shown the settings, and each message of the graph with the time played.
type Tap<'a> = &'a mut dyn FnMut(&Config, Time, &Message);

pub(super) fn replay_tapped(
    bag: &Bag,
    wanted: &[String],
    gaps: Vec<Gap>,
    adjust: impl FnOnce(&mut Config) -> Result<()>,
    mut watch: impl FnMut(f64),
    mut tap: Option<Tap>,
) -> Result<(Replayed, Record)> {
    let file = bag.path();
    let mut chosen = topics::choose(&bag.topics()?, wanted).with_context(|| file.display().to_string())?;
    let (preamble, datum) = read_beginning(bag, &chosen)?;
    let mut config = Config::default();
    for (name, value) in preamble.iter().flat_map(|preamble| &preamble.settings) {
        config.set(name, value).map_err(|cause| anyhow!("{}: {cause}", file.display()))?;
    }
    let has = |topic| chosen.iter().any(|(_, channel)| channel.topic == Some(topic));
    if preamble.is_none() && !has(Topic::Fix) && has(Topic::Odometry) {
        config.localizer.source = PoseSource::Odometry;
    }
    // The run took its datum from a fix that may have come before the recording began.
    config.datum().or(datum).into_iter().for_each(|datum| config.set_datum(datum));
    let (recorded_settings, recorded_fence) = (config.values(), config.fence.clone());
    let recorded_area = config.terrain.probe_area.clone();
    adjust(&mut config)?;
    let is_unchanged = gaps.is_empty() && config.values() == recorded_settings;
    // Events are recorded only on request, and the arbiter would wait for them.
    if !has(Topic::Events) {
        config.event_camera = Default::default();
        config.arbiter.required_sensors.retain(|topic| topic != Obstacles::EVENTS);
    }
    topics::name_range_sensors(&mut chosen, &config.ros);
    topics::agree_on_clouds(&mut chosen, &mut config.ros);

    let (mut setup, _) = Setup::load(
        &config,
        if preamble.is_some() { &[Setup::NETWORKS] } else { &[Setup::NETWORKS, "map", "fence", "terrain"] },
    )?;
    let mut clock = Clock::System;
    let mut name = file.file_stem().unwrap_or_default().to_string_lossy().into_owned();
    if let Some(preamble) = preamble {
        (name, setup.map, setup.memory) = (preamble.name, preamble.map, preamble.memory);
        let zones = crate::wire::zones(&preamble.zones.unwrap_or_default());
        setup.orders.zones =
            zones.map_err(|cause| anyhow!("{}: the recorded fences are damaged: {cause}", file.display()))?;
        setup.probe_area =
            setup.orders.zones.zones.extract_if(.., |zone| zone.source == Zone::PROBE_AREA).collect();
        if config.terrain.probe_area != recorded_area {
            setup.probe_area = config.read_probe_area()?;
        }
        setup.fence = match config.fence == recorded_fence {
            true => setup.orders.zones.zones.iter().filter(|zone| zone.is_setting()).cloned().collect(),
            false => config.read_fence()?,
        };
        setup.seed = preamble.seed.unwrap_or_default();
        clock = match preamble.seed {
            Some(_) => Clock::Lockstep,
            None if preamble.has_simulated_clock => Clock::Simulated,
            None => Clock::System,
        };
    }
    // The recording may be from another computer, which has the picture.
    let backdrop = config.read_backdrop().inspect_err(|error| tracing::warn!("{error}")).ok().flatten();
    let mut player = Player::new(setup, clock, &chosen, gaps, is_unchanged)?;
    player.tapped = tap.is_some().then(Vec::new);
    let topics: Vec<BagTopic> = chosen.iter().map(|(topic, _)| topic.clone()).collect();
    bag.read_all(&topics, |index, time, bytes| {
        player.play(&chosen[index].1, time, bytes);
        if let Some((tap, tapped)) = tap.as_mut().zip(player.tapped.as_mut()) {
            tapped.drain(..).for_each(|(time, message)| tap(&config, time, &message));
        }
        watch(player.time_s());
        Ok(())
    })?;
    player.outcome.warnings.extend(bag.damage.get().cloned().unwrap_or_default());
    let (outcome, record) = player.finish(name, &chosen);
    Ok((outcome, Record { backdrop: backdrop.map(Into::into), ..record }))
}

fn read_beginning(bag: &Bag, chosen: &[(BagTopic, Channel)]) -> Result<(Option<Preamble>, Option<Datum>)> {
    let is_early = |(_, channel): &&(BagTopic, Channel)| {
        *channel == Channel::SETUP || channel.topic == Some(Topic::Datum)
    };
    let (topics, channels): (Vec<BagTopic>, Vec<Channel>) = chosen.iter().filter(is_early).cloned().unzip();
    let (mut text, mut datum, mut checks) = (None, None, Checks::new(&Config::default()));
    bag.read_all(&topics, |index, _, bytes| {
        match Wire::decode(&topics[index].kind, bytes) {
            Ok(Wire::Text(preamble)) => drop(text.get_or_insert(preamble.data)),
            Err(cause) if channels[index] == Channel::SETUP => return Err(cause),
            wire => match checks.read(Time::ZERO, &channels[index], wire) {
                Some(Message::Datum(first)) if datum.is_none() => datum = Some(first),
                _ => {}
            },
        }
        Ok(())
    })?;
    Ok((text.map(|text| Preamble::parse(&text, bag.path())).transpose()?, datum))
}
