use super::filter::CoincidenceFilter;
use super::*;
use crate::avoid::{Emulator, EmulatorSettings};
use crate::config::Config;
use crate::msg::ImuSample;
use crate::sim::{Scenario, Simulator};
use crate::wire::Reading;
use crate::workloads::events::reaction_ms;
use std::collections::BTreeMap;
use std::ops::Range;
use std::time::Duration;

const EDVS: SensorSize = SensorSize { width: 128, height: 128 };

/// A Pushbot's avoider on a stand.
struct Bench {
    avoider: DvsAvoider,
    size: SensorSize,
    now: Time,
    turn_radps: f64,
    spikes: BTreeMap<String, Vec<u32>>,
}

impl Bench {
    fn new(size: SensorSize, adjust: impl FnOnce(&mut Config)) -> Self {
        let mut config = Config::default();
        config.load("pushbot").unwrap();
        adjust(&mut config);
        let avoider = DvsAvoider::new(&config.dvs, &config.robot, &config.event_camera, 3);
        Self { avoider, size, now: Time::ZERO, turn_radps: 0.0, spikes: BTreeMap::new() }
    }

    /// Shows, in packets of 5 ms, the events that `scene` gives for each. Returns the last request.
    fn show(&mut self, duration_ms: u32, scene: impl Fn(i64) -> Vec<Event>) -> ReflexRequest {
        self.spikes.clear();
        let requests = (0..duration_ms / 5).map(|_| {
            let events = scene(self.now.nanos() / 1000);
            self.now = self.now + Duration::from_millis(5);
            let rotation_radps = Some([0.0, -self.turn_radps, 0.0]);
            let imu = ImuSample { acceleration_mps2: [0.0, -9.8, 0.0], rotation_radps, ..Default::default() };
            self.avoider.on_message(self.now, &Message::Imu(ImuSample { stamp: self.now, ..imu }));
            self.avoider.on_events(self.now, self.size, &events[..]);
            let (request, trains) = self.avoider.step(self.now);
            for train in trains {
                self.spikes
                    .entry(train.population.into())
                    .or_default()
                    .extend(train.spikes.iter().map(|spike| spike.neuron));
            }
            request
        });
        requests.last().unwrap()
    }

    fn drive(&mut self, duration_ms: u32, scene: impl Fn(i64) -> Vec<Event>) -> Twist {
        let ReflexRequest::Drive(twist) = self.show(duration_ms, scene) else { panic!("it does not drive") };
        twist
    }
}

/// Each pixel of a block darkens once in every packet.
fn block(columns: Range<u16>, rows: Range<u16>) -> impl Fn(i64) -> Vec<Event> {
    move |time_us| {
        columns
            .clone()
            .flat_map(|x| rows.clone().map(move |y| Event { time_us, x, y, is_on: false }))
            .collect()
    }
}

/// Two by two pixels that blink at 200 Hz.
fn lamp(x: u16, time_us: i64) -> Vec<Event> {
    let flash = |time_us, is_on| {
        [(x, 40), (x, 41), (x + 1, 40), (x + 1, 41)].map(|(x, y)| Event { time_us, x, y, is_on })
    };
    [flash(time_us, true), flash(time_us + 3750, false)].concat()
}

#[test]
fn the_filter_stops_noise_and_hot_pixels_and_passes_a_faint_edge() {
    let passed_share = |settings: &EmulatorSettings, contrast: f32| {
        let (mut emulator, mut filter) = (Emulator::new(settings, EDVS, 0), CoincidenceFilter::new(EDVS));
        let picture = |column: usize| {
            (0..EDVS.pixels())
                .map(|pixel| if pixel / 128 < column { contrast } else { 0.0 })
                .collect::<Vec<_>>()
        };
        let events: Vec<Event> =
            (0..100).flat_map(|column| emulator.show(10_000 * column as i64, &picture(column))).collect();
        (
            events.iter().filter(|event| filter.has_company(**event) == Some(true)).count() as f64
                / events.len() as f64,
            filter.masked_pixels(),
        )
    };
    let (noise, masked) = passed_share(&EmulatorSettings::default(), 0.0);
    assert!(noise < 0.04 && masked == 8, "{noise}, {masked}");
    let (edge, masked) =
        passed_share(&EmulatorSettings { noise_hz: 0.0, hot_share: 0.0, ..Default::default() }, 0.3);
    assert!(edge > 0.7 && masked == 0, "{edge}, {masked}");
}

#[test]
fn either_network_cruises_and_turns_away_from_a_block_at_any_sensor_size() {
    for model in [Model::Improved, Model::Paper] {
        for (width, height) in [(128, 128), (346, 260), (1280, 720)] {
            let at =
                |offset: i32, middle: u16| (i32::from(middle / 2) + offset * i32::from(width) / 128) as u16;
            for (left, away) in [(-20, -1.0), (8, 1.0)] {
                let mut bench = Bench::new(SensorSize { width, height }, |config| {
                    (config.dvs.model, config.dvs.max_events_per_s) = (model, 1e9)
                });
                let cruising = bench.drive(200, |_| Vec::new());
                assert!(cruising.speed_mps > 0.3 && cruising.turn_radps == 0.0, "{cruising:?}");
                let avoiding = bench
                    .drive(100, block(at(left, width)..at(left + 12, width), at(0, height)..at(30, height)));
                assert!(
                    avoiding.turn_radps * away > 0.5 && avoiding.speed_mps < cruising.speed_mps,
                    "{model:?}, {width}: {avoiding:?}"
                );
            }
        }
    }
}

