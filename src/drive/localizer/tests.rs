//! The localizer on the simulator's sensors, driven open loop and judged against the truth.

use super::*;
use crate::config::Config;
use crate::msg::{Fix, Localization, Message, SensorState, SensorStatus, WheelOdometry};
use crate::settings::Value;
use crate::sim::{Sensor, Simulator, tests::scenario};
use crate::space::{GeoPoint, Point, Pose, Time, Twist, wrap_angle};
use crate::wire::{Checks, Drivers, Reading};
use nalgebra::Vector3;

const CURVE: Twist = Twist::new(1.0, 0.05);

struct Rig {
    simulator: Simulator,
    localizer: Localizer,
    checks: Checks,
    /// Added to every fix.
    jump_deg: f64,
}

fn show(localizer: &mut Localizer, checks: &mut Checks, now: Time, reading: Reading) {
    Drivers::new(&checks.settings).write(now, reading, |channel, wire| {
        checks.read(now, channel, Ok(wire)).iter().for_each(|message| localizer.on_message(now, message))
    });
}

impl Rig {
    fn new(seed: u64, settings: &[(&str, f64)]) -> Self {
        let mut scenario = scenario(None, Pose::new(0.0, 0.0, 2.0 + seed as f64));
        for (name, number) in settings {
            scenario.config.set(name, &Value::Number(*number)).unwrap();
        }
        let config = &scenario.config;
        let localizer = Localizer::new(&config.localizer, config.datum());
        let simulator = Simulator::new(&scenario, config, seed);
        Self { simulator, localizer, checks: Checks::new(config), jump_deg: 0.0 }
    }

    fn drive(&mut self, command: Twist, duration_s: f64) -> Localization {
        for tick in 0..(duration_s * 100.0) as u32 {
            self.simulator.on_command(command);
            let readings = self.simulator.step();
            let now = self.simulator.now();
            for mut reading in readings {
                if let Reading::Fix(Some(fix)) = &mut reading {
                    fix.place.latitude_deg += self.jump_deg;
                }
                show(&mut self.localizer, &mut self.checks, now, reading);
            }
            if tick % 5 == 0 {
                self.localizer.on_message(now, &Message::Command(command));
                drop(self.localizer.step(now));
            }
        }
        self.localizer.step(self.simulator.now())
    }

    /// The errors of position and heading after driving on.
    fn errors(&mut self, command: Twist, duration_s: f64) -> (f64, f64) {
        let (believed, truth) = (self.drive(command, duration_s).unwrap().pose, self.simulator.truth());
        (believed.position.distance_m(truth.position), wrap_angle(believed.yaw_rad - truth.yaw_rad).abs())
    }
}

#[test]
fn a_standing_robot_takes_true_north_from_the_compass_and_the_declination() {
    // The declination there is 11°, so leaving it out or turning its sign would show.
    let (_, heading_rad) = Rig::new(0, &[("sim.compass_bias_deg", 0.0)]).errors(Twist::ZERO, 5.0);
    assert!(heading_rad.to_degrees() < 4.0, "{heading_rad}");
}

#[test]
fn on_wheels_alone_a_standing_robot_is_not_turned_by_its_gyros_bias() {
    let mut rig = Rig::new(0, &[]);
    rig.localizer.settings.source = PoseSource::Odometry;
    assert!(rig.drive(Twist::new(0.0, 0.5), 2.0).unwrap().twist.turn_radps > 0.3);
    assert_eq!(rig.drive(Twist::ZERO, 3.0).unwrap().twist, Twist::ZERO);
}

#[test]
fn any_compass_offset_is_learned_from_driving() {
    for (seed, bias_deg) in [10.0, -45.0, 90.0, 180.0].into_iter().enumerate() {
        for (gps_sigma_m, duration_s, allowed_deg) in [(0.02, 8.0, 3.0), (1.5, 90.0, 8.0)] {
            let settings = [("sim.compass_bias_deg", bias_deg), ("sim.gps_sigma_m", gps_sigma_m)];
            let mut rig = Rig::new(seed as u64, &settings);
            rig.drive(Twist::ZERO, 5.0).unwrap();
            let (_, heading_rad) = rig.errors(CURVE, duration_s);
            let offset_error_rad =
                wrap_angle(rig.localizer.compass_offset_rad().unwrap() - bias_deg.to_radians());
            assert!(
                heading_rad.max(offset_error_rad.abs()).to_degrees() < allowed_deg,
                "{bias_deg}°: {heading_rad} {offset_error_rad}"
            );
        }
    }
}

