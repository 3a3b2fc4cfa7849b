use super::feeds::Feed;
use super::roboclaw::Drive;
use super::*;
use crate::config::{Facing, Motor, MotorMode, PhoneSettings, RoboclawSettings};
use crate::mutation::fuzz;
use crate::space::{Time, Twist};
use crate::wire::Reading;
use proptest::prelude::*;
use std::io::{Cursor, Read, Write};

const GGA: &str = "$GPGGA,123519,4807.038,N,01131.000,E,1,08,0.9,545.4,M,46.9,M,,*47";

struct Line {
    answers: Cursor<Vec<u8>>,
    sent: Vec<u8>,
}

impl Read for Line {
    fn read(&mut self, bytes: &mut [u8]) -> std::io::Result<usize> {
        self.answers.read(bytes)
    }
}

impl Write for Line {
    fn write(&mut self, bytes: &[u8]) -> std::io::Result<usize> {
        self.sent.write(bytes)
    }

    fn flush(&mut self) -> std::io::Result<()> {
        Ok(())
    }
}

fn answering(answers: &[u8]) -> Roboclaw<Line> {
    Roboclaw { line: Line { answers: Cursor::new(answers.to_vec()), sent: Vec::new() }, address: 0x80 }
}

#[test]
fn a_stop_is_the_manuals_packet_and_needs_its_acknowledgement() {
    let mut controller = answering(&[0xFF, 0x3F]);
    controller.drive(Drive::Duty([0, 0])).unwrap();
    assert_eq!(controller.line.sent, [0x80, 0x22, 0, 0, 0, 0, 0x98, 0x17]);
    assert!(controller.drive(Drive::Duty([0, 0])).unwrap_err().to_string().contains("garbled"));
    assert!(controller.drive(Drive::Duty([0, 0])).unwrap_err().to_string().contains("does not answer"));
    assert!(answering(&[0; 10]).counts().unwrap_err().to_string().contains("CRC"));
}

#[test]
fn too_fast_a_command_keeps_its_curve() {
    let settings = RoboclawSettings { track_m: 1.0, full_speed_mps: 1.0, ..Default::default() };
    assert_eq!(Wheels(settings.clone()).drive(Twist::new(2.5, 3.0)), Drive::Duty([8192, 32767]));
    let sticky = Wheels(RoboclawSettings { least_duty: 0.5, ..settings });
    assert_eq!(sticky.drive(Twist::new(-0.25, 0.5)), Drive::Duty([-24575, 0]));
}

proptest! {
    #[test]
    fn the_encoders_give_back_what_was_commanded_however_the_motors_are_wired(
        speed_mps in -0.5..0.5, turn_radps in -1.0..1.0, wiring: [bool; 3], start in i32::MAX - 9000..=i32::MAX,
    ) {
        let wheels = Wheels(RoboclawSettings {
            mode: MotorMode::Speed,
            counts_per_m: Some(1e5),
            left_motor: if wiring[0] { Motor::M1 } else { Motor::M2 },
            left_reversed: wiring[1],
            right_reversed: wiring[2],
            ..Default::default()
        });
        let Drive::CountsPerSecond(rates) = wheels.drive(Twist::new(speed_mps, turn_radps)) else { panic!() };
        let mut encoders = Encoders::default();
        prop_assert!(encoders.on_counts(&wheels, Time::ZERO, [start; 2]).is_none());
        let counts = rates.map(|rate| start.wrapping_add(rate));
        let twist = encoders.on_counts(&wheels, Time::from_seconds(1.0), counts).unwrap().twist;
        prop_assert!((twist.speed_mps - speed_mps).abs() + (twist.turn_radps - turn_radps).abs() < 1e-4);
        prop_assert!(encoders.on_counts(&wheels, Time::from_seconds(2.0), [0; 2]).is_none(), "a reset is no motion");
    }

    #[test]
    fn no_text_makes_the_phone_panic(text in "(\\$GPGGA)?[ -~é]{0,90}") {
        for feed in [Feed::Nmea, Feed::Location, Feed::Accelerometer] {
            let reading = Phone::new(&PhoneSettings::default()).unwrap().read(Time::ZERO, feed, &text);
            prop_assert!(!matches!(reading, Ok(Some(Reading::Imu(_)))));
        }
    }
}

