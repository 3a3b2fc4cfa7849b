//! Tables of pictures, with what is to be learned of each, and their masks.

use super::bag::Bag;
use super::error::{Error, quoted};
use super::output::write_atomically;
use super::pictures::{MOST_FILE_BYTES, Photograph, image_files, is_named_as_picture, read_photograph};
use super::table::{Row, Table};
use super::text::{plain, read_bytes, read_text};
use crate::see::ground::NOT_DRIVABLE;
use crate::see::{Examples, GroundExample, ObjectExample, Task, TrailExample, check_light};
use std::io::Cursor;
use std::path::{Path, PathBuf};

/// A CSV with a column `image`.
struct PictureTable<'a> {
    file: &'a Path,
    header: Vec<String>,
    rows: Vec<Row>,
}

impl<'a> PictureTable<'a> {
    fn read(file: &'a Path) -> Result<Self, Error> {
        let text = read_text(file)?;
        // A file's name may hold spaces, so they separate nothing.
        for table in Table::readings(&text, file).filter(|table| table.separator().is_some()) {
            let mut rows = table.rows();
            let names = |row: Row| row.cells().map(plain).collect::<Vec<_>>();
            let header =
                rows.by_ref().take(20).flatten().map(names).find(|names| names.contains(&"image".to_owned()));
            if let Some(header) = header {
                let rows = rows
                    .filter(|row| !row.as_ref().is_ok_and(|row| row.is_comment))
                    .collect::<Result<Vec<_>, _>>()?;
                return match rows.is_empty() {
                    true => Err(Error::new(file, "it has a header, but names no picture")),
                    false => Ok(Self { file, header, rows }),
                };
            }
        }
        Err(Error::new(file, "expected a CSV whose header has a column `image`"))
    }

    fn column(&self, name: &str) -> Option<usize> {
        self.header.iter().position(|known| known == name)
    }

    fn cell<'r>(&self, row: &'r Row, name: &str) -> Result<&'r str, Error> {
        let missing = || {
            Error::new(
                self.file,
                format!("it has no column `{name}`, only {}", quoted(&self.header.join(", "))),
            )
        };
        let column = self.column(name).ok_or_else(missing)?;
        let empty = || {
            Error::new(self.file, format!("its `{name}` is empty")).at_line(row.line).at_column(column + 1)
        };
        Some(row.cell(column)).filter(|cell| !cell.is_empty()).ok_or_else(empty)
    }

    /// From the table's own folder, or else from the current one. Windows writes backslashes.
    fn path(&self, row: &Row, name: &str) -> Result<PathBuf, Error> {
        let (cell, folder) = (self.cell(row, name)?, self.file.parent().unwrap_or(Path::new("")));
        let others = [folder.join(cell), folder.join(cell.replace('\\', "/")), cell.into()];
        Ok(others.into_iter().find(|path| path.exists()).unwrap_or(folder.join(cell)))
    }

    fn in_row<T>(&self, row: &Row, outcome: Result<T, Error>) -> Result<T, Error> {
        outcome.map_err(|error| Error::new(self.file, error).at_line(row.line))
    }
}

/// Dark and blank pictures are left out, with a warning.
pub(crate) fn read_examples(
    file: &Path,
    task: Task,
    mut on_picture: impl FnMut(),
) -> Result<Examples, Error> {
    let (table, mut examples) = (PictureTable::read(file)?, Examples::none(task));
    for row in &table.rows {
        let path = table.path(row, "image")?;
        let Photograph { image, size } = table.in_row(row, read_photograph(&path))?;
        on_picture();
        if let Err(cause) = check_light(&image) {
            tracing::warn!("{}: {cause}; it is left out", path.display());
            continue;
        }
        match &mut examples {
            Examples::Ground(examples) => {
                let (mask, width) = table.in_row(row, read_mask(&table.path(row, "mask")?, size))?;
                examples.push(GroundExample::new(image, &mask, width));
            }
            Examples::Object(examples) => {
                examples.push(ObjectExample { image, label: table.cell(row, "label")?.to_owned() })
            }
            Examples::Trail(examples) => {
                let column = table.cell(row, "turn").map(|_| table.column("turn").unwrap_or_default())?;
                let turn = row.number(column).filter(|turn| turn.abs() <= 1.001);
                let turn = turn.ok_or_else(|| row.refuse_cell(column, "is not a turn from -1 to 1", file))?;
                examples.push(TrailExample { image, turn: turn as f32 });
            }
        }
    }
    Ok(examples)
}

