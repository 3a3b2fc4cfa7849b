//! ROS 2 bags in MCAP or SQLite storage, read message by message.

mod cdr;
mod mcap;
mod packed;
mod sqlite;

pub(super) use cdr::Cdr;
pub(crate) use cdr::stamp_of;

use super::Error;
use crate::space::Time;
use std::io::Read;
use std::path::{Path, PathBuf};

/// No image or event packet comes near this.
const MOST_MESSAGE_BYTES: usize = 256 << 20;

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Topic {
    pub name: String,
    /// Such as `sensor_msgs/msg/Image`.
    pub kind: String,
}

/// Is given each message's topic, when it was recorded, and its bytes. An error says what is wrong with the message.
type Visit<'a> = &'a mut dyn FnMut(&Topic, Time, &[u8]) -> Result<(), String>;

#[derive(Clone, Copy)]
enum Storage {
    Mcap,
    Sqlite,
}

pub(crate) struct Bag {
    path: PathBuf,
    files: Vec<(PathBuf, Storage)>,
    /// Kept for as long as `files` names them.
    _unpacked: Vec<tempfile::NamedTempFile>,
}

impl Bag {
    /// One file, or a folder of them. `None` if it is neither.
    pub fn open(path: &Path) -> Option<Self> {
        let is_storage = |file: &PathBuf| {
            file.extension()
                .is_some_and(|ending| ["mcap", "db3", "zstd"].iter().any(|known| ending == *known))
        };
        let mut files: Vec<PathBuf> = match std::fs::read_dir(path) {
            Ok(entries) => entries.flatten().map(|entry| entry.path()).filter(is_storage).collect(),
            Err(_) => vec![path.to_owned()],
        };
        // By length first, so that part 10 follows part 9.
        files.sort_by_key(|file| (file.as_os_str().len(), file.clone()));
        let mut unpacked = Vec::new();
        for file in files
            .iter_mut()
            .filter(|file| start_of(file).is_some_and(|start| start.starts_with(&packed::MAGIC)))
        {
            match packed::unpack_file(file) {
                Ok(plain) => {
                    *file = plain.path().to_owned();
                    unpacked.push(plain);
                }
                Err(error) => tracing::warn!("{}: cannot be unpacked: {error}", file.display()),
            }
        }
        let files: Vec<_> = files
            .into_iter()
            .filter_map(|file| storage_named(&start_of(&file)?).map(|storage| (file, storage)))
            .collect();
        (!files.is_empty()).then(|| Self { path: path.to_owned(), files, _unpacked: unpacked })
    }

    pub fn topics(&self) -> Result<Vec<Topic>, Error> {
        let mut topics = Vec::new();
        for (file, storage) in &self.files {
            let found = match storage {
                Storage::Mcap => mcap::topics(file),
                Storage::Sqlite => sqlite::topics(file),
            };
            topics.extend(found.map_err(|cause| Error::new(file, cause))?);
        }
        topics.sort();
        topics.dedup();
        Ok(topics)
    }

    /// The topic that is `wanted`, or else the only one of these kinds.
    pub fn choose(&self, kinds: &[&str], wanted: Option<&str>) -> Result<Topic, Error> {
        let topics: Vec<Topic> =
            self.topics()?.into_iter().filter(|topic| kinds.contains(&&*topic.kind)).collect();
        let names = topics.iter().map(|topic| &*topic.name).collect::<Vec<_>>().join(", ");
        let is_wanted =
            |topic: &&Topic| wanted.is_none_or(|name| name.trim_matches('/') == topic.name.trim_matches('/'));
        let cause = match topics.iter().filter(is_wanted).collect::<Vec<_>>()[..] {
            [only] => return Ok(only.clone()),
            _ if topics.is_empty() => format!("the bag has no topic of type {}", kinds.join(" or ")),
            _ => format!("choose one of {names} with --topic"),
        };
        Err(Error::new(&self.path, cause))
    }

    /// Visits the topic's messages in order.
    pub fn read(
        &self,
        topic: &Topic,
        mut visit: impl FnMut(&[u8]) -> Result<(), String>,
    ) -> Result<(), Error> {
        self.read_all(std::slice::from_ref(topic), |_, _, message| visit(message))
    }

    /// Visits these topics' messages as they were recorded.
    pub fn read_all(
        &self,
        topics: &[Topic],
        mut visit: impl FnMut(&Topic, Time, &[u8]) -> Result<(), String>,
    ) -> Result<(), Error> {
        let mut counts = vec![0u64; topics.len()];
        for (file, storage) in &self.files {
            let mut visit = |topic: &Topic, time, bytes: &[u8]| {
                let Some(index) = topics.iter().position(|wanted| wanted == topic) else { return Ok(()) };
                counts[index] += 1;
                let outcome = packed::unpack_message(bytes).and_then(|message| visit(topic, time, &message));
                outcome.map_err(|cause| format!("message {} on {}: {cause}", counts[index], topic.name))
            };
            let read = match storage {
                Storage::Mcap => mcap::read(file, &mut visit),
                Storage::Sqlite => sqlite::read(file, &mut visit),
            };
            read.map_err(|cause| Error::new(file, cause))?;
        }
        Ok(())
    }
}

fn start_of(file: &Path) -> Option<[u8; 6]> {
    let mut start = [0; 6];
    // Reading from a pipe would use up its beginning.
    std::fs::File::open(Some(file).filter(|file| file.is_file())?).ok()?.read_exact(&mut start).ok()?;
    Some(start)
}

fn storage_named(start: &[u8; 6]) -> Option<Storage> {
    match start {
        b"\x89MCAP0" => Some(Storage::Mcap),
        b"SQLite" => Some(Storage::Sqlite),
        _ => None,
    }
}
