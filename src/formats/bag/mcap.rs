//! rosbag2's MCAP storage. It is read from the front, so a file that was cut short opens up to the cut.

use super::{MOST_MESSAGE_BYTES, Topic, Visit};
use crate::space::Time;
use mcap::records::Record;
use mcap::sans_io::{LinearReadEvent, LinearReader, LinearReaderOptions};
use std::collections::{BTreeSet, HashMap};
use std::fs::File;
use std::io::Read;
use std::path::Path;

pub(super) fn topics(file: &Path) -> Result<Vec<Topic>, String> {
    let mut topics = BTreeSet::new();
    read(file, &mut |topic, _, _| {
        if !topics.contains(topic) {
            topics.insert(topic.clone());
        }
        Ok(())
    })?;
    Ok(topics.into_iter().collect())
}

pub(super) fn read(file: &Path, visit: Visit) -> Result<(), String> {
    let damaged = |error| format!("the bag is damaged: {error}");
    let unreadable = |error| format!("cannot be read: {error}");
    let mut source = File::open(file).map_err(unreadable)?;
    let mut reader = LinearReader::new_with_options(
        LinearReaderOptions::default().with_record_length_limit(MOST_MESSAGE_BYTES),
    );
    let (mut kinds, mut topics) = (HashMap::new(), HashMap::new());
    let mut has_messages = false;
    while let Some(event) = reader.next_event() {
        match event {
            Err(mcap::McapError::UnexpectedEof) => {
                tracing::warn!("{}: the bag is cut short; reading up to the cut", file.display());
                break;
            }
            // A loss of power can also leave the last blocks unwritten.
            Err(error) if has_messages => {
                tracing::warn!("{}: {}; reading up to there", file.display(), damaged(error));
                break;
            }
            Err(error) => return Err(damaged(error)),
            Ok(LinearReadEvent::ReadRequest(wanted)) => {
                let count = source.read(reader.insert(wanted.min(1 << 20))).map_err(unreadable)?;
                reader.notify_read(count);
            }
            Ok(LinearReadEvent::Record { opcode, data }) => match mcap::parse_record(opcode, data)
                .map_err(damaged)?
            {
                Record::Schema { header, .. } => drop(kinds.insert(header.id, header.name)),
                Record::Channel(channel) => {
                    let kind = kinds.get(&channel.schema_id).cloned().unwrap_or_default();
                    topics.insert(channel.id, Topic { name: channel.topic, kind });
                }
                Record::Message { header, data } => {
                    has_messages = true;
                    visit(
                        topics.get(&header.channel_id).ok_or("the bag is damaged: a message has no topic")?,
                        Time::from_nanos(header.log_time as i64),
                        &data,
                    )?;
                }
                _ => {}
            },
        }
    }
    Ok(())
}
