//! `spikenav look`: runs a taught model on pictures, as spikes.

use super::shared::print;
use crate::formats::{self, Listed, Photograph};
use crate::neuro::Activity;
use crate::see::{Answer, Picture, Seen, Task, Window, check_light};
use anyhow::{Context, bail, ensure};
use serde::Serialize;
use std::collections::{HashMap, HashSet};
use std::fmt;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

/// Say what a taught model sees in each picture
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  spikenav look signs.json pictures.csv\n  \
                        spikenav look ground.json photos/ --masks seen/")]
pub(super) struct Args {
    /// A file from `spikenav teach`
    model: PathBuf,
    /// A CSV with the column `image`, a folder of pictures, or one picture
    pictures: PathBuf,
    /// For a model of ground: write DIR/STEM.png for each picture, with 1 for drivable and 2 for not
    #[arg(long, value_name = "DIR")]
    masks: Option<PathBuf>,
    /// Print one JSON object for each picture
    #[arg(long)]
    json: bool,
}

#[derive(Serialize)]
struct Verdict {
    image: String,
    #[serde(flatten)]
    said: Said,
    #[serde(skip_serializing_if = "Option::is_none")]
    confidence: Option<f32>,
    #[serde(skip_serializing_if = "Option::is_none")]
    error: Option<String>,
    #[serde(flatten)]
    activity: Activity,
}

/// Each is `None` for a picture that cannot be judged.
#[derive(Serialize)]
#[serde(rename_all = "snake_case")]
enum Said {
    DrivableShare(Option<f32>),
    Label(Option<String>),
    Turn(Option<f32>),
}

impl fmt::Display for Verdict {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{}\t", self.image)?;
        match &self.said {
            Said::DrivableShare(Some(share)) => write!(out, "{:.0}% drivable", 100.0 * share)?,
            Said::Label(Some(label)) => write!(out, "{}", label.replace(char::is_control, " "))?,
            Said::Turn(Some(turn)) => write!(out, "{turn:+.2}")?,
            _ => write!(out, "?\t{}", self.error.as_deref().unwrap_or_default())?,
        }
        self.confidence.iter().try_for_each(|confidence| write!(out, "\t{:.0}% sure", 100.0 * confidence))?;
        writeln!(out)
    }
}

/// It goes through all the pictures. Then it fails if one could not be read, or none could be judged.
pub(super) fn run(args: &Args, out: &mut impl Write) -> anyhow::Result<ExitCode> {
    ensure!(
        !formats::is_named_as_picture(&args.model),
        "{}: the model comes first, and then the pictures",
        args.model.display()
    );
    let model = formats::read_model(&args.model)?;
    let pictures = formats::list_pictures(&args.pictures)?;
    if let Some(folder) = &args.masks {
        let (file, task) = (args.model.display(), model.task.name());
        ensure!(
            model.task == Task::Ground,
            "{file}: it is from `teach {task}`, but --masks needs one from `teach ground`"
        );
        check_masks(folder, &pictures)?;
        std::fs::create_dir_all(folder).with_context(|| folder.display().to_string())?;
    }
    let (mut viewer, mut exit, mut unreadable) = (model.start(), ExitCode::FAILURE, None);
    for Listed { name, path, .. } in pictures {
        let photograph = formats::read_photograph(&path);
        let size = photograph.as_ref().ok().map(|photograph| photograph.size);
        let seen = match photograph {
            Ok(Photograph { image, .. }) => check_light(&image)
                .map(|()| viewer.look(&Picture::of(&image), Window::WHOLE))
                .map_err(|cause| format!("{}: {cause}", path.display())),
            Err(error) => Err(unreadable.insert(error).to_string()),
        };
        let (mut drivable, error) = (None, seen.as_ref().err().cloned());
        let activity = seen.as_ref().map_or(Activity::default(), |seen| seen.activity);
        let (said, confidence) = match (seen.ok().map(|Seen { answer, .. }| answer), model.task) {
            (Some(Answer::Ground(ground)), _) => {
                (Said::DrivableShare(Some(drivable.insert(ground).share())), None)
            }
            (Some(Answer::Object(kind)), _) => (Said::Label(Some(kind.label)), Some(kind.confidence)),
            (Some(Answer::Trail(advice)), _) => (Said::Turn(Some(advice.turn)), Some(advice.confidence)),
            (None, Task::Ground) => (Said::DrivableShare(None), None),
            (None, Task::Object) => (Said::Label(None), None),
            (None, Task::Trail) => (Said::Turn(None), None),
        };
        match &error {
            Some(cause) => tracing::warn!("{cause}"),
            None => exit = ExitCode::SUCCESS,
        }
        if let Some((folder, [width, height])) = args.masks.as_ref().zip(size) {
            formats::write_mask(
                &mask_file(folder, &path),
                drivable.map_or(vec![0; width * height], |ground| ground.mask(width, height)),
                [width, height],
            )?;
        }
        print(&Verdict { image: name, said, confidence, error, activity }, args.json, out)?;
    }
    unreadable.map_or(Ok(exit), |error| Err(error.into()))
}

fn mask_file(folder: &Path, picture: &Path) -> PathBuf {
    let mut name = picture.file_stem().unwrap_or_default().to_owned();
    name.push(".png");
    folder.join(name)
}

/// No mask may take the place of a picture, of a true mask, or of another picture's.
fn check_masks(folder: &Path, pictures: &[Listed]) -> anyhow::Result<()> {
    let inputs = pictures.iter().flat_map(|listed| listed.mask.iter().chain([&listed.path]));
    let inputs: HashSet<_> = inputs.filter_map(|path| path.canonicalize().ok()).collect();
    let mut owners = HashMap::new();
    for Listed { path, .. } in pictures {
        let file = mask_file(folder, path);
        if file.canonicalize().is_ok_and(|file| inputs.contains(&file)) {
            bail!(
                "{}: it is one of your pictures or masks, so choose another folder for --masks",
                file.display()
            );
        }
        if let Some(other) = owners.insert(file.clone(), path).filter(|other| *other != path) {
            bail!(
                "{} and {} would both have the mask {}: rename one",
                other.display(),
                path.display(),
                file.display()
            );
        }
    }
    Ok(())
}
