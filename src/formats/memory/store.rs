//! Loads and saves a memory without ever spoiling a file.
//!
//! A file that is damaged, newer or of another site is left as it is, and the next of `NAME.1.json`,
//! `NAME.2.json`... takes its place. Several nodes share the file, each saving its own part.

use super::file::{Memory, read_memory};
use crate::formats::error::{Error, unreadable};
use crate::formats::output::write_atomically;
use crate::plan::Ground;
use crate::space::CostMap;
use std::fs::File;
use std::io::ErrorKind;
use std::path::{Path, PathBuf};

const MOST_STAND_INS: usize = 20;

/// What a memory must agree with.
#[derive(Clone, Debug)]
pub(crate) struct Site {
    map: Option<String>,
    /// The map frame is, or will be, tied to the earth.
    is_on_earth: bool,
    accepts_any_map: bool,
}

impl Site {
    pub fn new(map: Option<&CostMap>, is_on_earth: bool, accepts_any_map: bool) -> Self {
        Self { map: map.map(fingerprint), is_on_earth, accepts_any_map }
    }

    pub fn objection(&self, memory: &Memory) -> Option<String> {
        let name = |map: &Option<String>| {
            map.as_ref().map_or("no map file".to_owned(), |map| format!("the map {map}"))
        };
        if memory.map != self.map && !self.accepts_any_map {
            return Some(format!(
                "it is for another map: it was learned with {}, not {} (`memory.any_map` takes it anyway)",
                name(&memory.map),
                name(&self.map)
            ));
        }
        match (memory.ground.as_ref()?.datum.is_some(), self.is_on_earth) {
            (true, false) => Some("it is tied to the earth, but there is no datum and no GPS".to_owned()),
            (false, true) => {
                Some("it was learned with no datum, so its place on the earth is unknown".to_owned())
            }
            _ => None,
        }
    }
}

/// The size, and a checksum of the costs and of where they lie.
fn fingerprint(map: &CostMap) -> String {
    let (mut hasher, origin) = (crc32fast::Hasher::new(), map.placement.origin);
    for number in [origin.position.x, origin.position.y, origin.yaw_rad, map.placement.cell_size_m] {
        hasher.update(&number.to_le_bytes());
    }
    for row in map.costs.values().chunks(map.width()) {
        let known = row.iter().map(|cost| if cost.is_nan() { 0.0 } else { *cost });
        hasher.update(&known.flat_map(f32::to_le_bytes).collect::<Vec<u8>>());
    }
    format!("{}x{}-{:08x}", map.width(), map.height(), hasher.finalize())
}

pub(crate) struct Store {
    file: PathBuf,
    site: Site,
    /// Why each file before the one in use was passed over.
    refusals: Vec<Error>,
    /// The ground of the first file that was passed over only because of its site, for its paint.
    pub foreign_ground: Option<Ground>,
    /// A damaged file has had forbidden paint.
    pub has_lost_paint: bool,
}

impl Store {
    /// Makes the file's folder if need be, and returns what the file holds.
    pub fn open(file: &Path, site: Site) -> Result<(Self, Memory), Error> {
        if file.is_dir() {
            return Err(Error::new(file, "this is a folder, not a file"));
        }
        let mut store = Self {
            file: file.to_owned(),
            site,
            refusals: Vec::new(),
            foreign_ground: None,
            has_lost_paint: false,
        };
        std::fs::create_dir_all(store.folder()).map_err(|cause| Error::new(store.folder(), cause))?;
        let memory = store.read()?;
        let next = store.candidate(store.refusals.len() + 1);
        if next.exists() {
            let (next, file) = (next.display(), store.file_in_use());
            tracing::warn!(
                "{next} once stood in for {} and is not loaded: rename it to use it",
                file.display()
            );
        }
        Ok((store, memory))
    }

    /// Changes a part of what the file holds now.
    pub fn save(&mut self, change: impl FnOnce(&mut Memory)) -> Result<(), Error> {
        // The file itself is replaced, so the lock is on its folder. Not every file system has locks.
        let _lock = File::open(self.folder()).and_then(|folder| folder.lock().map(|()| folder));
        let mut memory = self.read()?;
        change(&mut memory);
        memory.map.clone_from(&self.site.map);
        write_atomically(&self.file_in_use(), memory.to_json().as_bytes())
    }

    /// What the operator should know: why the file that was named is not in use.
    pub fn warning(&self) -> Option<String> {
        let (first, file) = (self.refusals.first()?, self.file_in_use());
        Some(format!("{first}. It is kept as it is, and {} is used instead", file.display()))
    }

    fn read(&mut self) -> Result<Memory, Error> {
        let refused_before = self.refusals.len();
        while self.refusals.len() <= MOST_STAND_INS {
            let file = self.file_in_use();
            let read = match File::open(&file) {
                Ok(_) => read_memory(&file),
                Err(cause) if cause.kind() == ErrorKind::NotFound => Ok(self.blank()),
                // This may pass, and is no fault of what the file holds.
                Err(cause) => return Err(Error::new(&file, unreadable(cause))),
            };
            self.has_lost_paint |= read.is_err()
                && std::fs::read(&file)
                    .is_ok_and(|bytes| String::from_utf8_lossy(&bytes).contains("\"forbidden\""));
            match read.and_then(|memory| {
                let Some(why) = self.site.objection(&memory) else { return Ok(memory) };
                self.foreign_ground = self.foreign_ground.take().or(memory.ground);
                Err(Error::new(&file, why))
            }) {
                Ok(memory) => {
                    self.warning()
                        .filter(|_| self.refusals.len() > refused_before)
                        .inspect(|warning| tracing::warn!("{warning}"));
                    return Ok(memory);
                }
                Err(refusal) => self.refusals.push(refusal),
            }
        }
        let cause = format!("neither it nor its {MOST_STAND_INS} stand-ins can be used: name another file");
        Err(Error::new(&self.file, cause))
    }

    fn blank(&self) -> Memory {
        Memory { map: self.site.map.clone(), ..Memory::default() }
    }

    fn file_in_use(&self) -> PathBuf {
        self.candidate(self.refusals.len())
    }

    fn candidate(&self, number: usize) -> PathBuf {
        match (number, self.file.extension()) {
            (0, _) => self.file.clone(),
            (number, Some(ending)) => self.file.with_extension(format!("{number}.{}", ending.display())),
            (number, None) => self.file.with_extension(number.to_string()),
        }
    }

    fn folder(&self) -> &Path {
        self.file.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
    }
}
