//! What rosbag2's two kinds of storage have in common.

use crate::space::Time;

/// No image or event packet comes near this.
pub(super) const MOST_MESSAGE_BYTES: usize = 256 << 20;

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct BagTopic {
    pub name: String,
    /// Such as `sensor_msgs/msg/Image`.
    pub kind: String,
}

impl BagTopic {
    pub fn is_named(&self, name: &str) -> bool {
        name.trim_matches('/') == self.name.trim_matches('/')
    }
}

/// Is given each topic, and then with it each message's recording time and bytes. An error says what is wrong with the message.
pub(super) type Visit<'a> = &'a mut dyn FnMut(&BagTopic, Option<(Time, &[u8])>) -> Result<(), String>;

#[derive(Clone, Copy)]
pub(super) enum Storage {
    Mcap,
    Sqlite,
}

impl Storage {
    /// By a file's first bytes.
    pub fn of(start: &[u8; 6]) -> Option<Self> {
        match start {
            b"\x89MCAP0" => Some(Self::Mcap),
            b"SQLite" => Some(Self::Sqlite),
            _ => None,
        }
    }
}
