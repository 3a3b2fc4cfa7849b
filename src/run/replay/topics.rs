//! Which of a bag's topics are played, and which of the robot's own topics each stands for.

use crate::config::RosSettings;
use crate::formats::{BagTopic, events};
use crate::interfaces::{self as ros, Interface};
use crate::msg::Topic;
use crate::run::recording::recorded_channels;
use crate::wire::{Channel, Delivery, channels};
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

/// The `camera_info` beside a depth image; `None` for any other topic. A camera's pictures have the same type, so a
/// depth image is told by its name, except in spikenav's own recordings, which name the camera.
fn depth_info<'a>(topic: &BagTopic, all: &'a [BagTopic]) -> Option<&'a BagTopic> {
    let is_depth = match all.iter().any(|other| is_called(other, &Channel::SETUP.name)) {
        true => !is_called(topic, &Channel::IMAGE.name),
        false => topic.name.contains("depth"),
    };
    let beside = Channel::depth_info(&topic.name);
    let info = all.iter().find(|info| info.name == beside.name && info.kind == beside.kind);
    info.filter(|_| is_depth && topic.kind == ros::Image::KIND)
}

fn is_in_3d(topic: &BagTopic, all: &[BagTopic]) -> bool {
    topic.kind == ros::PointCloud2::KIND || depth_info(topic, all).is_some()
}

/// Whether it holds more than one event camera's events.
pub(crate) fn is_a_drive(topics: &[BagTopic]) -> bool {
    let kinds = [ros::NavSatFix::KIND, ros::Imu::KIND, ros::Odometry::KIND, ros::ControlStatus::KIND];
    let is_telling = |topic: &BagTopic| kinds.iter().chain(&RANGES).any(|kind| topic.kind == *kind);
    topics.iter().any(|topic| is_telling(topic) || is_in_3d(topic, topics))
}

/// `wanted` settles each choice between topics of one type.
pub(super) fn choose(all: &[BagTopic], wanted: &[String]) -> Result<Vec<(BagTopic, Channel)>> {
    for name in wanted {
        ensure!(all.iter().any(|topic| topic.is_named(name)), "the bag has no topic {name}");
    }
    let is_wanted = |topic: &BagTopic| wanted.iter().any(|name| topic.is_named(name));
    let such_as = |fits: &dyn Fn(&BagTopic) -> bool| {
        let found =
            all.iter().filter(|topic| fits(topic) && !NO_SENSORS.iter().any(|own| is_called(topic, own)));
        let is_settled = found.clone().any(is_wanted);
        found.filter(|topic| !is_settled || is_wanted(topic)).cloned().collect::<Vec<_>>()
    };
    let of_kinds = |kinds: &[&str], are_headings: bool| {
        such_as(&|topic| {
            kinds.contains(&&*topic.kind) && is_a_heading(topic) == are_headings && !is_in_3d(topic, all)
        })
    };
    let (mut chosen, mut open) = (Vec::new(), Vec::new());
    for kind in RANGES {
        let found = of_kinds(&[kind], false).into_iter();
        chosen.extend(found.map(|topic| (topic.clone(), Channel::ranges(&topic.name, kind))));
    }
    for topic in such_as(&|topic| is_in_3d(topic, all)) {
        let info = depth_info(&topic, all).map(|info| (info.clone(), Channel::depth_info(&topic.name)));
        let channel = if info.is_some() { Channel::depth(&topic.name) } else { Channel::cloud(&topic.name) };
        chosen.extend(info.filter(|info| !chosen.contains(info)).into_iter().chain([(topic, channel)]));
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
    let others = [stamped, Channel::AUDIO_INFO, Channel::AUDIO, Channel::SETUP, VERSION_1_MISSIONS];
    for channel in recorded_channels(&RosSettings::default()).into_iter().chain(others) {
        let is_taken = |(_, other): &(BagTopic, Channel)| {
            other.topic.is_some_and(|topic| topic != Topic::Sound) && other.topic == channel.topic
        };
        if !channel.is_sensor() && !chosen.iter().any(is_taken) {
            let found =
                all.iter().filter(|topic| topic.kind == channel.kind && is_called(topic, &channel.name));
            let shortest = found.min_by_key(|topic| topic.name.len());
            chosen.extend(shortest.map(|topic| (topic.clone(), channel.clone())));
        }
    }
    Ok(chosen)
}

/// Gives each lidar, sonar and depth camera the name by which the settings know it.
pub(super) fn name_range_sensors(chosen: &mut [(BagTopic, Channel)], settings: &RosSettings) {
    for known in [Topic::Obstacles, Topic::Cloud].into_iter().flat_map(|topic| channels(topic, settings)) {
        let range_sensors = chosen.iter_mut().filter(|(_, channel)| channel.topic == known.topic);
        let fitting = range_sensors.filter(|(topic, _)| is_called(topic, &known.name));
        if let Some((_, channel)) = fitting.min_by_key(|(topic, _)| topic.name.len()) {
            channel.name = known.name;
        }
    }
}

/// Settings that name no 3D sensor get those of the bag. Otherwise only the named ones are played.
pub(super) fn agree_on_clouds(chosen: &mut Vec<(BagTopic, Channel)>, settings: &mut RosSettings) {
    if channels(Topic::Cloud, settings).is_empty() {
        let named = |kind: &str| {
            let clouds = chosen
                .iter()
                .filter(|(_, channel)| channel.topic == Some(Topic::Cloud) && channel.kind == kind);
            clouds.map(|(_, channel)| channel.name.to_string()).collect()
        };
        (settings.cloud_topics, settings.depth_topics) =
            (named(ros::PointCloud2::KIND), named(ros::Image::KIND));
    }
    let known = channels(Topic::Cloud, settings);
    chosen.retain(|(_, channel)| channel.topic != Some(Topic::Cloud) || known.contains(channel));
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

    #[test]
    fn depth_images_are_told_from_pictures_and_the_settings_choose_among_clouds() {
        let all = [
            ("/r1/lidar/points", ros::PointCloud2::KIND),
            ("/r1/eye/depth/camera_info", ros::CameraInfo::KIND),
            ("/r1/eye/depth/image_rect_raw", ros::Image::KIND),
            ("/r1/eye/color/camera_info", ros::CameraInfo::KIND),
            ("/r1/eye/color/image_raw", ros::Image::KIND),
        ]
        .map(|(name, kind)| BagTopic { name: name.to_owned(), kind: kind.to_owned() });
        let played = |settings: &mut RosSettings| {
            let mut chosen = choose(&all, &[]).unwrap();
            name_range_sensors(&mut chosen, settings);
            agree_on_clouds(&mut chosen, settings);
            chosen.into_iter().map(|(_, channel)| channel.name).collect::<Vec<_>>()
        };
        let mut settings = RosSettings::default();
        assert_eq!(played(&mut settings), [&all[0].name, &all[1].name, &all[2].name, "camera/image"]);
        assert_eq!([settings.cloud_topics, settings.depth_topics], [[&*all[0].name], [&*all[2].name]]);
        let depth_topics = vec!["depth/image_rect_raw".to_owned()];
        let expected = ["depth/camera_info", "depth/image_rect_raw", "camera/image"];
        assert_eq!(played(&mut RosSettings { depth_topics, ..RosSettings::default() }), expected);
    }
}
