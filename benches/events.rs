//! The event path on one core, on a real EVT3 recording. Run it as `SPIKENAV_DATA=... scripts/bench events`.

use serde_json::json;
use spikenav::workloads::ask_peer;
use spikenav::workloads::events::{Pipeline, decode_file, packet, reaction_ms};
use std::path::PathBuf;
use std::time::Instant;

const ROUNDS: u32 = 200;
/// The recording is 9 ms long, so in this many packets they come as they would from the driver.
const PACKETS: usize = 9;

fn best_s(mut work: impl FnMut()) -> f64 {
    let timed = |_| {
        let began = Instant::now();
        work();
        began.elapsed().as_secs_f64()
    };
    (0..ROUNDS).map(timed).fold(f64::INFINITY, f64::min)
}

fn main() {
    let Some(data) = std::env::var_os("SPIKENAV_DATA") else {
        return println!("events: SPIKENAV_DATA is not set");
    };
    let file = PathBuf::from(data).join("events/evt3_sample.raw");
    let millions = decode_file(&file) as f64 / 1e6;
    let ours_s = best_s(|| _ = decode_file(&file));
    let peer_s =
        ask_peer("time_evt3", &json!({"file": file, "rounds": ROUNDS})).as_f64().expect("it is a time");
    println!("Million events a second, the best of {ROUNDS} rounds:");
    println!(
        "  file to array: {:.0}; expelliarmus {:.0}; ratio {:.2}",
        millions / ours_s,
        millions / peer_s,
        peer_s / ours_s
    );

    let bytes = std::fs::read(&file).expect("it can be read");
    let header: usize = bytes
        .split_inclusive(|byte| *byte == b'\n')
        .take_while(|line| line.starts_with(b"% "))
        .map(<[u8]>::len)
        .sum();
    let parts = bytes[header..].chunks(2 * (bytes.len() / 2).div_ceil(PACKETS));
    let packets: Vec<Vec<u8>> = parts.map(|events| packet("evt3", [1280, 720], 0, 0, events)).collect();
    let (mut pipeline, mut now_s) = (Pipeline::default(), 0.0);
    let whole_s = best_s(|| {
        for message in &packets {
            now_s += 0.001;
            pipeline.feed(now_s, message);
        }
    });
    println!("  decoding, filter and network: {:.0}", millions / whole_s);

    let mut reactions_ms: Vec<u32> = (0..100).filter_map(reaction_ms).collect();
    reactions_ms.sort_unstable();
    println!(
        "From a block's first event to a changed command, 100 seeds: {} within 200 ms, {} within 20; median {} ms",
        reactions_ms.len(),
        reactions_ms.partition_point(|after_ms| *after_ms < 20),
        reactions_ms[reactions_ms.len() / 2]
    );
}
