//! Follows the things in view from picture to picture, and has the category neurons name them.

use super::appearance::appearance;
use super::attention::{Bounds, Thing, find_things};
use super::neurons::CategoryNeurons;
use super::stored::StoredCategory;
use crate::fear::{KIND_CUE, Locator, OBJECT_CUE, REWARD_S};
use crate::msg::Image;
use crate::neuro::Activity;
use crate::see::model::{Answer, Model, Viewer};
use crate::see::picture::{Picture, Window};
use crate::space::{Point, Pose, Time};

/// Only so many of the most salient things are looked at.
const MOST_THINGS: usize = 3;
/// A thing is the one of the last picture if their boxes share this much.
const SAME_OVERLAP: f32 = 0.25;
/// A thing gets a new category once none has answered it in so many pictures, if its box is large enough to show a pattern.
const NOVEL_VIEWS: u32 = 3;
const NOVEL_AREA_PX: usize = 140;
/// An aversive thing draws attention as if it were this much more salient, and so does the one that has it now.
const THREAT: f32 = 4.0;
const AVERSIVE: f32 = -0.25;
const HYSTERESIS: f32 = 1.3;
/// A taught model's label counts from this confidence on.
const LEAST_CONFIDENCE: f32 = 0.5;

#[derive(Clone, Debug)]
pub(super) struct Object {
    /// The same for as long as it is followed.
    pub id: u64,
    pub bounds: Bounds,
    pub place: Point,
    pub seen: Time,
    /// The cue of the kind that a taught model takes it for.
    pub kind: Option<String>,
    pub category: Option<u32>,
    salience: f32,
    unanswered_views: u32,
}

pub(super) fn cue_of(category: u32) -> String {
    format!("{OBJECT_CUE}{category}")
}

/// Shows the model the square round the object.
fn name_kind(viewer: &mut Viewer, object: &mut Object, picture: &Picture, pixel_aspect: f32) -> Activity {
    let Bounds { left, top, right, bottom } = object.bounds;
    let (width, height) = (picture.width as f32, picture.height as f32);
    let side = (pixel_aspect * (right - left) as f32).max((bottom - top) as f32);
    let centre = [(left + right) as f32 / 2.0 / width, (top + bottom) as f32 / 2.0 / height];
    let seen = viewer
        .look(picture, Window { centre, size: [side / pixel_aspect / width, side / height], angle_rad: 0.0 });
    object.kind = match seen.answer {
        Answer::Object(kind) if kind.confidence >= LEAST_CONFIDENCE => {
            Some(format!("{KIND_CUE}{}", kind.label))
        }
        _ => None,
    };
    seen.activity
}

pub(super) struct Objects {
    pub neurons: CategoryNeurons,
    pub taught: Option<Viewer>,
    pictures: usize,
    locator: Locator,
    /// A thing is kept in mind for as long as a reward is felt, since the robot no longer sees what it touches.
    pub in_mind: Vec<Object>,
    next_id: u64,
}

impl Objects {
    pub fn new(categories: &[StoredCategory], locator: Locator, taught: Option<&Model>) -> Self {
        Self {
            neurons: CategoryNeurons::new(categories),
            taught: taught.map(Model::start),
            pictures: 0,
            locator,
            in_mind: Vec::new(),
            next_id: 0,
        }
    }

    pub fn forget_the_unseen(&mut self, now: Time) {
        self.in_mind.retain(|object| now.seconds_since(object.seen).abs() <= REWARD_S);
    }

    /// Returns the work of the category neurons, and that of the taught model.
    pub fn look(
        &mut self,
        now: Time,
        image: &Image,
        pose: Pose,
        value_of: impl Fn(&str) -> f32,
    ) -> [Activity; 2] {
        let (picture, before) = (Picture::of(image), self.neurons.activity());
        let pixel_aspect = image.aspect as f32 * Image::HEIGHT as f32 / Image::WIDTH as f32;
        let mut whole = Vec::new();
        let followed: Vec<Bounds> = self.in_mind.iter().map(|object| object.bounds).collect();
        let (mut earlier, mut seen) = (std::mem::take(&mut self.in_mind), Vec::new());
        for thing in find_things(&picture, &followed) {
            let overlaps = earlier.iter().map(|object| object.bounds.overlap(thing.bounds)).enumerate();
            let same =
                overlaps.filter(|(_, overlap)| *overlap > SAME_OVERLAP).max_by(|a, b| a.1.total_cmp(&b.1));
            // A part says too little, so a thing that is cut off only keeps the category that it had when whole.
            if seen.len() == MOST_THINGS || (thing.is_cut && same.is_none()) {
                continue;
            }
            let Bounds { left, right, .. } = thing.bounds;
            let across = (left + right) as f64 / (2 * Image::WIDTH) as f64;
            let place =
                self.locator.place_of_edge(across, thing.foot as f64 / Image::HEIGHT as f64, image.aspect);
            let (bounds, salience, place) = (thing.bounds, thing.salience, pose.place(place));
            let mut object = match same {
                Some((index, _)) => Object { bounds, salience, place, seen: now, ..earlier.remove(index) },
                None => {
                    self.next_id += 1;
                    Object {
                        id: self.next_id,
                        salience,
                        bounds,
                        place,
                        seen: now,
                        kind: None,
                        category: None,
                        unanswered_views: 0,
                    }
                }
            };
            if !thing.is_cut {
                self.categorize(&mut object, &thing, &picture, pixel_aspect, &value_of);
                whole.push(seen.len());
            }
            seen.push(object);
        }
        self.in_mind = seen.into_iter().chain(earlier).collect();
        // The taught model costs the most, so the things take turns.
        self.pictures += 1;
        let turn = whole.get(self.pictures % whole.len().max(1));
        let taught = turn
            .zip(self.taught.as_mut())
            .map(|(index, viewer)| name_kind(viewer, &mut self.in_mind[*index], &picture, pixel_aspect));
        [self.neurons.activity().since(before), taught.unwrap_or_default()]
    }

    fn categorize(
        &mut self,
        object: &mut Object,
        thing: &Thing,
        picture: &Picture,
        pixel_aspect: f32,
        value_of: impl Fn(&str) -> f32,
    ) {
        let appearance = appearance(&thing.cut_out(picture, pixel_aspect));
        let mut answer = self.neurons.recognize(&appearance, object.category);
        object.unanswered_views = object.unanswered_views.saturating_add(1);
        let is_novel = answer.is_none() && object.unanswered_views >= NOVEL_VIEWS;
        if is_novel && thing.bounds.area() >= NOVEL_AREA_PX {
            answer = self
                .neurons
                .recruit(&appearance, |category| (10.0 * value_of(&cue_of(category)).abs()) as u32);
        }
        if answer.is_some() || is_novel {
            (object.category, object.unanswered_views) = (answer, 0);
        }
    }

    /// The one thing that is a cue, so that an outcome is not put down to whatever else is in view.
    pub fn focus(&self, last: Option<u64>, value_of: impl Fn(&str) -> f32) -> Option<&Object> {
        let pull = |object: &Object| {
            let threat = if value_of(&cue_of(object.category?)) < AVERSIVE { THREAT } else { 1.0 };
            Some(object.salience * threat * if last == Some(object.id) { HYSTERESIS } else { 1.0 })
        };
        let pulls = self.in_mind.iter().filter_map(|object| Some((pull(object)?, object)));
        pulls.max_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, object)| object)
    }
}
