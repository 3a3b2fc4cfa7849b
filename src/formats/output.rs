//! Writing files so that a crash or a full disk leaves the old one whole.

use super::error::Error;
use crate::space::{Grid, Raster};
use std::fs::{self, File};
use std::io::{self, Write};
use std::path::Path;

/// Writes beside `file`, and renames once all is on the disk. A link stays a link.
pub(crate) fn write_atomically(file: &Path, bytes: &[u8]) -> Result<(), Error> {
    let file_or_link = std::path::absolute(file).unwrap_or(file.to_owned());
    let unmade = |link: &Path| fs::read_link(link).map(|target| link.parent().unwrap_or(link).join(target));
    let target = fs::canonicalize(file).or_else(|_| unmade(&file_or_link)).unwrap_or(file_or_link);
    let draft = target.with_file_name(format!(".{}.part", target.file_name().unwrap_or_default().display()));
    let write = || -> io::Result<()> {
        let mut out = File::create(&draft)?;
        if let Ok(old) = fs::metadata(&target) {
            if !old.is_file() {
                return Err(io::Error::other("it is not a plain file"));
            }
            out.set_permissions(old.permissions())?;
        }
        out.write_all(bytes)?;
        out.sync_all()?;
        fs::rename(&draft, &target)
    };
    write().map_err(|cause| {
        let _ = fs::remove_file(&draft);
        Error::new(file, format!("cannot be written: {cause}"))
    })?;
    // The rename itself survives a power cut only once the folder is on the disk, where that can be asked.
    let _ = target.parent().map(|folder| File::open(folder).and_then(|folder| folder.sync_all()));
    Ok(())
}

/// A map_server map in `raw` mode, whose grey levels are the occupancy values: `file` and a PGM beside it.
pub(crate) fn write_map(
    file: &Path,
    Raster { values, placement }: &Raster,
    remark: &str,
) -> Result<(), Error> {
    let image = file.with_extension("pgm");
    write_atomically(&image, &pgm(values))?;
    let name = serde_json::Value::from(image.file_name().unwrap_or_default().to_string_lossy());
    let (origin, cell_size_m) = (placement.origin, placement.cell_size_m);
    let description = format!(
        "# {remark}\nimage: {name}\nmode: raw\nresolution: {cell_size_m:?}\norigin: [{:?}, {:?}, {:?}]\nnegate: 0\n\
         occupied_thresh: 0.65\nfree_thresh: 0.196\n",
        origin.position.x, origin.position.y, origin.yaw_rad
    );
    write_atomically(file, description.as_bytes())
}

fn pgm(values: &Grid<i8>) -> Vec<u8> {
    let top_down = values.values().chunks(values.width()).rev().flatten().map(|value| *value as u8);
    format!("P5\n{} {}\n255\n", values.width(), values.height()).bytes().chain(top_down).collect()
}
