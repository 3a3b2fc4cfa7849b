//! Reads a scenario's values, and refuses them by file and line.

use crate::config::shipped;
use crate::formats::Error;
use crate::formats::yaml::Node;
use crate::settings::{Setting, suggestion};
use crate::space::Point;
use std::path::{Path, PathBuf};

const MOST_REPEATS: f64 = 1000.0;

pub(super) fn one_or_many(node: &Node) -> &[Node] {
    node.as_list().unwrap_or(std::slice::from_ref(node))
}

/// `None` unless all are numbers.
pub(super) fn numbers(node: &Node) -> Option<Vec<f64>> {
    one_or_many(node).iter().map(Node::as_number).collect()
}

pub(super) struct Fields<'a> {
    pub file: &'a Path,
}

impl Fields<'_> {
    pub fn refusal(&self, node: &Node, cause: impl std::fmt::Display) -> Error {
        Error::new(self.file, cause).at_line(node.line)
    }

    /// `form` shows the user what an entry looks like.
    pub fn entries<'n>(&self, node: &'n Node, form: &str) -> Result<&'n [(String, Node)], Error> {
        node.as_map().ok_or_else(|| self.refusal(node, format!("expected `{form}`")))
    }

    pub fn check_keys(&self, node: &Node, known: &[&str]) -> Result<(), Error> {
        let entries = self.entries(node, "name: value")?;
        for (index, (key, value)) in entries.iter().enumerate() {
            if !known.iter().any(|name| name.eq_ignore_ascii_case(key)) {
                let meant = suggestion(key, known.iter().copied());
                return Err(self.refusal(value, format!("`{key}` is not known here{meant}")));
            }
            if entries[..index].iter().any(|(earlier, _)| earlier.eq_ignore_ascii_case(key)) {
                return Err(self.refusal(value, format!("`{key}` is given twice")));
            }
        }
        Ok(())
    }

    pub fn required<'n>(&self, node: &'n Node, key: &str) -> Result<&'n Node, Error> {
        node.get(key).ok_or_else(|| self.refusal(node, format!("`{key}` is missing")))
    }

    pub fn list<'n>(&self, node: &'n Node) -> Result<&'n [Node], Error> {
        node.as_list().ok_or_else(|| self.refusal(node, "expected a list"))
    }

    pub fn path(&self, node: &Node, shipped_folder: &str) -> Result<PathBuf, Error> {
        let name = node.as_text().ok_or_else(|| self.refusal(node, "expected a file name"))?;
        Ok(shipped::locate(name.as_ref(), self.file.parent().unwrap_or(self.file), shipped_folder))
    }

    pub fn amount(&self, node: &Node) -> Result<f64, Error> {
        node.as_number()
            .filter(|number| *number >= 0.0)
            .ok_or_else(|| self.refusal(node, "expected a number, 0 or more"))
    }

    pub fn place(&self, node: &Node) -> Result<(Point, Option<f64>), Error> {
        match numbers(node).as_deref() {
            Some(&[x, y]) => Ok((Point::new(x, y), None)),
            Some(&[x, y, yaw_rad]) => Ok((Point::new(x, y), Some(yaw_rad))),
            _ => Err(self.refusal(node, "expected a place as [x, y] or [x, y, yaw]")),
        }
    }

    /// Reads the node as a setting of the same type as `slot`.
    pub fn read_as<T: Setting>(&self, node: &Node, key: &str, mut slot: T) -> Result<T, Error> {
        let value =
            node.to_value().ok_or_else(|| self.refusal(node, format!("`{key}` cannot be a mapping")))?;
        slot.assign(&value).map_err(|cause| self.refusal(node, format!("`{key}` {cause}")))?;
        Ok(slot)
    }

    /// False if it is not given.
    pub fn flag(&self, node: &Node, key: &str) -> Result<bool, Error> {
        node.get(key).map_or(Ok(false), |value| self.read_as(value, key, false))
    }

    /// A whole number from 1 up.
    pub fn count(&self, node: &Node) -> Result<usize, Error> {
        let count =
            node.as_number().filter(|count| count.fract() == 0.0 && (1.0..=MOST_REPEATS).contains(count));
        count
            .map(|count| count as usize)
            .ok_or_else(|| self.refusal(node, format!("expected a whole number from 1 to {MOST_REPEATS}")))
    }
}