#[test]
fn a_post_straight_ahead_stops_the_robot_and_turns_it_one_way_but_a_line_on_the_floor_does_not() {
    let mut bench = Bench::new(EDVS, |config| config.dvs.mismatch = 0.0);
    assert_eq!(bench.drive(300, block(0..128, 100..104)).turn_radps, 0.0);
    let twist = bench.drive(300, block(58..70, 30..124));
    assert!(
        twist.speed_mps == 0.0 && twist.turn_radps.abs() > 3.0 && bench.spikes["looming"].len() > 500,
        "{twist:?}"
    );
}

#[test]
fn an_obstacle_is_remembered_and_then_forgotten() {
    let mut bench = Bench::new(EDVS, |_| ());
    bench.drive(100, block(44..56, 64..100));
    assert!(bench.drive(500, |_| Vec::new()).turn_radps < -0.5);
    assert_eq!(bench.drive(30_000, |_| Vec::new()).turn_radps, 0.0);
}

#[test]
fn the_field_picks_one_target_and_its_middle_does_not_steer() {
    let mut bench = Bench::new(EDVS, |config| config.dvs.mode = DvsMode::Chase);
    let two_lamps = |time_us| {
        let mut events = [lamp(20, time_us), lamp(100, time_us), block(50..80, 0..60)(time_us)].concat();
        events.sort_by_key(|event| event.time_us);
        events
    };
    bench.drive(300, |time_us| lamp(20, time_us));
    assert!(bench.drive(500, two_lamps).turn_radps > 0.5);
    let bump = &bench.spikes["target"];
    assert!(!bump.is_empty() && bump.iter().all(|neuron| (17..25).contains(neuron)), "{bump:?}");
    assert!(bench.drive(1000, |time_us| lamp(63, time_us)).turn_radps.abs() < 0.05);
    assert!(bench.spikes["target"].iter().any(|neuron| (56..72).contains(neuron)), "the lamp is not seen");
}

#[test]
fn the_target_is_turned_back_to_after_it_has_left_the_view() {
    let turn_radps = |model| {
        let mut bench =
            Bench::new(EDVS, |config| (config.dvs.mode, config.dvs.model) = (DvsMode::Chase, model));
        bench.drive(1000, |time_us| lamp(40, time_us));
        bench.turn_radps = 2.0;
        bench.drive(700, |_| Vec::new());
        bench.turn_radps = 0.0;
        bench.drive(2000, |_| Vec::new()).turn_radps
    };
    assert!(turn_radps(Model::Improved) < -1.0 && turn_radps(Model::Paper) == 0.0);
}

#[test]
fn a_command_changes_within_20_ms_of_an_obstacles_first_event() {
    for seed in 0..5 {
        assert!(reaction_ms(seed).is_some_and(|after_ms| after_ms < 20), "{:?}", reaction_ms(seed));
    }
}

/// A Jackal drives straight on for so long. Its avoider is told the `believed` settings, and the simulator the `real` ones.
fn drive_past(real: &[&str], believed: &[&str], duration_s: u32) -> (DvsAvoider, Vec<Point>) {
    let [real, believed] = [real, believed].map(|settings| Scenario::open("dvs-mission", settings).unwrap());
    let (config, mut simulator) = (&believed.config, Simulator::new(&real, &real.config, 1));
    let (mut avoider, mut found) =
        (DvsAvoider::new(&config.dvs, &config.robot, &config.event_camera, 1), Vec::new());
    for _ in 0..100 * duration_s {
        simulator.on_command(Twist::new(1.0, 0.0));
        for reading in simulator.step() {
            let (Reading::Events(size, events), now) = (reading, simulator.now()) else { continue };
            avoider.on_message(now, &Message::Command(simulator.true_twist()));
            avoider.on_events(now, size, &events);
            assert_eq!(avoider.step(now).0, ReflexRequest::Nothing);
            found.extend(
                avoider.take_found(now).unwrap().into_iter().map(|spot| simulator.truth().place(spot)),
            );
        }
    }
    (avoider, found)
}

#[test]
fn under_a_mission_it_maps_the_barrel_and_not_the_ground() {
    for ground in ["sim.ground_grain=1", "sim.ground_textures=[grass, gravel]", "sim.lamp_flicker=0.3"] {
        let (_, found) = drive_past(&[ground], &[], 6);
        let is_barrel = |spot: &Point| (6.0..10.0).contains(&spot.x) && spot.y.abs() < 0.9;
        let stray = found.iter().filter(|spot| !is_barrel(spot)).count();
        assert!(found.len() > 10 && 20 * stray < found.len(), "{ground}: {stray} of {}", found.len());
    }
}

#[test]
fn a_wrong_pitch_is_learned_from_the_grounds_flow() {
    let real = ["sim.ground_grain=1", "sim.contrast=0", "sim.contact=pass", "event_camera.pitch_deg=2"];
    let [pitch_deg, height_m] = drive_past(&real, &[], 30).0.learned_mounting().unwrap();
    assert!((pitch_deg - 2.0).abs() < 0.7 && (height_m - 0.35).abs() < 0.04, "{pitch_deg}, {height_m}");
}

#[test]
fn an_overload_is_shed_and_a_silent_camera_halts_the_robot() {
    let mut bench = Bench::new(EDVS, |config| config.dvs.max_events_per_s = 1e5);
    assert_eq!(bench.avoider.step(Time::ZERO).0, ReflexRequest::Nothing);
    assert!(bench.drive(2000, block(20..60, 64..114)).turn_radps < -0.5);
    let counts = bench.avoider.counts();
    assert!(counts.seen.abs_diff(200_000) < 10_000 && counts.shed_packets.abs_diff(300) < 5, "{counts:?}");
    assert_eq!(
        bench.avoider.step(bench.now + Duration::from_millis(410)).0,
        ReflexRequest::Halt("events is silent".into())
    );
}
