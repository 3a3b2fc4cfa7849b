//! Braitenberg's four vehicles, as Hwu and Krichmar describe them in "Neurorobotics" (§2.2): two light
//! sensors, two motors, and nothing between them but the wiring.
//!
//! Run it as `cargo run --release --example braitenberg`.

use spikenav::neuro::{Network, Population, Projection, STEP_S, Weights};

/// Ahead of the vehicle, and to its left.
const LAMP_M: [f32; 2] = [1.0, 0.3];
/// Each spike of a motor neuron turns its wheel this far.
const M_PER_SPIKE: f32 = 0.002;
const TRACK_M: f32 = 0.1;

/// A name, whether the wires cross, and their weight.
const VEHICLES: [(&str, bool, f32); 4] =
    [("fear", false, 1.0), ("aggression", true, 1.0), ("love", false, -0.5), ("exploration", true, -0.5)];

/// Drives for 15 s. Returns the nearest that it came to the lamp, and how far off it ended.
fn drive(is_crossed: bool, weight: f32) -> (f32, f32) {
    let mut network = Network::default();
    let sensors = network.add(Population::integrating("sensor", 2, 0.0).tuned(400.0, 0.0));
    let motors = network.add(Population::integrating("motor", 2, -1.0).tuned(1.0, 100.0));
    let wires = if is_crossed { vec![0.0, weight, weight, 0.0] } else { vec![weight, 0.0, 0.0, weight] };
    network.connect(Projection::new(sensors, motors, Weights::Matrix(wires)).filtered(0.02));

    let ([mut x_m, mut y_m, mut yaw_rad], mut nearest_m, mut distance_m) = ([0f32; 3], f32::INFINITY, 0.0);
    for _ in 0..(15.0 / STEP_S) as u32 {
        let (east_m, north_m) = (LAMP_M[0] - x_m, LAMP_M[1] - y_m);
        distance_m = east_m.hypot(north_m);
        nearest_m = nearest_m.min(distance_m);
        // The left sensor looks 0.6 rad to the left, and the right one as far to the right.
        let light = |aim_rad: f32| {
            (north_m.atan2(east_m) - yaw_rad - aim_rad).cos().max(0.0) / (1.0 + 8.0 * distance_m.powi(2))
        };
        network.input(sensors).copy_from_slice(&[light(0.6), light(-0.6)]);
        network.step();
        for wheel in network.spikes(motors) {
            yaw_rad += [-1.0, 1.0][wheel] * M_PER_SPIKE / TRACK_M;
            x_m += M_PER_SPIKE / 2.0 * yaw_rad.cos();
            y_m += M_PER_SPIKE / 2.0 * yaw_rad.sin();
        }
    }
    (nearest_m, distance_m)
}

fn main() {
    for (name, is_crossed, weight) in VEHICLES {
        let (nearest_m, last_m) = drive(is_crossed, weight);
        println!("{name:<12} came within {nearest_m:.2} m of the lamp, and ended {last_m:.2} m from it");
    }
}

#[test]
fn each_vehicle_lives_up_to_its_name() {
    let [fear, aggression, love, exploration] =
        VEHICLES.map(|(_, is_crossed, weight)| drive(is_crossed, weight));
    assert!(aggression.0 < 0.1, "it rams the lamp: {aggression:?}");
    assert!(love.0 > 0.15 && love.1 < 0.35, "it comes to rest before the lamp: {love:?}");
    // Driving straight on would pass the lamp at 0.3 m.
    assert!(
        [fear, exploration].iter().all(|vehicle| vehicle.0 > 0.4 && vehicle.1 > 1.5),
        "{fear:?}, {exploration:?}"
    );
}
