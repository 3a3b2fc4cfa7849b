//! rosbag2's SQLite storage.

use super::{Topic, Visit};
use rusqlite::{Connection, OpenFlags};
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

pub(super) fn topics(file: &Path) -> Result<Vec<Topic>, String> {
    let bag = open(file)?;
    let mut query = bag.prepare("SELECT name, type FROM topics").map_err(damaged)?;
    let topics = query.query_map([], |row| Ok(Topic { name: row.get(0)?, kind: row.get(1)? }));
    topics.and_then(Iterator::collect).map_err(damaged)
}

pub(super) fn read(file: &Path, topic: &Topic, visit: Visit) -> Result<(), String> {
    const QUERY: &str =
        "SELECT data FROM messages WHERE topic_id IN (SELECT id FROM topics WHERE name = ?1) ORDER BY id";
    let bag = open(file)?;
    let mut query = bag.prepare(QUERY).map_err(damaged)?;
    let mut rows = query.query([&topic.name]).map_err(damaged)?;
    while let Some(row) = rows.next().map_err(damaged)? {
        visit(topic, row.get_ref(0).map_err(damaged)?.as_blob().map_err(damaged)?)?;
    }
    Ok(())
}
