//! The `recorder` node: the robot's sensors and what the stack made of them, in one MCAP file.

use crate::formats::events::{EVENT_ARRAY, EVENT_PACKET};
use crate::formats::recording::{BagWriter, SETUP_TOPIC, Setup, kinds};
use crate::ros::runtime::{Exit, Health, Node, Parameters, Ports, qos};
use crate::settings::settings;
use crate::space::Time;
use anyhow::{Result, ensure};
use r2r::WrappedTypesupport;
use std::path::{Path, PathBuf};

settings! {
    /// The recorder's own parameters.
    pub(in crate::ros) struct RecorderOptions {
        /// The file to write. If it exists, the next free one of `NAME.1.mcap`, `NAME.2.mcap`... is taken.
        file: String = String::new();
        /// Record the camera and the events too, which fill a disk quickly.
        cameras: bool = false;
    }
}

pub(super) struct RecorderNode {
    file: PathBuf,
    /// Or why nothing more is recorded.
    bag: Result<BagWriter, String>,
    /// Until the first message, whose time it takes.
    setup: Option<Vec<u8>>,
}

impl Node for RecorderNode {
    const NAME: &str = "recorder";
    const SETTINGS: &[&str] = &["ros"];
    type Options = RecorderOptions;

    fn start(
        ports: &mut Ports<Self>,
        Parameters { config, options, .. }: &Parameters<RecorderOptions>,
    ) -> Result<Self> {
        ensure!(!options.file.is_empty(), "set `file` to the MCAP file to write");
        let ros = &config.ros;
        let mut streams = vec![
            ("gps/fix", kinds::FIX),
            ("imu/data", kinds::IMU),
            ("imu/mag", kinds::FIELD),
            ("odom", kinds::ODOMETRY),
            ("ground_truth", kinds::ODOMETRY),
            ("tf", kinds::TF),
            ("emergency_stop", kinds::FLAG),
            ("control_status", kinds::STATUS),
            ("cmd_vel", if ros.stamped_cmd_vel { kinds::STAMPED_TWIST } else { kinds::TWIST }),
        ];
        streams.extend(ros.scan_topics.iter().map(|topic| (topic.as_str(), kinds::SCAN)));
        streams.extend(ros.range_topics.iter().map(|topic| (topic.as_str(), kinds::RANGE)));
        if options.cameras {
            streams.push(("events", if ros.event_array { EVENT_ARRAY } else { EVENT_PACKET }));
            streams.push(if ros.compressed_image {
                ("camera/image/compressed", kinds::COMPRESSED_IMAGE)
            } else {
                ("camera/image", kinds::IMAGE)
            });
        }
        let streams = streams.into_iter().map(|(topic, kind)| (topic, kind, qos::BURSTS.best_effort()));
        for (topic, kind, qos) in
            streams.chain([("tf_static", kinds::TF, qos::TF_STATIC), ("plan", kinds::PATH, qos::LATCHED)])
        {
            let name = topic.to_owned();
            ports.raw_input(topic, kind, qos, move |node, now, message| {
                node.write(now, &name, kind, &message);
                Ok(())
            })?;
        }
        let wanted = Path::new(&options.file);
        let numbered = (1..).map(|number| wanted.with_extension(format!("{number}.mcap")));
        let file =
            [wanted.to_owned()].into_iter().chain(numbered).find(|file| !file.exists()).unwrap_or_default();
        let name = file.file_stem().unwrap_or_default().to_string_lossy().into_owned();
        let setup = Setup {
            name,
            seed: None,
            settings: config.values(),
            map: config.read_map()?,
            memory: Default::default(),
        };
        let mut bag = BagWriter::create(&file)?;
        bag.is_synced = true;
        tracing::info!("recording to {}", file.display());
        let setup = r2r::std_msgs::msg::String { data: setup.to_json() }.to_serialized_bytes()?;
        Ok(Self { file, bag: Ok(bag), setup: Some(setup) })
    }

    fn health(&self) -> Health {
        self.bag
            .as_ref()
            .map_or_else(Health::error, |_| Health::ok(format!("recording to {}", self.file.display())))
    }

    fn stop(&mut self, _now: Time) -> Exit {
        let bag = std::mem::replace(&mut self.bag, Err(String::new()));
        let outcome = bag.and_then(|bag| bag.finish().map_err(|error| error.to_string()));
        outcome.inspect_err(|cause| tracing::error!("{cause}")).map_or(Exit::JobFailed, |()| Exit::Success)
    }
}

impl RecorderNode {
    /// A full disk ends the recording, but not the drive.
    fn write(&mut self, now: Time, topic: &str, kind: &str, message: &[u8]) {
        if let Some(setup) = self.setup.take() {
            self.write(now, SETUP_TOPIC, kinds::TEXT, &setup);
        }
        if let Ok(Err(error)) = self.bag.as_mut().map(|bag| bag.write(now, topic, kind, message)) {
            tracing::error!("{error}");
            self.bag = Err(error.to_string());
        }
    }
}
