//! The file that `spikenav dictionary` writes.

use super::error::Error;
use super::json;
use super::output::write_atomically;
use super::text::read_text;
use crate::fear::Dictionary;
use serde::{Deserialize, Serialize};
use std::path::Path;

pub(super) const FORMAT: &str = "spikenav-dictionary";
const VERSION: u32 = 1;

#[derive(Serialize, Deserialize)]
struct Stored {
    format: String,
    version: u32,
    atoms: Vec<Vec<f32>>,
}

pub(crate) fn read_dictionary(file: &Path) -> Result<Dictionary, Error> {
    let stored: Stored = json::parse_own(&read_text(file)?, file, FORMAT, VERSION)?;
    Dictionary::from_atoms(&stored.atoms).map_err(|cause| Error::new(file, cause))
}

pub(crate) fn write_dictionary(file: &Path, dictionary: &Dictionary) -> Result<(), Error> {
    let stored = Stored { format: FORMAT.to_owned(), version: VERSION, atoms: dictionary.to_atoms() };
    write_atomically(file, &serde_json::to_vec(&stored).map_err(|cause| Error::new(file, cause))?)
}
