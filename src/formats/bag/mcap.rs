//! rosbag2's MCAP storage. It is read from the front, so a file that was cut short opens up to the cut.

use super::storage::{BagTopic, MOST_MESSAGE_BYTES, Visit};
use crate::formats::error::unreadable;
use crate::space::Time;
use mcap::records::Record;
use mcap::sans_io::{LinearReadEvent, LinearReader, LinearReaderOptions};
use std::collections::HashMap;
use std::fs::File;
use std::io::Read;
use std::path::Path;

/// Says so if it could read only a part.
pub(super) fn read(file: &Path, visit: Visit) -> Result<Option<String>, String> {
    let damaged = |error| format!("the bag is damaged: {error}");
    let mut source = File::open(file).map_err(unreadable)?;
    let mut reader = LinearReader::new_with_options(
        LinearReaderOptions::default().with_record_length_limit(MOST_MESSAGE_BYTES),
    );
    let (mut kinds, mut topics) = (HashMap::new(), HashMap::new());
    let mut has_messages = false;
    while let Some(event) = reader.next_event() {
        match event {
            Err(mcap::McapError::UnexpectedEof) => {
                return Ok(Some("the bag is cut short; reading up to the cut".to_owned()));
            }
            // A loss of power can also leave the last blocks unwritten.
            Err(error) if has_messages => {
                return Ok(Some(format!("{}; reading up to there", damaged(error))));
            }
            Err(error) => return Err(damaged(error)),
            Ok(LinearReadEvent::ReadRequest(wanted)) => {
                let count = source.read(reader.insert(wanted.min(1 << 20))).map_err(unreadable)?;
                reader.notify_read(count);
            }
            Ok(LinearReadEvent::Record { opcode, data }) => {
                match mcap::parse_record(opcode, data).map_err(damaged)? {
                    Record::Schema { header, .. } => drop(kinds.insert(header.id, header.name)),
                    Record::Channel(channel) => {
                        let kind = kinds.get(&channel.schema_id).cloned().unwrap_or_default();
                        let topic = BagTopic { name: channel.topic, kind };
                        visit(&topic, None)?;
                        topics.insert(channel.id, topic);
                    }
                    Record::Message { header, data } => {
                        has_messages = true;
                        let topic = topics.get(&header.channel_id);
                        let topic = topic.ok_or("the bag is damaged: a message has no topic")?;
                        visit(topic, Some((Time::from_nanos(header.log_time as i64), &data)))?;
                    }
                    _ => {}
                }
            }
        }
    }
    Ok(None)
}
