//! Which of a bag's topics the behaviours get.

use crate::formats::Topic;
use crate::formats::events::{EVENT_ARRAY, EVENT_PACKET};
use crate::formats::recording::{MISSION_TOPIC, SETUP_TOPIC, kinds};
use anyhow::{Result, bail, ensure};

/// Sensors of which the robot has one, each with the types that it may have.
const SINGLE: [&[&str]; 6] = [
    &[kinds::FIX],
    &[kinds::IMU],
    &[kinds::FIELD],
    &[kinds::ODOMETRY],
    &[kinds::IMAGE, kinds::COMPRESSED_IMAGE],
    &[EVENT_PACKET, EVENT_ARRAY],
];
pub(super) const TRUTH: &str = "ground_truth";
/// Known by the end of their names. The stack's other outputs are no sensors.
const NAMED: [(&str, &str); 9] = [
    (TRUTH, kinds::ODOMETRY),
    ("cmd_vel", kinds::TWIST),
    ("cmd_vel", kinds::STAMPED_TWIST),
    ("tf_static", kinds::TF),
    ("plan", kinds::PATH),
    ("control_status", kinds::STATUS),
    ("emergency_stop", kinds::FLAG),
    (SETUP_TOPIC, kinds::TEXT),
    (MISSION_TOPIC, kinds::TEXT),
];
const OUTPUTS: [&str; 3] = [TRUTH, "odometry/global", "openspace_scores"];

pub(super) fn is_called(topic: &Topic, name: &str) -> bool {
    format!("/{}", topic.name).ends_with(&format!("/{}", name.trim_matches('/')))
}

/// Whether it holds more than one event camera's events.
pub(super) fn is_a_drive(topics: &[Topic]) -> bool {
    topics.iter().any(|topic| {
        [kinds::FIX, kinds::IMU, kinds::ODOMETRY, kinds::SCAN, kinds::RANGE].contains(&&*topic.kind)
    })
}

/// `wanted` settles each choice between topics of one type.
pub(super) fn choose(all: &[Topic], wanted: &[String]) -> Result<Vec<Topic>> {
    let is_wanted =
        |topic: &Topic| wanted.iter().any(|name| name.trim_matches('/') == topic.name.trim_matches('/'));
    for name in wanted {
        ensure!(
            all.iter().any(|topic| name.trim_matches('/') == topic.name.trim_matches('/')),
            "the bag has no topic {name}"
        );
    }
    let of_kinds = |kinds: &[&str]| {
        let found = all.iter().filter(|topic| {
            kinds.contains(&&*topic.kind) && !OUTPUTS.iter().any(|own| is_called(topic, own))
        });
        let is_settled = found.clone().any(is_wanted);
        found.filter(|topic| !is_settled || is_wanted(topic)).cloned().collect::<Vec<_>>()
    };
    let mut chosen = [of_kinds(&[kinds::SCAN]), of_kinds(&[kinds::RANGE])].concat();
    let mut open = Vec::new();
    for found in SINGLE.map(of_kinds) {
        match found.len() {
            0 | 1 => chosen.extend(found),
            _ => open.push(found.iter().map(|topic| &*topic.name).collect::<Vec<_>>().join(" or ")),
        }
    }
    if !open.is_empty() {
        bail!("choose with --topic: {}", open.join("; and "));
    }
    // Of `cmd_vel` and `joy/cmd_vel`, the shorter is the base's.
    let named = |(name, kind)| {
        all.iter()
            .filter(|topic| topic.kind == kind && is_called(topic, name))
            .min_by_key(|topic| topic.name.len())
    };
    chosen.extend(NAMED.into_iter().filter_map(named).cloned());
    Ok(chosen)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_asks_only_where_there_is_a_choice() {
        let all = [
            ("/fix", kinds::FIX),
            ("/imu/raw", kinds::IMU),
            ("/imu", kinds::IMU),
            ("/r1/odometry/global", kinds::ODOMETRY),
        ]
        .map(|(name, kind)| Topic { name: name.to_owned(), kind: kind.to_owned() });
        assert_eq!(choose(&all, &[]).unwrap_err().to_string(), "choose with --topic: /imu/raw or /imu");
        assert_eq!(choose(&all, &["imu".to_owned()]).unwrap(), [all[0].clone(), all[2].clone()]);
        assert!(choose(&all, &["gyro".to_owned()]).is_err());
    }
}
