//! Which of a bag's topics are played, and which of the robot's own topics each stands for.

use crate::config::RosSettings;
use crate::formats::{BagTopic, events};
use crate::interfaces::{self as ros, Interface};
use crate::msg::Topic;
use crate::run::recording::recorded_channels;
use crate::wire::{Channel, Delivery};
use anyhow::{Result, bail, ensure};

/// Sensors are known by their types. Of these the robot has one each.
const SINGLE: [(Channel, &[&str]); 7] = [
    (Channel::FIX, &[ros::NavSatFix::KIND]),
    (Channel::HEADING, &[ros::Imu::KIND, ros::QuaternionStamped::KIND]),
    (Channel::IMU, &[ros::Imu::KIND]),
    (Channel::COMPASS, &[ros::MagneticField::KIND]),
    (Channel::ODOMETRY, &[ros::Odometry::KIND]),
    (Channel::IMAGE, &[ros::Image::KIND, ros::CompressedImage::KIND]),
    (Channel::EVENTS, &events::KINDS),
];
const RANGES: [&str; 2] = [ros::LaserScan::KIND, ros::Range::KIND];
/// The stack's own topics of types that sensors have.
const NO_SENSORS: [&str; 3] = ["ground_truth", "odometry/global", "openspace_scores"];
/// Version 1 of the recording holds the simulator's missions here, as JSON.
pub(super) const VERSION_1_MISSIONS: Channel =
    Channel::of::<ros::Text>(None, "spikenav/mission", Delivery::Reliable(1));

fn is_called(topic: &BagTopic, name: &str) -> bool {
    format!("/{}", topic.name).ends_with(&format!("/{}", name.trim_matches('/')))
}

/// A dual antenna's has a type that other sensors have too, so only its name tells it.
fn is_a_heading(topic: &BagTopic) -> bool {
    [ros::Imu::KIND, ros::QuaternionStamped::KIND].contains(&&*topic.kind)
        && ["heading", "bearing"].iter().any(|word| topic.name.ends_with(word))
}

/// Whether it holds more than one event camera's events.
pub(crate) fn is_a_drive(topics: &[BagTopic]) -> bool {
    let kinds = [ros::NavSatFix::KIND, ros::Imu::KIND, ros::Odometry::KIND, ros::ControlStatus::KIND];
    topics.iter().any(|topic| kinds.iter().chain(&RANGES).any(|kind| topic.kind == *kind))
}

/// `wanted` settles each choice between topics of one type.
pub(super) fn choose(all: &[BagTopic], wanted: &[String]) -> Result<Vec<(BagTopic, Channel)>> {
    for name in wanted {
        ensure!(all.iter().any(|topic| topic.is_named(name)), "the bag has no topic {name}");
    }
    let is_wanted = |topic: &BagTopic| wanted.iter().any(|name| topic.is_named(name));
    let of_kinds = |kinds: &[&str], are_headings: bool| {
        let is_sensor = |topic: &&BagTopic| {
            !NO_SENSORS.iter().any(|own| is_called(topic, own)) && is_a_heading(topic) == are_headings
        };
        let found = all.iter().filter(|topic| kinds.contains(&&*topic.kind)).filter(is_sensor);
        let is_settled = found.clone().any(is_wanted);
        found.filter(|topic| !is_settled || is_wanted(topic)).cloned().collect::<Vec<_>>()
    };
    let (mut chosen, mut open) = (Vec::new(), Vec::new());
    for kind in RANGES {
        let found = of_kinds(&[kind], false).into_iter();
        chosen.extend(found.map(|topic| (topic.clone(), Channel::ranges(&topic.name, kind))));
    }
    for (channel, kinds) in SINGLE {
        match &of_kinds(kinds, channel.topic == Some(Topic::Heading))[..] {
            [] => {}
            [only] => {
                let kind = kinds.iter().find(|kind| only.kind == **kind).unwrap_or(&channel.kind);
                chosen.push((only.clone(), Channel { kind, ..channel }));
            }
            // A bag with several headings replays as well without.
            _ if channel == Channel::HEADING => {}
            several => open.push(several.iter().map(|topic| &*topic.name).collect::<Vec<_>>().join(" or ")),
        }
    }
    if !open.is_empty() {
        bail!("choose with --topic: {}", open.join("; and "));
    }
    // The rest are known by the end of their names. Of `cmd_vel` and `joy/cmd_vel`, the shorter is the base's.
    let stamped = Channel::of::<ros::TwistStamped>(Some(Topic::Command), "cmd_vel", Delivery::Newest);
    let others = [stamped, Channel::SETUP, VERSION_1_MISSIONS];
    for channel in recorded_channels(&RosSettings::default()).into_iter().chain(others) {
        let is_taken =
            |(_, other): &(BagTopic, Channel)| other.topic.is_some() && other.topic == channel.topic;
        if !channel.is_sensor() && !chosen.iter().any(is_taken) {
            let found =
                all.iter().filter(|topic| topic.kind == channel.kind && is_called(topic, &channel.name));
            let shortest = found.min_by_key(|topic| topic.name.len());
            chosen.extend(shortest.map(|topic| (topic.clone(), channel.clone())));
        }
    }
    Ok(chosen)
}

/// Gives each lidar and sonar the name by which the settings know it.
pub(super) fn name_range_sensors(chosen: &mut [(BagTopic, Channel)], settings: &RosSettings) {
    for name in settings.scan_topics.iter().chain(&settings.range_topics) {
        let range_sensors = chosen.iter_mut().filter(|(_, channel)| channel.topic == Some(Topic::Obstacles));
        let fitting = range_sensors.filter(|(topic, _)| is_called(topic, name));
        if let Some((_, channel)) = fitting.min_by_key(|(topic, _)| topic.name.len()) {
            channel.name = name.clone().into();
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_asks_only_where_there_is_a_choice() {
        let all = [
            ("/fix", ros::NavSatFix::KIND),
            ("/imu/raw", ros::Imu::KIND),
            ("/imu", ros::Imu::KIND),
            ("/r1/odometry/global", ros::Odometry::KIND),
            ("/ublox/navheading", ros::Imu::KIND),
        ]
        .map(|(name, kind)| BagTopic { name: name.to_owned(), kind: kind.to_owned() });
        assert_eq!(choose(&all, &[]).unwrap_err().to_string(), "choose with --topic: /imu/raw or /imu");
        let expected = [
            (all[0].clone(), Channel::FIX),
            (all[4].clone(), Channel::HEADING),
            (all[2].clone(), Channel::IMU),
        ];
        assert_eq!(choose(&all, &["imu".to_owned()]).unwrap(), expected);
        assert!(choose(&all, &["gyro".to_owned()]).is_err());
    }
}
