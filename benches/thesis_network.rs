//! The thesis's network of some 1,400 neurons, here and in Nengo. Run it as `scripts/bench thesis_network`.

use serde_json::json;
use spikenav::workloads::{ask_peer, thesis_network};
use std::time::Instant;

const DURATION_S: u32 = 10;
const ROUNDS: u32 = 5;

fn main() {
    let timed = |_| {
        let began = Instant::now();
        let spikes = thesis_network(DURATION_S);
        (began.elapsed(), spikes)
    };
    let (ours, spikes) = (0..ROUNDS).map(timed).min().expect("there is a round");
    let nengo = ask_peer("time_thesis_network", &json!({"duration_s": DURATION_S, "rounds": ROUNDS}));
    let (ours_s, nengo_s) = (ours.as_secs_f64(), nengo["seconds"].as_f64().expect("it is a time"));
    println!("{DURATION_S} s of the thesis's network, the best of {ROUNDS} rounds:");
    println!("  spikenav {:8.1} ms, building included; {spikes} cue spikes", 1e3 * ours_s);
    println!("  Nengo    {:8.1} ms, building left out; {} cue spikes", 1e3 * nengo_s, nengo["cue_spikes"]);
    println!("  ratio    {:8.1}", nengo_s / ours_s);
}