fn sample(sent_s: f64, values: [f64; 3]) -> String {
    format!(r#"{{"accuracy":3,"timestamp":{},"values":{values:?}}}"#, (sent_s * 1e9) as i64)
}

#[test]
fn the_phones_axes_become_the_bases() {
    for (screen, top, expected) in
        [(Facing::Up, Facing::Forward, [2.0, -1.0, 3.0]), (Facing::Backward, Facing::Left, [-3.0, 2.0, 1.0])]
    {
        let mut phone = Phone::new(&PhoneSettings { screen, top, ..Default::default() }).unwrap();
        let reading = phone.read(Time::ZERO, Feed::Magnetometer, &sample(9.0, [1.0, 2.0, 3.0]));
        let Ok(Some(Reading::MagneticField(field_t))) = reading else { panic!("{reading:?}") };
        assert!((field_t * 1e6 - nalgebra::Vector3::from(expected)).norm() < 1e-9);
    }
    assert!(Phone::new(&PhoneSettings { top: Facing::Down, ..Default::default() }).is_err());
}

#[test]
fn cached_repeated_and_late_fixes_are_dropped() {
    let mut phone = Phone::new(&PhoneSettings::default()).unwrap();
    let mut read = |now_s, sent_s: i64, is_cached: bool| {
        let place = r#""latitude":47.5,"longitude":-8.25,"accuracy":3.02,"bearing":0"#;
        let text = format!(r#"{{{place},"time":{},"lastKnowLocation":{is_cached}}}"#, sent_s * 1000);
        phone.read(Time::from_seconds(now_s), Feed::Location, &text).map_err(|error| error.to_string())
    };
    assert!(read(1.0, 500, true).unwrap_err().contains("cached"));
    let Ok(Some(Reading::Fix(Some(fix)))) = read(2.0, 1000, false) else { panic!() };
    assert_eq!((fix.place.longitude_deg, fix.sigma_m), (-8.25, Some(2.0)));
    assert!(read(2.5, 1000, false).unwrap_err().contains("cached"));
    assert!(read(9.0, 1001, false).unwrap_err().contains("6.0 s late"));
    assert!(read(9.0, 1007, false).is_ok());
    assert!(read(3610.0, 1008, false).is_ok(), "the computer's clock was set");
}

#[test]
fn gga_gives_a_fix_or_says_that_there_is_none() {
    let read = |line| nmea::fix(Time::ZERO, line);
    let fix = nmea::fix(Time::ZERO, &format!("{GGA}\r\n")).unwrap().unwrap().unwrap();
    assert!((fix.place.latitude_deg - 48.1173).abs() + (fix.sigma_m.unwrap() - 2.25).abs() < 1e-6);
    assert!(matches!(read("$GPGGA,,,,,,0,,,,,,,,*66"), Ok(Some(None))));
    assert!(matches!(read("$GPGSV,1,1,00*79"), Ok(None)));
    assert!(read("$GPGGA,123519,4907.038,N,01131.000,E,1,08,0.9,545.4,M,46.9,M,,*47").is_err());
}

#[test]
fn no_spoiled_message_makes_the_phone_panic() {
    let fix = r#"{"latitude": 48.1, "longitude": 11.5, "accuracy": 3.0, "time": 1700000000000}"#;
    for (feed, text) in
        [(Feed::Accelerometer, &*sample(1.0, [0.1, 0.2, 9.8])), (Feed::Location, fix), (Feed::Nmea, GGA)]
    {
        let mut phone = Phone::new(&PhoneSettings::default()).unwrap();
        fuzz(text, text.as_bytes(), |bytes| {
            phone.read(Time::ZERO, feed, &String::from_utf8_lossy(bytes)).is_ok()
        });
    }
}

#[test]
fn an_address_must_be_given_whole() {
    let refusal = |settings| Feeds::open(&settings).err().unwrap().to_string();
    assert!(refusal(PhoneSettings::default()).starts_with("set `phone.sensor_server`"));
    assert!(refusal(PhoneSettings { nmea_udp: ":5000".into(), ..Default::default() }).contains("HOST:PORT"));
}
