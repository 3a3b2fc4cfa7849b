//! The `doctor` node: listens to a robot that stands, or that its user drives, and says what is wrong and how to mend it.

mod agreement;
mod course;
mod evidence;
mod findings;

use crate::config::Config;
use crate::drive::Localizer;
use crate::interfaces::{self as ros, Header};
use crate::msg::{Health, Topic};
use crate::run::ros::runtime::Discovery;
use crate::run::ros::runtime::{self, Exit, Node, Parameters, Ports, Topics};
use crate::settings::settings;
use crate::space::Transforms;
use crate::wire::{Channel, Delivery, channels};
use anyhow::Result;
use course::Course;
use evidence::Evidence;
use findings::{Finding, Findings};
use std::process::ExitCode;
use std::time::{Duration, Instant};

settings! {
    /// The doctor's own parameters.
    struct DoctorOptions {
        /// How long to listen.
        listen_s: f64 = 5.0, 1.0..=600.0;
        /// Then ask for a short drive, and check the sensors' signs, units, offsets and delays.
        in_motion: bool = false;
        /// How long to wait for that drive to end.
        drive_s: f64 = 180.0, 1.0..=3600.0;
    }
}

struct Doctor {
    config: Config,
    /// The end of the time at rest, and of all.
    ends: [Instant; 2],
    evidence: Evidence,
    discovery: Discovery,
}

pub(super) fn run(name: &str) -> ExitCode {
    runtime::run(
        name,
        &[
            "localizer",
            "arbiter",
            "ros",
            "robot.length_m",
            "robot.width_m",
            "robot.footprint",
            "robot.height_m",
        ],
        Doctor::start,
    )
}

impl Node for Doctor {
    fn health(&self) -> Health {
        Health::ok("listening")
    }

    fn is_finished(&self) -> bool {
        Instant::now() >= self.ends[1] || self.evidence.course.as_ref().is_some_and(Course::is_over)
    }

    fn stop(&mut self, topics: &mut Topics) -> Exit {
        runtime::set_deadline(if self.is_finished() { self.conclude(topics) } else { Exit::Success })
    }
}

impl Doctor {
    fn start(
        ports: &mut Ports<Self>,
        Parameters { config, options, .. }: &Parameters<DoctorOptions>,
    ) -> Result<Self> {
        ports.topics.checks.transforms = Transforms::new(options.listen_s);
        ports.input(Channel::TF_STATIC, |_, _, _, _| ())?;
        ports.input(Channel::TF, |_, _, _, _| ())?;
        let sensors =
            [Topic::Fix, Topic::Heading, Topic::Imu, Topic::MagneticField, Topic::Odometry, Topic::Obstacles];
        for channel in sensors.into_iter().flat_map(|topic| channels(topic, &config.ros)) {
            ports.raw_input(Channel { delivery: Delivery::Stream(5), ..channel }, Self::on_sensor)?;
        }
        for channel in channels(Topic::Cloud, &config.ros) {
            ports.raw_input(channel, Self::on_sensor)?;
        }
        let stops = [Topic::EmergencyStop, Topic::SafetyStop, Topic::BaseFault];
        ports.hear(&stops, |node, topics, _, message| node.evidence.on_message(topics.now(), message))?;
        println!("Listening for {} s. Keep the robot still, on level ground.", options.listen_s);
        let drive_s = if options.in_motion { options.drive_s } else { 0.0 };
        let ends =
            [0.0, drive_s].map(|more_s| Instant::now() + Duration::from_secs_f64(options.listen_s + more_s));
        let evidence = Evidence::new(Localizer::new(&config.localizer, config.datum()));
        Ok(Self { config: config.clone(), ends, evidence, discovery: Discovery::open(c"doctor_probe")? })
    }

    fn on_sensor(&mut self, topics: &mut Topics, channel: &Channel, bytes: Vec<u8>) {
        // The header is followed by the child frame in odometry alone.
        let (header, child): (Header, String) = match channel.topic {
            Some(Topic::Odometry) => ros::decode(&bytes).unwrap_or_default(),
            _ => (ros::decode(&bytes).unwrap_or_default(), String::new()),
        };
        self.evidence.on_header(topics.now(), &channel.name, &header, child);
        let now = topics.now();
        topics.read(channel, &bytes).into_iter().for_each(|message| self.evidence.on_message(now, message));
        if self.evidence.course.is_none() && (self.ends[0]..self.ends[1]).contains(&Instant::now()) {
            println!("{}", course::REQUEST);
            self.evidence.course = Some(Course::default());
        }
    }

    fn conclude(&self, topics: &Topics) -> Exit {
        let findings = Findings::of(&self.evidence, &self.discovery, topics, &self.config).and_agreement();
        for finding in &findings {
            match finding {
                Finding::Good(text) => println!("ok       {text}"),
                Finding::Measured(text) => println!("measured {text}"),
                Finding::Note(text) => println!("note     {text}"),
                Finding::Problem { what, remedy } => println!("PROBLEM  {what}\n         {remedy}"),
            }
        }
        let problems = findings.iter().filter(|finding| matches!(finding, Finding::Problem { .. })).count();
        match problems {
            0 if !self.evidence.sees_obstacles => {
                println!(
                    "It has no lidar or sonar, so it sees no obstacle and no person. Drive it only on clear ground."
                )
            }
            0 => println!("Nothing stands in the way of a first, slow drive."),
            _ => println!("Problems to mend before driving: {problems}."),
        }
        if problems == 0 { Exit::Success } else { Exit::JobFailed }
    }
}
