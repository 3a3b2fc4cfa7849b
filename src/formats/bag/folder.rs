//! Which of a folder's files are the bag. rosbag2 leaves an unpacked copy beside a compressed file that it has played.

use crate::formats::error::Error;
use crate::formats::text::{paths_in, read_text};
use crate::formats::yaml;
use std::path::{Path, PathBuf};

pub(super) const METADATA: &str = "metadata.yaml";

/// Those that `metadata.yaml` lists, in its order. A recording that was cut off has none, and then all count.
pub(super) fn files(folder: &Path) -> Result<Vec<PathBuf>, Error> {
    let metadata = folder.join(METADATA);
    let root = read_text(&metadata).and_then(|text| yaml::parse(&text, &metadata)).ok();
    let listed = root
        .as_ref()
        .and_then(|root| root.get("rosbag2_bagfile_information")?.get("relative_file_paths")?.as_list());
    let Some(listed) = listed.filter(|listed| !listed.is_empty()) else {
        if metadata.exists() {
            tracing::warn!(
                "{}: it is damaged or lists no files, so all of the folder's are read",
                metadata.display()
            );
        }
        return Ok(all_files(folder));
    };
    let find = |entry: &yaml::Node| {
        let name = Path::new(entry.as_text().unwrap_or_default());
        // Up to version 3 a path began with the folder's own name. And people unpack files by hand.
        let beside = folder.join(name.file_name().unwrap_or_default());
        let unpacked =
            beside.extension().is_some_and(|ending| ending == "zstd").then(|| beside.with_extension(""));
        ([folder.join(name), packed(&beside), beside].into_iter().chain(unpacked).find(|file| file.is_file()))
            .ok_or_else(|| {
                Error::new(&metadata, format!("it lists {}, which is missing", name.display()))
                    .at_line(entry.line)
            })
    };
    listed.iter().map(find).collect()
}

fn packed(file: &Path) -> PathBuf {
    PathBuf::from(format!("{}.zstd", file.display()))
}

fn all_files(folder: &Path) -> Vec<PathBuf> {
    let is_storage = |file: &PathBuf| {
        file.extension().is_some_and(|ending| ["mcap", "db3", "zstd"].iter().any(|known| ending == *known))
            && !packed(file).exists()
    };
    let mut files: Vec<PathBuf> = paths_in(folder).filter(is_storage).collect();
    // By length first, so that part 10 follows part 9.
    files.sort_by_key(|file| (file.as_os_str().len(), file.clone()));
    files
}
