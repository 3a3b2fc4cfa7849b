//! Keeps a node off the shared-memory ports of killed processes.
//!
//! Fast DDS 2.14 gives a new process the port of a killed one, as a new file under the old name. If
//! the kill fell between two messages, the senders never notice: they go on writing to the old file,
//! and the new process stays deaf. Fast DDS passes over a port whose lock is held, so we hold it.

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::path::Path;

const PORT_PREFIX: &str = "fastrtps_port";
/// Of the file that a port's listener keeps locked, and removes when it ends cleanly.
const LOCK_SUFFIX: &str = "_el";

/// Call it before ROS starts. The ports stay out of use while the files are open.
pub(super) fn lock() -> Vec<File> {
    lock_in(Path::new("/dev/shm"), Path::new("/proc"))
}

/// A port that nobody maps any more is left for Fast DDS to clear away, or they would pile up.
fn lock_in(ports: &Path, processes: &Path) -> Vec<File> {
    let lock_if_dead = |(number, is_deleted)| {
        let path = ports.join(format!("{PORT_PREFIX}{number}{LOCK_SUFFIX}"));
        // Whoever opens a dead port deletes it with its lock, and the old senders write on.
        let lock = File::options().read(true).append(is_deleted).create(is_deleted).open(path).ok()?;
        // Shared, so that the port stays held when another node that holds it ends.
        lock.try_lock_shared().ok().map(|()| lock)
    };
    mapped_ports(ports, processes).into_iter().filter_map(lock_if_dead).collect()
}

/// Each port's number, and whether some process maps a deleted file of it.
fn mapped_ports(ports: &Path, processes: &Path) -> BTreeMap<u32, bool> {
    let prefix = ports.join(PORT_PREFIX).display().to_string();
    let mut mapped = BTreeMap::new();
    for process in fs::read_dir(processes).into_iter().flatten().flatten() {
        let maps = fs::read(process.path().join("maps")).unwrap_or_default();
        for (_, rest) in String::from_utf8_lossy(&maps).lines().filter_map(|line| line.split_once(&prefix)) {
            let deleted = rest.strip_suffix(" (deleted)");
            if let Ok(number) = deleted.unwrap_or(rest).parse() {
                *mapped.entry(number).or_default() |= deleted.is_some();
            }
        }
    }
    mapped
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_dead_ports_that_a_sender_still_maps_are_held_until_the_last_holder_ends() {
        let (ports, processes) = (tempfile::tempdir().unwrap(), tempfile::tempdir().unwrap());
        let [dead, deleted, alive, ended, forgotten] = [7411, 7413, 7415, 7417, 741]
            .map(|number| format!("{}/fastrtps_port{number}", ports.path().display()));
        let foreign = format!("{}/other7419", ports.path().display());
        let lock_of = |port: &str| File::create(format!("{port}_el")).unwrap();
        for port in [&dead, &forgotten, &foreign] {
            lock_of(port);
        }
        let listener = lock_of(&alive);
        listener.lock().unwrap();
        let maps = [&dead, &format!("{deleted} (deleted)"), &deleted, &alive, &ended, &foreign]
            .map(|port| format!("7f00-7f0d rw-s 00000000 00:1a 52    {port}\n"));
        fs::create_dir(processes.path().join("12")).unwrap();
        fs::write(processes.path().join("12/maps"), maps.concat()).unwrap();

        let [first, second] = [(); 2].map(|()| lock_in(ports.path(), processes.path()));
        drop(first);

        assert_eq!(second.len(), 2);
        assert!([dead, deleted].iter().all(|port| lock_of(port).try_lock().is_err()));
    }
}
