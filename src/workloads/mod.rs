//! What the benchmarks time, and their way to the peers. No part of the library's promises.

pub mod events;
pub mod obstacles;
pub mod planning;
pub mod terrain;
pub mod vision;

use crate::config::Config;
use crate::fear::{Associator, BrightnessDetector, Dictionary, VibrationDetector};
use crate::msg::Image;
use crate::space::Time;
use nalgebra::Vector3;
use serde_json::Value;
use std::io::Write;
use std::process::{Command, Stdio};

/// Asks a function of `tests/peers/peers.py`, in the Python that `scripts/test` and `scripts/bench` set up.
pub fn ask_peer(function: &str, arguments: &Value) -> Value {
    let python = std::env::var_os("SPIKENAV_PEERS").expect("run this through scripts/test or scripts/bench");
    let mut peer = Command::new(python)
        .args(["-I", "tests/peers/peers.py", function])
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .spawn()
        .expect("the peers' Python starts");
    let sent = peer.stdin.take().map(|mut input| input.write_all(arguments.to_string().as_bytes()));
    let answer = peer.wait_with_output().expect("the peer ends");
    assert!(answer.status.success() && sent.is_some_and(|sent| sent.is_ok()), "the peer failed");
    serde_json::from_slice(&answer.stdout).expect("the peer answers in JSON")
}

/// The thesis's whole system, with its light on and its table shaking. Returns the spikes of the cue.
pub fn thesis_network(duration_s: u32) -> usize {
    let mut config = Config::default();
    config.load("paper").expect("it is shipped");
    let mut vibration = VibrationDetector::new(&config.vibration, &config.robot);
    let mut brightness = BrightnessDetector::new(&config.brightness, &config.camera, &Dictionary::default());
    let mut associator = Associator::new(&config.fear, Default::default());
    let is_lit = |column, row| (48..80).contains(&column) && (24..72).contains(&row);
    let frame = Image::from_fn(2.0, |column, row| [if is_lit(column, row) { 255 } else { 102 }; 3]);
    let mut cue_spikes = 0;
    for cycle in 0..=20 * duration_s {
        let now = Time::from_seconds(f64::from(cycle) / 20.0);
        vibration.on_acceleration(now, now, Vector3::z() * (9.8 + 6.8));
        associator.on_shock(&vibration.step(None).vibration.shock);
        if cycle % 2 == 0 {
            brightness.on_frame(now, frame.clone());
        }
        if let Some((cues, _)) = brightness.step(now) {
            cue_spikes += cues.spikes.spikes.len();
            associator.on_cues(&cues);
        }
        associator.step(now, None, false);
    }
    cue_spikes
}