#[test]
fn without_a_compass_the_heading_is_unknown_until_the_robot_has_driven() {
    for seed in 0..6 {
        let mut rig = Rig::new(seed, &[("sim.compass_rate_hz", 0.0)]);
        assert!(!rig.drive(Twist::ZERO, 10.0).unwrap().knows_heading());
        assert!(rig.drive(CURVE, 3.0).unwrap().knows_heading());
        assert!(rig.errors(CURVE, 3.0).1 < 0.05);
    }
}

#[test]
fn an_offset_antenna_does_not_move_the_base() {
    let mut rig = Rig::new(1, &[("localizer.antenna_x_m", -0.6), ("localizer.antenna_y_m", 0.3)]);
    rig.drive(CURVE, 10.0).unwrap();
    assert!((0..6).all(|_| rig.errors(Twist::new(0.0, 1.0), 1.0).0 < 0.1));
}

#[test]
fn a_gps_gap_is_bridged_on_odometry_but_not_for_ever() {
    let mut rig = Rig::new(2, &[]);
    rig.drive(CURVE, 40.0).unwrap();
    rig.simulator.set_sensor(Sensor::Gps, false);
    assert!(rig.errors(CURVE, 25.0).0 < 1.0);
    assert!(rig.drive(CURVE, 6.0).unwrap_err().starts_with("gps/fix is silent"));
    rig.simulator.set_sensor(Sensor::Gps, true);
    assert!(rig.errors(CURVE, 3.0).0 < 0.1);
    rig.simulator.set_sensor(Sensor::Gps, false);
    rig.simulator.set_sensor(Sensor::Odometry, false);
    assert_eq!(rig.drive(CURVE, 0.7).unwrap_err(), "gps/fix is silent and odom is silent");
}

#[test]
fn a_jump_of_fifty_metres_is_rejected_unless_it_lasts() {
    let mut rig = Rig::new(3, &[]);
    rig.drive(CURVE, 20.0).unwrap();
    rig.jump_deg = 50.0 / 111_000.0;
    assert!(rig.errors(CURVE, 5.0).0 < 0.5);
    assert_eq!(rig.localizer.fix_counts().rejected, 25);
    assert!((rig.errors(CURVE, 10.0).0 - 50.0).abs() < 1.0);
}

#[test]
fn gps_and_compass_alone_are_enough() {
    let mut rig = Rig::new(4, &[("sim.imu_rate_hz", 0.0), ("sim.odometry_rate_hz", 0.0)]);
    let (position_m, heading_rad) = rig.errors(CURVE, 30.0);
    assert!(position_m < 0.15 && heading_rad < 0.1, "{position_m} {heading_rad}");
}

#[test]
fn nonsense_is_counted_and_never_becomes_a_pose_or_a_datum() {
    let mut localizer = Localizer::new(&LocalizerSettings::default(), None);
    let now = Time::from_seconds(1.0);
    for place in [GeoPoint::new(0.0, 0.0), GeoPoint::new(f64::NAN, 9.0), GeoPoint::new(91.0, 9.0)] {
        localizer.on_message(now, &Message::Fix(Some(Fix::new(now, place, None))));
    }
    let wheels = WheelOdometry::new(Pose::default(), Twist::new(f64::INFINITY, 0.0));
    for reading in [Reading::MagneticField(Vector3::repeat(f64::NAN)), Reading::Odometry(wheels)] {
        show(&mut localizer, &mut Checks::new(&Config::default()), now, reading);
    }
    assert!(localizer.step(now).unwrap_err().contains("gps/fix is unusable"));
    assert_eq!((localizer.datum(), localizer.fix_counts().rejected, localizer.dropped), (None, 3, 2));
}

