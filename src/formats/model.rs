//! The file that `spikenav teach` writes.

use super::error::Error;
use super::json;
use super::output::write_atomically;
use super::text::read_text;
use crate::see::Model;
use serde::{Deserialize, Serialize};
use std::path::Path;

pub(super) const FORMAT: &str = "spikenav-model";
/// A change of the feature cells needs a new version too, since the weights read them.
const VERSION: u32 = 1;

#[derive(Serialize, Deserialize)]
struct Stored {
    format: String,
    version: u32,
    #[serde(flatten)]
    model: Model,
}

pub(crate) fn read_model(file: &Path) -> Result<Model, Error> {
    let Stored { model, .. } = json::parse_own(&read_text(file)?, file, FORMAT, VERSION)?;
    model.check().map_err(|cause| Error::new(file, format!("the model is damaged: {cause}")))?;
    Ok(model)
}

pub(crate) fn write_model(file: &Path, model: &Model) -> Result<(), Error> {
    let stored = Stored { format: FORMAT.to_owned(), version: VERSION, model: model.clone() };
    write_atomically(file, &serde_json::to_vec(&stored).map_err(|cause| Error::new(file, cause))?)
}
