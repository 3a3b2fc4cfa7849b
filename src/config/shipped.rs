//! The configs and worlds built into the binary, so that it runs from any folder.

use crate::formats::{self, Error};
use std::path::{Path, PathBuf};

const FILES: &[(&str, &str)] = include!(concat!(env!("OUT_DIR"), "/shipped.rs"));
/// A shipped file goes by this path in settings and messages.
const ROOT: &str = "package://spikenav";

/// The names that stand for the YAML files of a shipped folder.
pub(crate) fn names(folder: &str) -> Vec<&'static str> {
    let name = |path: &'static str| path.strip_prefix(folder)?.strip_prefix('/')?.strip_suffix(".yaml");
    let mut names: Vec<&str> = FILES.iter().filter_map(|(path, _)| name(path)).collect();
    names.sort_unstable();
    names
}

/// The text of a shipped file, given its full path.
pub(super) fn text(path: &Path) -> Option<&'static str> {
    let inner = path.strip_prefix(ROOT).ok()?;
    FILES.iter().find(|(name, _)| Path::new(name) == inner).map(|(_, text)| *text)
}

/// What `name` means to a file in `beside`: a file there, or else one shipped in `folder`.
pub(crate) fn locate(name: &Path, beside: &Path, folder: &str) -> PathBuf {
    if text(name).is_some() {
        return name.to_owned();
    }
    let near = beside.join(name);
    if near.exists() && !near.is_dir() {
        return near;
    }
    let shipped = ["", ".yaml"].map(|ending| {
        PathBuf::from(format!("{ROOT}/{folder}/{}{ending}", name.to_string_lossy().to_lowercase()))
    });
    shipped.into_iter().find(|path| text(path).is_some()).unwrap_or(near)
}

/// As [`locate`] for a name that the user typed. If it is nowhere, the error lists what is shipped.
pub(crate) fn find(name: &Path, folder: &str) -> Result<PathBuf, Error> {
    let path = locate(name, Path::new(""), folder);
    if text(&path).is_none() && !path.exists() && name.extension().is_none() {
        return Err(Error::new(name, format!("no such file, and not one of {}", names(folder).join(", "))));
    }
    Ok(path)
}

/// A shipped file or one on disk.
pub(crate) fn read(path: &Path) -> Result<String, Error> {
    text(path).map_or_else(|| formats::read_text(path), |text| Ok(text.to_owned()))
}
