//! Where the files that a world names are, by Gazebo's rules. Nothing is downloaded.

use crate::formats::error::Error;
use crate::formats::text::read_text;
use crate::formats::xml;
use std::path::{Path, PathBuf};

const SEARCH_PATHS: [&str; 4] =
    ["GAZEBO_MODEL_PATH", "GAZEBO_RESOURCE_PATH", "GZ_SIM_RESOURCE_PATH", "IGN_GAZEBO_RESOURCE_PATH"];
/// From the world's folder. A ROS package has `worlds` beside `models`, and its own name leads to both.
const NEAR: [&str; 5] = [".", "models", "..", "../models", "../.."];

/// Those that exist, in the order in which they are searched.
pub(crate) fn resource_folders(world: &Path) -> Vec<PathBuf> {
    let near = NEAR.map(|way| world.with_file_name(way));
    let lists = Vec::from_iter(SEARCH_PATHS.iter().filter_map(std::env::var_os));
    let listed = lists.iter().flat_map(std::env::split_paths);
    near.into_iter().chain(listed).filter_map(|folder| folder.canonicalize().ok()).collect()
}

/// `file` is the world or the model that has the `uri`.
pub(super) fn find(uri: &str, file: &Path, folders: &[PathBuf]) -> Option<PathBuf> {
    let path = match uri.split_once("://") {
        Some(("model" | "file" | "package", path)) => path,
        Some(_) => return None,
        None => uri,
    };
    let beside = file.parent().into_iter().chain(folders.iter().map(PathBuf::as_path));
    beside.map(|folder| folder.join(path)).find(|found| !path.is_empty() && found.exists())
}

/// The SDF file of a model's folder: the last that `model.config` lists, or else `model.sdf`.
pub(super) fn model_file(model: PathBuf) -> Result<PathBuf, Error> {
    let config = model.join("model.config");
    if !config.exists() {
        return Ok(if model.is_dir() { model.join("model.sdf") } else { model });
    }
    let listed = xml::with_root(&read_text(&config)?, &config, |root| {
        Ok(xml::children(root, "sdf").last().map(xml::text_of))
    })?;
    Ok(model.join(listed.as_deref().unwrap_or("model.sdf")))
}
