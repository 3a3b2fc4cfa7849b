//! Keeps a node off the shared-memory ports of killed processes.
//!
//! Fast DDS 2.14 gives a new process the port of a killed one, as a new file under the old name. If
//! the kill fell between two messages, the senders never notice: they go on writing to the old file,
//! and the new process stays deaf. Fast DDS passes over a port whose lock is held, so we hold it.

use std::fs::{self, File};
use std::path::{Path, PathBuf};

const PORT_PREFIX: &str = "fastrtps_port";
/// Of the file that a port's listener keeps locked, and removes when it ends cleanly.
const LOCK_SUFFIX: &str = "_el";

/// Call it before ROS starts. The ports stay out of use while the files are open.
pub(super) fn lock() -> Vec<File> {
    lock_in(Path::new("/dev/shm"), Path::new("/proc"))
}

/// A port that nobody maps any more is left for Fast DDS to clear away, or they would pile up.
fn lock_in(ports: &Path, processes: &Path) -> Vec<File> {
    let mut abandoned: Vec<_> = paths_in(ports).filter_map(|path| lock_if_abandoned(&path)).collect();
    let mut held = Vec::new();
    for process in paths_in(processes) {
        if abandoned.is_empty() {
            break;
        }
        let maps = fs::read(process.join("maps")).unwrap_or_default();
        let maps = String::from_utf8_lossy(&maps);
        let still_mapped =
            abandoned.extract_if(.., |(port, _)| maps.lines().any(|line| line.ends_with(&*port)));
        held.extend(still_mapped.map(|(_, lock)| lock));
    }
    held
}

/// The port's path, and its lock.
fn lock_if_abandoned(lock_path: &Path) -> Option<(String, File)> {
    let port = lock_path.to_str()?.strip_suffix(LOCK_SUFFIX)?;
    Path::new(port).file_name()?.to_str()?.strip_prefix(PORT_PREFIX)?;
    let lock = File::open(lock_path).ok()?;
    lock.try_lock().ok()?;
    Some((port.to_owned(), lock))
}

fn paths_in(folder: &Path) -> impl Iterator<Item = PathBuf> {
    fs::read_dir(folder).into_iter().flatten().flatten().map(|entry| entry.path())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_dead_port_that_a_sender_still_maps_is_held() {
        let (ports, processes) = (tempfile::tempdir().unwrap(), tempfile::tempdir().unwrap());
        let names = ["fastrtps_port7411", "fastrtps_port7413", "fastrtps_port741", "other7415"];
        let [dead, alive, forgotten, foreign] =
            names.map(|name| ports.path().join(name).display().to_string());
        let lock_of = |port: &str| File::create(format!("{port}_el")).unwrap();
        for port in [&dead, &forgotten, &foreign] {
            lock_of(port);
        }
        let listener = lock_of(&alive);
        listener.lock().unwrap();
        let maps =
            [&dead, &alive, &foreign].map(|port| format!("7f00-7f0d rw-s 00000000 00:1a 52    {port}\n"));
        fs::create_dir(processes.path().join("12")).unwrap();
        fs::write(processes.path().join("12/maps"), maps.concat()).unwrap();

        let held = lock_in(ports.path(), processes.path());

        assert_eq!(held.len(), 1);
        assert!(lock_of(&dead).try_lock().is_err());
    }
}
