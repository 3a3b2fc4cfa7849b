//! An MCAP file that is only ever appended to, a second at a time, so that a cut loses no more than that.

use crate::formats::error::Error;
use crate::interfaces::Wire;
use crate::space::Time;
use mcap::records::MessageHeader;
use std::collections::{BTreeMap, HashMap};
use std::fs::File;
use std::io::BufWriter;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

const CHUNK_S: f64 = 1.0;

pub(crate) struct BagWriter {
    path: PathBuf,
    writer: mcap::Writer<BufWriter<Arc<File>>>,
    file: Arc<File>,
    channels: HashMap<String, u16>,
    flushed: Time,
}

impl BagWriter {
    /// It overwrites nothing.
    pub fn create(path: &Path) -> Result<Self, Error> {
        let file = Arc::new(File::create_new(path).map_err(|error| refusal(path, error))?);
        let options = mcap::WriteOptions::new()
            .profile("ros2")
            .library("spikenav")
            .disable_seeking(true)
            .compression_threads(0);
        let writer =
            options.create(BufWriter::new(Arc::clone(&file))).map_err(|error| refusal(path, error))?;
        Ok(Self { path: path.to_owned(), writer, file, channels: HashMap::new(), flushed: Time::ZERO })
    }

    /// Forces the file to the disk once a second. A thread does it, or a slow disk would falsify the messages' times.
    pub fn keep_synced(&self) {
        let file = Arc::clone(&self.file);
        std::thread::spawn(move || {
            while Arc::strong_count(&file) > 1 && file.sync_data().is_ok() {
                std::thread::sleep(Duration::from_secs_f64(CHUNK_S));
            }
        });
    }

    /// `message` is serialized CDR. A `latched` topic keeps so many messages for a listener that comes late.
    pub fn write(
        &mut self,
        now: Time,
        topic: &str,
        kind: &str,
        latched: Option<usize>,
        message: &[u8],
    ) -> Result<(), Error> {
        let channel = self.channel(topic, kind, latched);
        channel.and_then(|id| self.append(now, id, message)).map_err(|cause| refusal(&self.path, cause))
    }

    /// A topic's first message declares it.
    fn channel(&mut self, topic: &str, kind: &str, latched: Option<usize>) -> mcap::McapResult<u16> {
        if let Some(known) = self.channels.get(topic) {
            return Ok(*known);
        }
        let definition = Wire::KINDS.iter().find(|(known, _)| *known == kind).map(|(_, define)| define());
        let schema = self.writer.add_schema(kind, "ros2msg", definition.unwrap_or_default().as_bytes())?;
        let metadata = BTreeMap::from([("offered_qos_profiles".to_owned(), offered_qos(latched))]);
        let name = format!("/{}", topic.trim_start_matches('/'));
        let channel = self.writer.add_channel(schema, &name, "cdr", &metadata)?;
        self.channels.insert(topic.to_owned(), channel);
        Ok(channel)
    }

    fn append(&mut self, now: Time, channel_id: u16, message: &[u8]) -> mcap::McapResult<()> {
        // rosbag2 reads it as signed too. Only a simulated fault sets the clock before 0.
        let time_ns = now.nanos() as u64;
        let header = MessageHeader { channel_id, sequence: 0, log_time: time_ns, publish_time: time_ns };
        self.writer.write_to_known_channel(&header, message)?;
        if now.seconds_since(self.flushed).abs() >= CHUNK_S {
            self.flushed = now;
            self.writer.flush()?;
        }
        Ok(())
    }

    /// Adds the index, which some readers need.
    pub fn finish(mut self) -> Result<(), Error> {
        let outcome =
            self.writer.finish().and_then(|_| Ok(std::io::Write::flush(&mut self.writer.into_inner())?));
        outcome.map_err(|cause| refusal(&self.path, cause))
    }
}

fn refusal(path: &Path, cause: impl std::fmt::Display) -> Error {
    Error::new(path, format!("cannot record: {cause}"))
}

/// Reliable, and transient local if `latched`. rosbag2 plays a topic without this as volatile, so that
/// `tf_static` would reach nobody. Every ROS 2 reads the policies by their numbers, but only newer ones by name.
fn offered_qos(latched: Option<usize>) -> String {
    let (depth, durability) = latched.map_or((100, 2), |depth| (depth, 1));
    let never = "\n    sec: 9223372036\n    nsec: 854775807";
    format!(
        "- history: 1\n  depth: {depth}\n  reliability: 1\n  durability: {durability}\n  deadline:{never}\n  \
         lifespan:{never}\n  liveliness: 1\n  liveliness_lease_duration:{never}\n  \
         avoid_ros_namespace_conventions: false"
    )
}