/// One picture of a table or a folder.
pub(crate) struct Listed {
    /// As the user wrote it.
    pub name: String,
    pub path: PathBuf,
    /// The true mask, if the table has one.
    pub mask: Option<PathBuf>,
}

/// Those of a table, of a folder, or the one picture that `source` is.
pub(crate) fn list_pictures(source: &Path) -> Result<Vec<Listed>, Error> {
    if source.is_dir() || is_named_as_picture(source) {
        let listed = |path: PathBuf| Listed { name: path.display().to_string(), path, mask: None };
        return Ok(image_files(source)?.into_iter().map(listed).collect());
    }
    if Bag::open(source)?.is_some() {
        return Err(Error::new(
            source,
            "expected a CSV, a folder or a picture. `spikenav replay` runs a model on a bag",
        ));
    }
    let table = PictureTable::read(source)?;
    let listed = |row: &Row| {
        let path = table.path(row, "image")?;
        table.in_row(row, path.is_file().then_some(()).ok_or_else(|| Error::new(&path, "no such file")))?;
        Ok(Listed { name: table.cell(row, "image")?.to_owned(), path, mask: table.path(row, "mask").ok() })
    };
    table.rows.iter().map(listed).collect()
}

/// Returns its classes and its width.
fn read_mask(file: &Path, picture_size: [usize; 2]) -> Result<(Vec<u8>, usize), Error> {
    let bytes = read_bytes(file, MOST_FILE_BYTES)?;
    let mask = image::load_from_memory(&bytes)
        .map_err(|cause| Error::new(file, format!("not a readable PNG: {cause}")))?;
    let [width, height] = [mask.width(), mask.height()].map(|side| side as usize);
    if ((width * picture_size[1]) as f64 / (height * picture_size[0]) as f64 - 1.0).abs() > 0.03 {
        let cause = format!(
            "it is {width} by {height} pixels, but its picture {} by {}",
            picture_size[0], picture_size[1]
        );
        return Err(Error::new(file, cause));
    }
    let levels: Vec<u16> = match mask.color().bytes_per_pixel() > mask.color().channel_count() {
        true => mask.into_luma16().into_raw(),
        false => mask.into_rgb8().pixels().map(|rgb| rgb[0].max(rgb[1]).max(rgb[2]).into()).collect(),
    };
    let Some(wrong) = levels.iter().position(|level| *level > NOT_DRIVABLE.into()) else {
        return Ok((levels.into_iter().map(|level| level as u8).collect(), width));
    };
    let indices =
        palette_indices(&bytes).filter(|indices| indices.iter().all(|index| *index <= NOT_DRIVABLE));
    indices.map(|indices| (indices, width)).ok_or_else(|| {
        let (level, x, y) = (levels[wrong], wrong % width, wrong / width);
        Error::new(
            file,
            format!(
                "the pixel at x {x}, y {y} is {level}, but a mask has only 0 unknown, 1 drivable and 2 not"
            ),
        )
    })
}

/// Labelling tools save classes as the indices of a palette, whose colours mean nothing.
fn palette_indices(bytes: &[u8]) -> Option<Vec<u8>> {
    let mut reader = png::Decoder::new(Cursor::new(bytes)).read_info().ok()?;
    let mut packed = vec![0; reader.output_buffer_size()?];
    let frame =
        reader.next_frame(&mut packed).ok().filter(|frame| frame.color_type == png::ColorType::Indexed)?;
    let bits = frame.bit_depth as usize;
    let index = move |line: &[u8], x: usize| line[x * bits / 8] << (x * bits % 8) >> (8 - bits);
    let lines = packed.chunks(frame.line_size).take(frame.height as usize);
    Some(lines.flat_map(|line| (0..frame.width as usize).map(move |x| index(line, x))).collect())
}

pub(crate) fn write_mask(file: &Path, classes: Vec<u8>, [width, height]: [usize; 2]) -> Result<(), Error> {
    let mask =
        image::GrayImage::from_raw(width as u32, height as u32, classes).expect("a class for each pixel");
    let mut bytes = Cursor::new(Vec::new());
    mask.write_to(&mut bytes, image::ImageFormat::Png).map_err(|cause| Error::new(file, cause))?;
    write_atomically(file, bytes.get_ref())
}
