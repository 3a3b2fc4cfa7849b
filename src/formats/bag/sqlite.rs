//! rosbag2's SQLite storage.

use super::storage::{BagTopic, Visit};
use crate::space::Time;
use rusqlite::{Connection, OpenFlags};
use std::collections::HashMap;
use std::path::Path;

fn damaged(error: impl std::fmt::Display) -> String {
    format!("damaged, or not a ROS 2 bag: {error}")
}

fn open(file: &Path) -> Result<Connection, String> {
    // A bag in write-ahead mode cannot be read in a read-only folder, unless it is declared immutable.
    let escape = |byte: &u8| {
        if byte.is_ascii_alphanumeric() || *byte == b'/' {
            char::from(*byte).to_string()
        } else {
            format!("%{byte:02X}")
        }
    };
    let name: String = file.as_os_str().as_encoded_bytes().iter().map(escape).collect();
    let has_log = Path::new(&format!("{}-wal", file.display())).exists();
    let address = format!("file:{name}{}", if has_log { "" } else { "?immutable=1" });
    Connection::open_with_flags(address, OpenFlags::SQLITE_OPEN_READ_ONLY | OpenFlags::SQLITE_OPEN_URI)
        .map_err(damaged)
}

pub(super) fn read(file: &Path, visit: Visit) -> Result<(), String> {
    let bag = open(file)?;
    let mut query = bag.prepare("SELECT id, name, type FROM topics").map_err(damaged)?;
    let topics =
        query.query_map([], |row| Ok((row.get(0)?, BagTopic { name: row.get(1)?, kind: row.get(2)? })));
    let topics: HashMap<i64, BagTopic> = topics.and_then(Iterator::collect).map_err(damaged)?;
    topics.values().try_for_each(|topic| visit(topic, None))?;
    let mut query = bag
        .prepare("SELECT topic_id, timestamp, data FROM messages ORDER BY timestamp, id")
        .map_err(damaged)?;
    let mut rows = query.query([]).map_err(damaged)?;
    while let Some(row) = rows.next().map_err(damaged)? {
        let topic =
            topics.get(&row.get(0).map_err(damaged)?).ok_or_else(|| damaged("a message has no topic"))?;
        let time = Time::from_nanos(row.get(1).map_err(damaged)?);
        visit(topic, Some((time, row.get_ref(2).map_err(damaged)?.as_blob().map_err(damaged)?)))?;
    }
    Ok(())
}
