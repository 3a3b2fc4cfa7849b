//! From a 720-beam scan to a command, in every control cycle of a crowd, a car's turn and every BARN world. Run it as
//! `SPIKENAV_DATA=... scripts/bench scan_to_command`.

use spikenav::sim::Scenario;
use spikenav::workloads::obstacles::{Reaction, barn_reactions, reactions};
use std::path::PathBuf;
use std::process::Command;

fn print_percentiles<'a>(label: &str, reactions: impl Iterator<Item = &'a Reaction>) {
    let mut times_ms: Vec<f64> = reactions.map(|reaction| reaction.took_s * 1e3).collect();
    times_ms.sort_by(f64::total_cmp);
    let [median, high, most] =
        [0.5, 0.99, 1.0].map(|share| times_ms[((times_ms.len() - 1) as f64 * share) as usize]);
    println!(
        "  {:>6} {label}: median {median:.2} ms, 99th percentile {high:.2}, at most {most:.2}",
        times_ms.len()
    );
}

fn report(label: &str, reactions: &[Reaction]) {
    println!("{label}, from a scan to its command, on one core:");
    print_percentiles("cycles", reactions.iter());
    print_percentiles("of them with a new plan", reactions.iter().filter(|reaction| reaction.has_new_plan));
}

fn main() {
    for name in ["crowd", "gate", "three-point-turn"] {
        report(name, &reactions(&Scenario::open(name, &[]).expect("it is shipped")));
    }
    let Some(data) = std::env::var_os("SPIKENAV_DATA") else {
        return println!("scan_to_command: SPIKENAV_DATA is not set");
    };
    let (archive, folder) =
        (PathBuf::from(data).join("barn/worlds.tar.xz"), tempfile::tempdir().expect("there is room"));
    let unpacked = Command::new("tar").arg("-xf").arg(archive).arg("-C").arg(folder.path()).status();
    assert!(unpacked.is_ok_and(|status| status.success()), "the worlds cannot be unpacked");
    let worlds = folder.path().read_dir().expect("it was just made").flatten();
    let reactions: Vec<Reaction> = worlds.flat_map(|world| barn_reactions(&world.path())).collect();
    report("BARN", &reactions);
}
