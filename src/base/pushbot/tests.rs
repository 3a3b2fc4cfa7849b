use super::*;
use crate::config::Facing;
use proptest::collection::vec;
use proptest::prelude::*;

const LINE: &[u8] = b"-S7 12 -3 950\n";
const EVENTS_PER_LINE: usize = 20;

fn bytes_of(event: &RawEvent) -> Vec<u8> {
    [&[0x80 | event.row, u8::from(event.polarity) << 7 | event.column][..], &event.time_us.to_be_bytes()]
        .concat()
}

/// A line comes first and last, and between any two runs of events.
fn stream_of(events: &[RawEvent]) -> Vec<u8> {
    let run = |events: &[RawEvent]| [events.iter().flat_map(bytes_of).collect(), LINE.to_vec()].concat();
    LINE.iter().copied().chain(events.chunks(EVENTS_PER_LINE).flat_map(run)).collect()
}

fn decoded(bytes: &[u8], chunk_bytes: usize) -> Vec<RawEvent> {
    let (mut decoder, mut events) = (Decoder::default(), Vec::new());
    for chunk in bytes.chunks(chunk_bytes) {
        decoder.read(chunk, |item| {
            if let Item::Event(event) = item {
                events.push(event);
            }
        });
    }
    events
}

/// Also bursts of one time, on few pixels, and across the clock's wrap: these look most alike when shifted.
fn events() -> impl Strategy<Value = Vec<RawEvent>> {
    let start_us = prop_oneof![any::<u32>(), 0..1000_u32, u32::MAX - 1000..];
    let kinds =
        (start_us, prop_oneof![Just(2_u8), Just(128)], prop_oneof![Just(2_u32), Just(50), Just(3000)]);
    kinds.prop_flat_map(|(start_us, side, gap_us)| {
        vec((0..side, 0..side, any::<bool>(), 0..gap_us), 200).prop_map(move |parts| {
            let mut time_us = start_us;
            let event = |(row, column, polarity, gap_us)| {
                time_us = time_us.wrapping_add(gap_us);
                RawEvent { row, column, polarity, time_us }
            };
            parts.into_iter().map(event).collect()
        })
    })
}

fn pushbot() -> Pushbot {
    Pushbot::new(&PushbotSettings::default()).unwrap()
}

fn read_events(pushbot: &mut Pushbot, bytes: &[u8]) -> Vec<Event> {
    let Some(Reading::Events(_, events)) = pushbot.read(Time::ZERO, bytes).pop() else { panic!("no events") };
    events
}

fn last_odometry(readings: Vec<Reading>) -> Option<WheelOdometry> {
    readings.into_iter().rev().find_map(|reading| match reading {
        Reading::Odometry(odometry) => Some(odometry),
        _ => None,
    })
}

proptest! {
    #[test]
    fn a_sound_stream_is_read_whole_however_it_is_cut(events in events(), chunk_bytes in 1..40_usize) {
        prop_assert_eq!(decoded(&stream_of(&events), chunk_bytes), events);
    }

    #[test]
    fn after_any_damage_it_is_in_step_by_the_next_whole_line(
        events in events(), at in 0..600_usize, lost in 0..200_usize, noise in vec(any::<u8>(), 0..12),
    ) {
        let mut bytes = stream_of(&events);
        bytes.splice(at..at + lost, noise);
        // The damage may swallow the start of the line after it.
        let run_bytes = LINE.len() + 6 * EVENTS_PER_LINE;
        let first_sure = (at + lost + 6).div_ceil(run_bytes) * EVENTS_PER_LINE;
        prop_assert!(decoded(&bytes, 64).ends_with(&events[first_sure..]));
    }

    #[test]
    fn any_bytes_give_events_in_order_and_on_the_sensor(
        parts in vec(prop_oneof![
            vec(any::<u8>(), 0..20),
            "-S(0|7|8|28)( -?[0-9]{1,11}){0,4}\n".prop_map(String::into_bytes),
            (any::<u32>(), any::<bool>()).prop_map(|(time_us, polarity)| {
                stream_of(&[RawEvent { row: 127, column: 0, polarity, time_us }; 2])
            }),
        ], 0..60),
    ) {
        let mut pushbot = pushbot();
        let events: Vec<Event> = parts.iter().flat_map(|bytes| read_events(&mut pushbot, bytes)).collect();
        prop_assert!(events.is_sorted_by_key(|event| event.time_us));
        prop_assert!(events.iter().all(|event| SIZE.holds(*event)) && pushbot.pose.is_finite());
    }

    #[test]
    fn nothing_that_is_sent_has_a_letter_that_programs_or_resets(speed_mps: f64, turn_radps: f64) {
        let drive = pushbot().drive(Twist::new(speed_mps, turn_radps));
        prop_assert!(matches!(drive, Command::Drive([-100..=100, -100..=100])));
        for command in [Command::Start, drive, Command::Quit] {
            prop_assert!(!command.text().contains(['P', 'p', 'R', 'r']));
        }
    }
}

