//! Every reader of files, fed spoiled ones through the command line.

use super::Cli;
use crate::config::{Config, shipped};
use crate::formats::{Bag, recording};
use crate::interfaces::{self as ros, Wire};
use crate::mutation::fuzz;
use crate::run::recorded_channels;
use crate::space::Time;
use crate::wire::Checks;
use clap::Parser;
use rayon::prelude::*;
use std::path::Path;

const MAP: &str = "image: map.pgm\nmode: scale\nresolution: 0.5\norigin: [1.0, 2.0, 0.1]\nnegate: 0\n\
                   occupied_thresh: 0.65\nfree_thresh: 0.196\n";
const TEXTS: [&str; 16] = [
    "type octile\nheight 2\nwidth 3\nmap\n.@.\n..T\n",
    "1;2,5;inf\n1;nan;3\n",
    "My walk\nname,lat,lon,heading_deg\na,48°30'36\"N,11.5 E,90\nb,48.5101,11.5001,180\n",
    "48.5101 11.5001\n48.5102 11.5003\n",
    "waypoints:\n- latitude: 48.51\n  longitude: 11.5\n  yaw: 0.5\n- {latitude: 48.52, longitude: 11.5}\n",
    "<gpx><trk><trkseg><trkpt lat='48.51' lon='11.5'/><trkpt lat='48.52' lon='11.5'/></trkseg></trk></gpx>",
    "<kml><Placemark><LineString><coordinates>11.5,48.51,0 11.6,48.52,0</coordinates></LineString></Placemark></kml>",
    r#"{"type": "Feature", "geometry": {"type": "LineString", "coordinates": [[11.5, 48.51], [11.6, 48.52]]}}"#,
    r#"{"fileType": "Plan", "mission": {"items": [{"type": "SimpleItem", "command": 16, "frame": 3, "params": [0, 0, 0, null, 48.51, 11.5, 0]}]}}"#,
    "QGC WPL 110\n0\t1\t0\t16\t0\t0\t0\t0\t48.5\t11.5\t0\t1\n1\t0\t3\t16\t0\t0\t0\t0\t48.51\t11.5\t0\t1\n",
    "from,to,cost\n1,2,3.5\n2,3,1\n",
    "time,ax,ay,az\n0.00,0.1,0,9.8\n0.01,0.2,0,9.7\n0.02,0.1,0.1,9.9\n",
    "t x y p\n0.001 3 4 0\n0.002 5 6 1\n",
    "% format EVT3;height=5;width=9\n% end\n\0\x10\x01\x60\x04\0\x08\x20",
    "#!AER-DAT2.0\r\n\0\0\x02\x06\0\0\0\x09",
    MAP,
];
const SHIPPED: [&str; 7] = [
    "worlds/campaign.yaml",
    "worlds/conditioning.yaml",
    "worlds/dvs-chase.yaml",
    "worlds/conditioning.world",
    "worlds/park.csv",
    "config/jackal.yaml",
    "config/rover.yaml",
];

/// Whether the command took its input. `@` stands for the folder.
fn accepts(folder: &Path, command: &str) -> bool {
    let words = command.split(' ').map(|word| word.replace('@', &folder.to_string_lossy()));
    let cli = Cli::try_parse_from(std::iter::once("spikenav".to_owned()).chain(words)).unwrap();
    cli.command.run(&mut std::io::sink()).is_ok()
}

/// Spoils the file `name`, in a folder that also holds a map.
fn fuzz_file(name: &str, sample: &[u8], command: &str) {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("map.yaml"), MAP).unwrap();
    std::fs::write(folder.path().join("map.pgm"), "P2\n2 2\n255\n254 254\n254 0\n").unwrap();
    fuzz(&format!("{command} on {}", sample[..sample.len().min(30)].escape_ascii()), sample, |bytes| {
        std::fs::write(folder.path().join(name), bytes).unwrap();
        accepts(folder.path(), command)
    });
}

#[test]
fn no_spoiled_text_panics() {
    let shipped = SHIPPED.map(|name| shipped::read(&Path::new("package://spikenav").join(name)).unwrap());
    let texts: Vec<&str> = TEXTS.into_iter().chain(shipped.iter().map(String::as_str)).collect();
    texts.par_iter().for_each(|text| fuzz_file("file", text.as_bytes(), "inspect @/file"));
    fuzz_file("map.pgm", b"P5\n3 2\n255\n\xfe\xfe\0\xcd\xfe\xfe", "inspect @/map.yaml");
    fuzz_file("map.yaml", MAP.as_bytes(), "plan @/map.yaml --from 1.2,2.3 --to 1.2,2.8");
    fuzz_file("file", b"x0,y0,x1,y1\n1,1,5,5\n", "plan park.csv --queries @/file");
    fuzz_file("file", TEXTS[10].as_bytes(), "plan @/file --from 1 --to 3");
}

#[test]
fn no_spoiled_cloud_panics() {
    use crate::formats::cloud::tests::{kitti, pcd};
    let points: Vec<[f32; 3]> = (0..20).map(|step| [1.0 + 0.3 * step as f32, 0.2, -1.0]).collect();
    let samples =
        [kitti(&points), pcd(&points, "ascii"), pcd(&points, "binary"), pcd(&points, "binary_compressed")];
    for sample in samples {
        fuzz_file("file.bin", &sample, "inspect @/file.bin");
        fuzz_file("file", &sample, "ground @/file --height 1 --out @/labels");
    }
}

#[test]
fn no_spoiled_memory_recording_or_message_panics() {
    let folder = tempfile::tempdir().unwrap();
    let run =
        "sim park --config every-sensor --set sim.time_limit_s=3 --memory @/memory.json --record @/run.mcap";
    assert!(accepts(folder.path(), run));
    let read = |name: &str| std::fs::read(folder.path().join(name)).unwrap();
    fuzz_file("file", &read("memory.json"), "inspect @/file");
    fuzz_file("file", &read("run.mcap"), "inspect @/file");

    let (bag, mut config) = (Bag::open(&folder.path().join("run.mcap")).unwrap().unwrap(), Config::default());
    config.load("every-sensor").unwrap();
    let (topics, channels, mut seen) = (bag.topics().unwrap(), recorded_channels(&config.ros), Vec::new());
    bag.read_all(&topics, |index, _, message| {
        let (topic, is_new) = (&topics[index], !seen.contains(&index));
        seen.extend(is_new.then_some(index));
        let channel = channels.iter().find(|channel| topic.is_named(&channel.name));
        let accepts = |bytes: &[u8]| match (Wire::decode(&topic.kind, bytes), channel) {
            (Ok(Wire::Text(ros::Text { data })), None) => {
                recording::Preamble::parse(&data, folder.path()).is_ok()
            }
            (wire, channel) => {
                let is_decoded = wire.is_ok();
                channel.map(|channel| Checks::new(&config).read(Time::ZERO, channel, wire));
                is_decoded
            }
        };
        is_new.then(|| fuzz(&topic.name, message, accepts));
        Ok(())
    })
    .unwrap();
    assert!(seen.len() > 20);
}
