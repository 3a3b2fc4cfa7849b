//! Frames from image files, folders of them, and bags.

use super::bag::Bag;
use super::error::Error;
use super::raw_image::RawImage;
use super::text::{paths_in, read_bytes};
use crate::interfaces::{self as ros, Interface, Wire};
use crate::msg::Image;
use image::{DynamicImage, ImageDecoder, ImageReader, Limits};
use std::io::Cursor;
use std::path::{Path, PathBuf};

const ENDINGS: [&str; 8] = ["png", "jpg", "jpeg", "jfif", "bmp", "pgm", "ppm", "pnm"];
const UNREAD_ENDINGS: [&str; 6] = ["webp", "tif", "tiff", "heic", "avif", "gif"];
pub(super) const MOST_FILE_BYTES: u64 = 256 << 20;
const DEEPEST_FOLDER: usize = 8;

/// Visits each picture of a bag, an image file or a folder. `topic` chooses among a bag's cameras.
pub(crate) fn read_pictures(
    source: &Path,
    topic: Option<&str>,
    mut visit: impl FnMut(Image),
) -> Result<(), Error> {
    if let Some(bag) = Bag::open(source)? {
        let topic = bag.choose(&[ros::Image::KIND, ros::CompressedImage::KIND], topic)?;
        return bag.read(&topic, |message| image_of_message(&message).map(&mut visit));
    }
    let files = image_files(source)?;
    for file in &files {
        match read_photograph(file) {
            Ok(photograph) => visit(photograph.image),
            Err(refusal) if files.len() == 1 => return Err(refusal),
            Err(refusal) => tracing::warn!("{refusal}; it is left out"),
        }
    }
    Ok(())
}

/// Those in a folder, or the one file.
pub(super) fn image_files(source: &Path) -> Result<Vec<PathBuf>, Error> {
    let files = if source.is_dir() { images_in(source, DEEPEST_FOLDER) } else { vec![source.to_owned()] };
    if files.is_empty() {
        let cause = format!("this folder holds no bag, and no image ending in {}", ENDINGS.join(", "));
        return Err(Error::new(source, cause));
    }
    Ok(files)
}

/// Hidden files are left out: macOS leaves `._name.jpg` beside each picture.
fn images_in(folder: &Path, depth: usize) -> Vec<PathBuf> {
    let is_shown = |path: &PathBuf| !path.file_name().unwrap_or_default().to_string_lossy().starts_with('.');
    let mut paths: Vec<PathBuf> = paths_in(folder).filter(is_shown).collect();
    paths.sort();
    let files_of = |path: PathBuf| match () {
        _ if path.is_dir() && depth > 0 => images_in(&path, depth - 1),
        _ if is_named_as_picture(&path) => vec![path],
        _ => Vec::new(),
    };
    paths.into_iter().flat_map(files_of).collect()
}

/// Also in a format that cannot be read, so that such a picture is refused by name.
pub(crate) fn is_named_as_picture(path: &Path) -> bool {
    path.extension().is_some_and(|ending| {
        ENDINGS.iter().chain(&UNREAD_ENDINGS).any(|known| ending.eq_ignore_ascii_case(known))
    })
}

/// A picture from a file.
pub(crate) struct Photograph {
    pub image: Image,
    /// Its own width and height.
    pub size: [usize; 2],
}

impl Photograph {
    pub fn of(picture: DynamicImage) -> Result<Self, String> {
        let (width, height, rgb) = (picture.width() as usize, picture.height() as usize, picture.into_rgb8());
        if width.min(height) < 4 {
            return Err(format!("it is {width} by {height} pixels, but a picture must be at least 4 by 4"));
        }
        let image = RawImage::new("rgb8", [width, height, 3 * width], false, &rgb)?.to_image();
        Ok(Self { image, size: [width, height] })
    }

    /// A phone stores a picture as its sensor lay, and notes which way is up.
    fn decode(bytes: &[u8]) -> Result<Self, String> {
        let upright = || -> image::ImageResult<DynamicImage> {
            let mut decoder = ImageReader::new(Cursor::new(bytes)).with_guessed_format()?.into_decoder()?;
            Limits::default().reserve(decoder.total_bytes())?;
            let (orientation, mut picture) = (decoder.orientation(), DynamicImage::from_decoder(decoder)?);
            orientation.into_iter().for_each(|orientation| picture.apply_orientation(orientation));
            Ok(picture)
        };
        Self::of(upright().map_err(|cause| format!("not a readable PNG, JPEG, BMP or PNM image: {cause}"))?)
    }
}

pub(crate) fn read_photograph(file: &Path) -> Result<Photograph, Error> {
    Photograph::decode(&read_bytes(file, MOST_FILE_BYTES)?).map_err(|cause| Error::new(file, cause))
}

/// Without OpenCV.
pub(crate) fn image_of_message(message: &Wire) -> Result<Image, String> {
    match message {
        Wire::Image(image) => Ok(RawImage::of_message(image)?.to_image()),
        Wire::CompressedImage(image) => Ok(Photograph::decode(&image.data)?.image),
        _ => Err("it is no image".to_owned()),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::workloads::ask_peer;

    #[test]
    #[ignore = "needs rosbags: run scripts/test"]
    fn a_bags_pictures_equal_the_same_picture_in_a_folder() {
        let folder = tempfile::tempdir().unwrap();
        let file = folder.path().join("a.PNG");
        let picture = image::RgbImage::from_fn(50, 30, |x, y| [x as u8 * 5, y as u8 * 8, 77].into());
        picture.save_with_format(&file, image::ImageFormat::Png).unwrap();
        let frames = |source: &Path, topic| {
            let mut frames = Vec::new();
            read_pictures(source, topic, |frame| frames.push(frame))
                .map(|()| frames)
                .map_err(|error| error.to_string())
        };
        let [expected] = &frames(folder.path(), None).unwrap()[..] else { panic!() };
        assert_eq!(expected.pixel(127, 0), [245, 0, 77]);
        for storage in ["SQLITE3", "MCAP"] {
            let (bag, png) = (folder.path().join(format!("my {storage}")), std::fs::read(&file).unwrap());
            ask_peer(
                "write_camera_bag",
                &serde_json::json!({"folder": bag, "storage": storage, "width": 50, "rgb": *picture, "png": png}),
            );
            assert!(frames(&bag, None).unwrap_err().ends_with("choose one of /packed, /raw with --topic"));
            for topic in ["raw", "/packed"] {
                assert!(frames(&bag, Some(topic)).unwrap() == vec![expected.clone(); 3]);
            }
        }
    }
}
