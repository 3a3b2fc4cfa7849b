//! The simulator's events beside real cameras'. Run it as `SPIKENAV_DATA=... scripts/bench event_statistics`.

use spikenav::workloads::event_statistics::Statistics;
use std::path::PathBuf;

const RECORDINGS: [&str; 8] = [
    "slider_depth_events_chunk.txt",
    "IMU_rotDisk.aedat",
    "sample.aedat4",
    "sample_ncars.dat",
    "test_data_libcaer_rollover",
    "evt2_sample.raw",
    "evt3_sample.raw",
    "test_data_evt3_trigger",
];
/// Photographs of the Yamaha-CMU Off-Road set, each with the corner of a part that is all grass, or all rough trail.
const PHOTOGRAPHS: [(&str, [u32; 2]); 2] = [("0004", [248, 132]), ("0012", [0, 132])];
const PART_PX: [u32; 2] = [64, 32];
const SEED: u64 = 1000;

fn print_row(name: &str, found: &Statistics) {
    let [short, middle, long] = found.intervals_ms;
    println!(
        "| {name} | {:.3} | {:.1} | {:.0}% | {short:.2}, {middle:.1}, {long:.0} | {:.0}% |",
        found.duration_s,
        found.rate_hz,
        100.0 * found.on_share,
        100.0 * found.neighbour_share
    );
}

fn main() {
    let Some(data) = std::env::var_os("SPIKENAV_DATA").map(PathBuf::from) else {
        return println!("event_statistics: SPIKENAV_DATA is not set");
    };
    println!(
        "| Events | Seconds | A pixel and second | ON | Intervals in ms: 10%, 50%, 90% | With a neighbour |"
    );
    println!("|---|---|---|---|---|---|");
    for name in RECORDINGS {
        print_row(&format!("`{name}`"), &Statistics::of_recording(&data.join("events").join(name)));
    }
    let folder = tempfile::tempdir().expect("there is room");
    let parts = PHOTOGRAPHS.map(|(name, [left, top])| {
        let photograph =
            image::open(data.join(format!("vision/ycor/images/{name}.jpg"))).expect("it can be read");
        let file = folder.path().join(format!("{name}.png"));
        photograph.crop_imm(left, top, PART_PX[0], PART_PX[1]).save(&file).expect("it can be written");
        file
    });
    let (generated, photographs) =
        ("sim.ground_textures=[grass, gravel]", format!("sim.ground_textures={parts:?}"));
    let drives: [(&str, &[&str]); 8] = [
        ("plain", &["sim.ground_grain=0"]),
        ("grain 0.1", &[]),
        ("grain 0.5", &["sim.ground_grain=0.5"]),
        ("grain 1", &["sim.ground_grain=1"]),
        ("`photo-ground`", &[generated]),
        ("photographs", &[&photographs]),
        (
            "photographs, `shaking`",
            &[&photographs, "sim.shake_deg_per_mps=0.5", "sim.pitch_deg_per_mps2=0.2"],
        ),
        ("grain 0.1, `flicker`", &["sim.lamp_flicker=0.3"]),
    ];
    for (name, settings) in drives {
        print_row(&format!("Simulated: {name}"), &Statistics::of_drive("dvs-mission", settings, 1.0, SEED));
    }
}