#[test]
fn a_lost_byte_costs_at_most_three_events_and_invents_none() {
    let event = |n: u32| RawEvent {
        row: (n * 37 % 128) as u8,
        column: (n * 11 % 128) as u8,
        polarity: n % 3 == 1,
        time_us: 0x8190_F000 + 90 * n,
    };
    let events: Vec<RawEvent> = (0..100).map(event).collect();
    let whole = stream_of(&events);
    // From the second run on, when the device's time is known.
    for at in LINE.len() + 6 * EVENTS_PER_LINE..whole.len() {
        let read = decoded(&[&whole[..at], &whole[at + 1..]].concat(), 64);
        assert!(read.len() >= 97 && read.iter().all(|event| events.contains(event)), "{at}: {}", read.len());
    }
}

#[test]
fn events_are_turned_as_set_and_their_time_outlasts_a_wrap_and_a_restart() {
    let at = |time_us| RawEvent { row: 3, column: 10, polarity: true, time_us };
    let mut usual = pushbot();
    let first = read_events(&mut usual, &stream_of(&[at(u32::MAX), at(4)]));
    assert_eq!(first[1], Event { time_us: (1 << 32) + 4, x: 10, y: 3, is_on: true });
    read_events(&mut usual, &stream_of(&[at(9_000_000), at(9_000_000)]));
    usual.on_disconnection();
    assert_eq!(read_events(&mut usual, &stream_of(&[at(50), at(57)]))[1].time_us, (1 << 32) + 9_000_007);

    let settings =
        PushbotSettings { swap_axes: true, mirror_y: true, invert_polarity: true, ..Default::default() };
    let turned = read_events(&mut Pushbot::new(&settings).unwrap(), &stream_of(&[at(1), at(2)]));
    assert_eq!(turned[0], Event { time_us: 1, x: 3, y: 117, is_on: false });
}

#[test]
fn sensor_lines_become_si_units_in_the_bases_axes() {
    let upright = PushbotSettings { imu_x: Facing::Up, imu_z: Facing::Forward, ..Default::default() };
    let mut pushbot = Pushbot::new(&upright).unwrap();
    let lines = b"EDVS-4337\n-S0 5120\n-S0 -1\n-S7 1475 0 0\r\n-S8 16384 0 0\n-S7 1475 0 0\n-S8 16384 0 0\n";
    let readings = pushbot.read(Time::ZERO, lines);
    let [Reading::Imu(sample), Reading::Odometry(_), Reading::Events(..)] = &readings[..] else {
        panic!("{readings:?}")
    };
    assert_eq!((sample.acceleration_mps2, pushbot.battery_v), ([0.0, 0.0, 9.80665], Some(5.12)));
    assert!((sample.rotation_radps.unwrap()[2].to_degrees() - 90.0).abs() < 0.1);
    assert!(Pushbot::new(&PushbotSettings { imu_x: Facing::Down, ..Default::default() }).is_err());
}

#[test]
fn odometry_comes_from_the_ticks_and_else_from_the_commands() {
    let mut pushbot = pushbot();
    assert_eq!(pushbot.drive(Twist::new(1.5, 10.0)).text(), "!MVD0=50\n!MVD1=100\n");
    pushbot.drive(Twist::new(0.3, 0.0));
    let mut at =
        |time_s, text: &str| last_odometry(pushbot.read(Time::from_seconds(time_s), text.as_bytes()));
    let turning = at(0.0, "-S28 2147483640 0\n-S28 -2147483636 40\n").unwrap().twist;
    assert!((turning.speed_mps - 0.315).abs() < 1e-9 && (turning.turn_radps - 2.1).abs() < 1e-9);
    assert!(at(0.02, "-S28 -214748361 80\n").is_none(), "a digit was lost");
    assert_eq!(at(1.0, "").unwrap().twist, Twist::new(0.3, 0.0));
}
