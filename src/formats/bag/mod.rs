//! ROS 2 bags in MCAP or SQLite storage, read message by message.

mod folder;
mod mcap;
mod packed;
mod sqlite;
mod storage;

pub(crate) use storage::BagTopic;

use super::error::Error;
use super::text::{open_plain_file, read_text};
use crate::interfaces::Wire;
use crate::space::Time;
use std::cell::OnceCell;
use std::collections::BTreeMap;
use std::io::Read;
use std::path::{Path, PathBuf};
use storage::{Storage, Visit};

/// How many messages a topic has, and when its first and its last were recorded.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Tally {
    pub count: u64,
    pub span: Option<(Time, Time)>,
}

#[derive(Default)]
pub(crate) struct Bag {
    path: PathBuf,
    files: Vec<(PathBuf, Storage)>,
    /// Kept for as long as `files` names them.
    unpacked: Vec<tempfile::NamedTempFile>,
    tallies: OnceCell<BTreeMap<BagTopic, Tally>>,
    /// What could not be read, once the bag has been read through.
    pub damage: OnceCell<Vec<String>>,
}

impl Bag {
    /// One file, a folder of them, or that folder's `metadata.yaml`. `None` if it is no bag.
    pub fn open(path: &Path) -> Result<Option<Self>, Error> {
        let is_metadata = path.ends_with(folder::METADATA)
            && read_text(path).is_ok_and(|text| text.contains("rosbag2_bagfile_information"));
        let folder = if is_metadata { path.parent() } else { Some(path).filter(|path| path.is_dir()) };
        let mut bag = Self { path: path.to_owned(), ..Self::default() };
        for mut file in folder.map_or_else(|| Ok(vec![path.to_owned()]), folder::files)? {
            if start_of(&file).is_some_and(|start| start.starts_with(&packed::MAGIC)) {
                let plain = packed::unpack_file(&file)
                    .map_err(|cause| Error::new(&file, format!("cannot be unpacked: {cause}")))?;
                file = plain.path().to_owned();
                bag.unpacked.push(plain);
            }
            match start_of(&file).as_ref().and_then(Storage::of) {
                Some(storage) => bag.files.push((file, storage)),
                None if folder.is_some() => {
                    tracing::warn!("{}: it is empty or no bag, and is left out", file.display())
                }
                None => {}
            }
        }
        Ok((!bag.files.is_empty()).then_some(bag))
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    /// Reads the bag through, once.
    pub fn tallies(&self) -> Result<&BTreeMap<BagTopic, Tally>, Error> {
        if let Some(tallies) = self.tallies.get() {
            return Ok(tallies);
        }
        let mut tallies = BTreeMap::<BagTopic, Tally>::new();
        self.visit(&mut |topic, message| {
            match (tallies.get_mut(topic), message) {
                (Some(Tally { count, span }), Some((time, _))) => {
                    *count += 1;
                    // What comes before a simulated clock has started has no time.
                    let (first, last) = span.unwrap_or((time, time));
                    *span = (time != Time::ZERO).then_some((first.min(time), last.max(time))).or(*span);
                }
                _ => drop(tallies.entry(topic.clone()).or_default()),
            }
            Ok(())
        })?;
        Ok(self.tallies.get_or_init(|| tallies))
    }

    /// Those that have messages.
    pub fn topics(&self) -> Result<Vec<BagTopic>, Error> {
        let used = self.tallies()?.iter().filter(|(_, tally)| tally.count > 0);
        Ok(used.map(|(topic, _)| topic.clone()).collect())
    }

    /// The topic that is `wanted`, or else the only one of these kinds.
    pub fn choose(&self, kinds: &[&str], wanted: Option<&str>) -> Result<BagTopic, Error> {
        let mut topics = self.topics()?;
        topics.retain(|topic| kinds.contains(&&*topic.kind));
        let names = topics.iter().map(|topic| &*topic.name).collect::<Vec<_>>().join(", ");
        let fitting = topics.iter().filter(|topic| wanted.is_none_or(|name| topic.is_named(name)));
        let cause = match fitting.collect::<Vec<_>>()[..] {
            [only] => return Ok(only.clone()),
            _ if self.topics()?.is_empty() => "the bag holds no messages".to_owned(),
            _ if topics.is_empty() => format!("the bag has no topic of type {}", kinds.join(" or ")),
            _ => format!("choose one of {names} with --topic"),
        };
        Err(Error::new(&self.path, cause))
    }

    /// Visits the topic's messages in order.
    pub fn read(
        &self,
        topic: &BagTopic,
        mut visit: impl FnMut(Wire) -> Result<(), String>,
    ) -> Result<(), Error> {
        self.read_all(std::slice::from_ref(topic), |_, _, bytes| visit(Wire::decode(&topic.kind, bytes)?))
    }

    /// Visits these topics' messages as they were recorded, each with its topic's index.
    pub fn read_all(
        &self,
        topics: &[BagTopic],
        mut visit: impl FnMut(usize, Time, &[u8]) -> Result<(), String>,
    ) -> Result<(), Error> {
        let mut counts = vec![0u64; topics.len()];
        let mut visit = |topic: &BagTopic, message: Option<(Time, &[u8])>| {
            let Some((index, (time, bytes))) = topics.iter().position(|wanted| wanted == topic).zip(message)
            else {
                return Ok(());
            };
            counts[index] += 1;
            let outcome = packed::unpack_message(bytes).and_then(|message| visit(index, time, &message));
            outcome.map_err(|cause| format!("message {} on {}: {cause}", counts[index], topic.name))
        };
        if topics.is_empty() { Ok(()) } else { self.visit(&mut visit) }
    }

    fn visit(&self, visit: Visit) -> Result<(), Error> {
        let mut damage = Vec::new();
        for (file, storage) in &self.files {
            let read = match storage {
                Storage::Mcap => mcap::read(file, visit),
                Storage::Sqlite => sqlite::read(file, visit).map(|()| None),
            };
            let file = if self.unpacked.is_empty() { file } else { &self.path };
            let loss = read.map_err(|cause| Error::new(file, cause))?;
            damage.extend(loss.map(|loss| format!("{}: {loss}", file.display())));
        }
        // Only the first reading warns.
        self.damage.get_or_init(|| damage.into_iter().inspect(|loss| tracing::warn!("{loss}")).collect());
        Ok(())
    }
}

fn start_of(file: &Path) -> Option<[u8; 6]> {
    let mut start = [0; 6];
    open_plain_file(file)?.read_exact(&mut start).ok()?;
    Some(start)
}