fn state_of(rig: &Rig, topic: &str) -> SensorStatus {
    rig.localizer.sensors(rig.simulator.now()).into_iter().find(|sensor| sensor.topic == topic).unwrap()
}

/// Turns both ways and changes its speed, so that every offset and delay shows.
fn slalom(rig: &mut Rig, bends: u32) -> f64 {
    let twists = [Twist::new(1.0, 0.5), Twist::new(0.4, -0.6), Twist::new(0.9, -0.1), Twist::new(0.5, 0.3)];
    (0..bends as usize).map(|bend| rig.errors(twists[bend % 4], 3.0).0).reduce(|_, last_m| last_m).unwrap()
}

#[test]
fn an_antenna_that_is_not_where_it_is_said_to_be_is_found() {
    let mut rig = Rig::new(5, &[("localizer.antenna_x_m", -0.6), ("localizer.antenna_y_m", 0.3)]);
    rig.localizer = Localizer::new(&LocalizerSettings::default(), rig.localizer.datum());
    assert!(slalom(&mut rig, 20) < 0.15);
    assert!(
        rig.localizer.antenna().distance_m(Point::new(-0.6, 0.3)) < 0.15,
        "{:?}",
        rig.localizer.antenna()
    );
    assert_eq!(state_of(&rig, "gps/fix").state, SensorState::Corrected);
}

#[test]
fn a_delay_that_the_stamps_hide_is_found() {
    let mut rig = Rig::new(6, &[("sim.gps_unstamped_s", 0.4)]);
    assert!(slalom(&mut rig, 20) < 0.15);
    let delay_s = rig.localizer.fusion.bank.leader().filter[filter::State::GpsDelay];
    assert!((delay_s - 0.4).abs() < 0.06, "{delay_s}");
}

#[test]
fn late_fixes_count_at_their_own_time() {
    for latency_s in [0.5, 1.0, 2.0] {
        let mut rig = Rig::new(7, &[("sim.gps_latency_s", latency_s)]);
        rig.drive(Twist::ZERO, 6.0).unwrap();
        let error_m = slalom(&mut rig, 8);
        assert!(
            error_m < 0.1 + 0.05 * latency_s && rig.localizer.fix_counts().rejected == 0,
            "{latency_s}: {error_m}"
        );
    }
}

#[test]
fn the_real_wander_is_learned_whatever_the_receiver_states() {
    for (seed, sigma_m) in [0.3, 1.0, 3.0].into_iter().enumerate() {
        let mut rig = Rig::new(seed as u64, &[("sim.gps_sigma_m", sigma_m), ("sim.gps_stated_share", 0.03)]);
        rig.drive(CURVE, 200.0).unwrap();
        let learned_m = rig.localizer.fusion.receiver.noise.wander_m;
        assert!((0.6..1.7).contains(&(learned_m / sigma_m)), "{sigma_m}: {learned_m}");
    }
}

proptest::proptest! {
    #![proptest_config(proptest::test_runner::Config::with_cases(24))]

    #[test]
    fn sound_sensors_are_not_blamed_and_the_error_is_within_what_is_stated(
        seed in 0..1000u64,
        sigma_m in proptest::sample::select(&[0.02, 0.3, 1.5][..]),
        moves in proptest::collection::vec((0.0..1.0, -1.0..1.0), 8),
    ) {
        let mut rig = Rig::new(seed, &[("sim.gps_sigma_m", sigma_m)]);
        for (speed_mps, turn_radps) in moves {
            let estimate = rig.drive(Twist::new(speed_mps, turn_radps), 3.0).unwrap();
            let error_m = estimate.pose.position.distance_m(rig.simulator.truth().position);
            proptest::prop_assert!(error_m < 5.5 * estimate.position_sigma_m, "{error_m} {estimate:?}");
        }
        let sensors = rig.localizer.sensors(rig.simulator.now());
        proptest::prop_assert!(sensors.iter().all(|sensor| sensor.state == SensorState::Ok), "{sensors:?}");
    }
}
