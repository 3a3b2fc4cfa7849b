//! What the benchmarks time, and their way to the peers. No part of the library's promises.

pub mod event_statistics;
pub mod events;
pub mod obstacles;
pub mod planning;
pub mod terrain;
pub mod vision;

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
