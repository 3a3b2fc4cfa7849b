//! The `doctor` node: listens to a robot for a few seconds, and says what is wrong and how to mend it.

mod evidence;
mod findings;
mod graph;

use crate::config::Config;
use crate::ros::convert;
use crate::ros::runtime::{Exit, Health, Node, Parameters, Ports, qos};
use crate::ros::tf::Transforms;
use crate::settings::settings;
use crate::space::Time;
use anyhow::Result;
use evidence::{Evidence, Stream};
use findings::{Finding, Findings};
use graph::Graph;
use r2r::WrappedTypesupport;
use r2r::nav_msgs::msg::Odometry;
use r2r::sensor_msgs::msg::{Imu, LaserScan, MagneticField, NavSatFix, Range};
use r2r::std_msgs::msg::{Bool, Header, String as Text};
use std::time::{Duration, Instant};

settings! {
    /// The doctor's own parameters.
    pub(in crate::ros) struct DoctorOptions {
        /// How long to listen.
        listen_s: f64 = 5.0, 1.0..=600.0;
    }
}

pub(super) struct DoctorNode {
    config: Config,
    end: Instant,
    transforms: Transforms,
    evidence: Evidence,
    graph: Graph,
    is_due: bool,
}

impl Node for DoctorNode {
    const NAME: &str = "doctor";
    const SETTINGS: &[&str] = &["localizer", "arbiter", "ros"];
    type Options = DoctorOptions;

    fn start(
        ports: &mut Ports<Self>,
        Parameters { config, options, .. }: &Parameters<DoctorOptions>,
    ) -> Result<Self> {
        listen(
            ports,
            "gps/fix",
            |fix: &NavSatFix| &fix.header,
            |seen, fix| {
                seen.fix = convert::fix(fix)?;
                Ok(())
            },
        )?;
        listen(
            ports,
            "imu/data",
            |imu: &Imu| &imu.header,
            |seen, imu| {
                seen.imu_samples.push(convert::imu(imu, Default::default())?);
                Ok(())
            },
        )?;
        listen(
            ports,
            "imu/mag",
            |field: &MagneticField| &field.header,
            |seen, field| {
                seen.fields_t.push(convert::vector(&field.magnetic_field)?);
                Ok(())
            },
        )?;
        listen(
            ports,
            "odom",
            |odometry: &Odometry| &odometry.header,
            |seen, odometry| {
                seen.odometry_child = odometry.child_frame_id.clone();
                convert::odometry(odometry).map(drop)
            },
        )?;
        for topic in &config.ros.scan_topics {
            listen(
                ports,
                topic,
                |scan: &LaserScan| &scan.header,
                |_, scan| convert::scan(scan.clone()).map(drop),
            )?;
        }
        for topic in &config.ros.range_topics {
            listen(ports, topic, |range: &Range| &range.header, |_, range| convert::range(range).map(drop))?;
        }
        ports.input("emergency_stop", qos::SENSOR, |node, _, stop: Bool| {
            node.evidence.is_stopped = stop.data;
            Ok(())
        })?;
        ports.input("base_fault", qos::LATCHED, |node, _, fault: Text| {
            node.evidence.base_fault = fault.data;
            Ok(())
        })?;
        ports.every_real(Duration::from_millis(100), Self::tick);
        println!("Listening for {} s. Keep the robot still, on level ground.", options.listen_s);
        Ok(Self {
            config: config.clone(),
            end: Instant::now() + Duration::from_secs_f64(options.listen_s),
            transforms: Transforms::listen(ports, options.listen_s, |node| &mut node.transforms)?,
            evidence: Evidence::default(),
            graph: Graph::open()?,
            is_due: false,
        })
    }

    fn health(&self) -> Health {
        Health::ok("listening")
    }

    fn is_finished(&self) -> bool {
        self.is_due
    }

    fn stop(&mut self, now: Time) -> Exit {
        if self.is_due { self.conclude(now) } else { Exit::Success }
    }
}

impl DoctorNode {
    fn tick(&mut self, real_now: Time) {
        // A failed look-up is what subscribes to `tf`.
        self.transforms.connects(real_now, &self.config.ros.odom_frame, &self.config.ros.base_frame);
        self.is_due = Instant::now() >= self.end;
    }

    fn conclude(&self, now: Time) -> Exit {
        let findings = Findings::of(&self.evidence, &self.graph, &self.transforms, &self.config, now);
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

fn listen<M: WrappedTypesupport + 'static>(
    ports: &mut Ports<DoctorNode>,
    topic: &str,
    header_of: fn(&M) -> &Header,
    examine: fn(&mut Evidence, &M) -> Result<()>,
) -> Result<()> {
    let name = topic.to_owned();
    ports.input(topic, qos::SENSOR, move |node, now, message: M| {
        let (header, flaw) = (header_of(&message), examine(&mut node.evidence, &message).err());
        let stream = node.evidence.streams.entry(name.clone()).or_insert_with(|| Stream::beginning(now));
        stream.hear(now, convert::time(&header.stamp), &header.frame_id);
        stream.flaw = flaw.map(|flaw| format!("{flaw:#}")).or(stream.flaw.take());
        Ok(())
    })
}
