//! The `doctor` node: listens to a robot for a few seconds, and says what is wrong and how to mend it.

mod discovery;
mod evidence;
mod findings;

use crate::config::Config;
use crate::interfaces::{self as ros, Header};
use crate::msg::{Health, Topic};
use crate::run::ros::runtime::{self, Exit, Node, Parameters, Ports, Topics};
use crate::settings::settings;
use crate::space::Transforms;
use crate::wire::{Channel, Delivery, channels};
use anyhow::Result;
use discovery::Discovery;
use evidence::Evidence;
use findings::{Finding, Findings};
use std::process::ExitCode;
use std::time::{Duration, Instant};

settings! {
    /// The doctor's own parameters.
    struct DoctorOptions {
        /// How long to listen.
        listen_s: f64 = 5.0, 1.0..=600.0;
    }
}

struct Doctor {
    config: Config,
    end: Instant,
    evidence: Evidence,
    discovery: Discovery,
}

pub(super) fn run(name: &str) -> ExitCode {
    runtime::run(name, &["localizer", "arbiter", "ros"], Doctor::start)
}

impl Node for Doctor {
    fn health(&self) -> Health {
        Health::ok("listening")
    }

    fn is_finished(&self) -> bool {
        Instant::now() >= self.end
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
        let sensors = [Topic::Fix, Topic::Imu, Topic::MagneticField, Topic::Odometry, Topic::Obstacles];
        for channel in sensors.into_iter().flat_map(|topic| channels(topic, &config.ros)) {
            ports.raw_input(Channel { delivery: Delivery::Stream(5), ..channel }, Self::on_sensor)?;
        }
        let stops = [Topic::EmergencyStop, Topic::BaseFault];
        ports.hear(&stops, |node, _, _, message| node.evidence.on_message(message))?;
        println!("Listening for {} s. Keep the robot still, on level ground.", options.listen_s);
        let end = Instant::now() + Duration::from_secs_f64(options.listen_s);
        Ok(Self { config: config.clone(), end, evidence: Evidence::default(), discovery: Discovery::open()? })
    }

    fn on_sensor(&mut self, topics: &mut Topics, channel: &Channel, bytes: Vec<u8>) {
        // The header is followed by the child frame in odometry alone.
        let (header, child): (Header, String) = match channel.topic {
            Some(Topic::Odometry) => ros::decode(&bytes).unwrap_or_default(),
            _ => (ros::decode(&bytes).unwrap_or_default(), String::new()),
        };
        self.evidence.on_header(topics.now(), &channel.name, &header, child);
        topics.read(channel, &bytes).into_iter().for_each(|message| self.evidence.on_message(message));
    }

    fn conclude(&self, topics: &Topics) -> Exit {
        let findings = Findings::of(&self.evidence, &self.discovery, topics, &self.config);
        for finding in &findings {
            match finding {
                Finding::Good(text) => println!("ok       {text}"),
                Finding::Note(text) => println!("note     {text}"),
                Finding::Problem { what, remedy } => println!("PROBLEM  {what}\n         {remedy}"),
            }
        }
        let problems = findings.iter().filter(|finding| matches!(finding, Finding::Problem { .. })).count();
        match problems {
            0 => println!("Nothing stands in the way of a first, slow drive."),
            _ => println!("Problems to mend before driving: {problems}."),
        }
        if problems == 0 { Exit::Success } else { Exit::JobFailed }
    }
}
