//! What a 64-beam lidar at 10 Hz costs, from its serialized message to the planner's costs and the command, and how
//! the memory behaves on a long drive. Run it as `scripts/bench terrain`.

use spikenav::workloads::terrain::drive_hills;

const GOAL_M: f64 = 1000.0;
/// The hills end here, and level ground follows.
const HILLS_M: f64 = 40.0;

fn resident_mb() -> f64 {
    let status = std::fs::read_to_string("/proc/self/status").expect("this is Linux");
    let kilobytes = status.lines().find_map(|line| line.strip_prefix("VmRSS:")?.split_whitespace().next());
    kilobytes.and_then(|number| number.parse::<f64>().ok()).expect("it is listed") / 1024.0
}

fn main() {
    let (mut spans_s, mut next_m) = ([[0.0; 2]; 2], 100.0);
    println!("64 beams by 2048 columns at 10 Hz, all behaviours on one core:");
    drive_hills(GOAL_M, |took_s, cycle_s, east_m| {
        let [busy_s, all_s] = &mut spans_s[usize::from(east_m > HILLS_M)];
        (*busy_s, *all_s) = (*busy_s + took_s, *all_s + cycle_s);
        if east_m > next_m {
            println!("  after {next_m:>4.0} m: {:.1} MB resident, the simulator included", resident_mb());
            next_m += 200.0;
        }
    });
    for (place, [busy_s, all_s]) in ["among the hills", "on level ground"].into_iter().zip(spans_s) {
        println!("  {place}: {:.1}% of the time, over {all_s:.0} s", 100.0 * busy_s / all_s);
    }
}
