//! From pictures, sound and outcomes to cues, values and the wish to approach.

use super::objects::{Object, Objects, cue_of};
use super::stored::Stored;
use super::tones::Ear;
use super::value::{ValueSpikes, ValueSystem};
use super::visit::Visit;
use crate::fear::{Locator, OBJECT_CUE, REWARD_S};
use crate::msg::{Cue, Cues, Estimate, Image, Sight, SightMark, SightSource, Sound};
use crate::neuro::{Network, NeuralClock, STEP_S, SpikeTrain};
use crate::see::model::Model;
use crate::see::picture::{Unusable, check_light};
use crate::space::{Freshness, Point, Pose, Time, Twist};

/// Pictures that come faster than 10 Hz are passed over.
const LEAST_PERIOD_S: f64 = 0.09;
/// A stream of rewards holds the cues for no longer than this.
const LONGEST_HOLD_S: f64 = 3.0 * REWARD_S;
/// A tone stays a cue between beeps, and outlasts the memory of the thing that made it.
const TONE_S: f64 = REWARD_S + 0.5;
/// A shock, and the wish to approach, last this long after their neuron's last spike.
const SHOCK_S: f64 = 0.1;
const APPROACH_S: f64 = 0.4;

/// What the categorizer says in one control cycle.
pub(crate) struct Appraisal {
    pub cues: Cues,
    pub approach: Option<Twist>,
    pub spikes: Vec<SpikeTrain>,
}

pub(crate) struct Categorizer {
    objects: Objects,
    ear: Ear,
    values: ValueSystem,
    clock: NeuralClock,
    may_approach: bool,
    /// How far ahead a tone's source is taken to be when nothing is in view.
    tone_range_m: f64,
    pose: Pose,
    looked: Freshness,
    light: Result<(), Unusable>,
    heard: (String, Freshness),
    /// The cues of the moment.
    focus: Option<Object>,
    tone: Option<String>,
    reward: (f32, Freshness),
    /// While a reward is felt, the cues stay those that came before it.
    held: Freshness,
    shocked: Freshness,
    drawn: Freshness,
    visit: Visit,
    spikes: Vec<SpikeTrain>,
}

impl Categorizer {
    pub fn new(stored: &Stored, locator: Locator, taught: Option<&Model>, may_approach: bool) -> Self {
        Self {
            may_approach,
            tone_range_m: locator.raised_range_m,
            objects: Objects::new(&stored.objects, locator, taught),
            ear: Ear::new(),
            values: ValueSystem::new(&stored.values),
            clock: NeuralClock::default(),
            pose: Pose::default(),
            looked: Freshness::default(),
            light: Ok(()),
            heard: Default::default(),
            focus: None,
            tone: None,
            reward: Default::default(),
            held: Freshness::default(),
            shocked: Freshness::default(),
            drawn: Freshness::default(),
            visit: Visit::default(),
            spikes: Vec::new(),
        }
    }

    pub fn networks(&mut self) -> impl Iterator<Item = &mut Network> {
        let own = [&mut self.objects.neurons.network, &mut self.ear.network, &mut self.values.network];
        own.into_iter().chain(self.objects.taught.as_mut().map(|viewer| viewer.network()))
    }

    /// `None` for a picture that is passed over.
    pub fn on_frame(&mut self, now: Time, image: &Image) -> Option<Sight> {
        if self.looked.age_s(now) < LEAST_PERIOD_S {
            return None;
        }
        self.looked.mark(now);
        self.light = check_light(image);
        let mut sight = Sight::new(SightSource::Objects);
        if let Err(cause) = self.light {
            sight.note = cause.to_string();
            return Some(sight);
        }
        for work in self.objects.look(now, image, self.pose, |cue| self.values.value_of(cue)) {
            sight.spikes += work.spikes;
            sight.synaptic_operations += work.synaptic_operations;
        }
        self.spikes.push(self.objects.neurons.take_spikes());

        let categories = self.objects.neurons.categories();
        let cues: Vec<String> = categories.iter().map(|category| cue_of(category.number)).collect();
        self.values.forget(|name| name.starts_with(OBJECT_CUE) && !cues.iter().any(|cue| cue == name));
        let in_view = self.objects.in_mind.iter().filter(|object| object.seen == now);
        sight.marks = in_view.map(|object| self.mark(object)).collect();
        sight.note = match sight.marks.len() {
            0 => format!("nothing stands out; categories: {}", cues.len()),
            count => format!("{count} in view; categories: {}", cues.len()),
        };
        Some(sight)
    }

    fn mark(&self, object: &Object) -> SightMark {
        let cues: Vec<String> = object.category.map(cue_of).into_iter().chain(object.kind.clone()).collect();
        let (bounds, width, height) = (object.bounds, Image::WIDTH as f32, Image::HEIGHT as f32);
        SightMark {
            label: if cues.is_empty() { "unknown".to_owned() } else { cues.join(" ") },
            left: bounds.left as f32 / width,
            top: bounds.top as f32 / height,
            right: bounds.right as f32 / width,
            bottom: bounds.bottom as f32 / height,
            value: cues.iter().fold(0.0, |sum, cue| sum + self.values.value_of(cue)).clamp(-1.0, 1.0),
        }
    }

    pub fn on_sound(&mut self, now: Time, sound: &Sound) {
        let (tone, spikes) = self.ear.hear(sound);
        if let Some(tone) = tone {
            self.heard.0 = tone;
            self.heard.1.mark(now);
            self.spikes.push(spikes);
        }
    }

    /// From −1 to 1.
    pub fn on_reward(&mut self, now: Time, reward: f64) {
        if reward == 0.0 {
            return;
        }
        if !self.reward.1.is_fresh(now, REWARD_S) {
            self.held.mark(now);
        }
        self.reward.0 = reward as f32;
        self.reward.1.mark(now);
    }

    pub fn on_shock(&mut self, now: Time, shock: &SpikeTrain) {
        if !shock.spikes.is_empty() {
            self.shocked.mark(now);
        }
    }

    /// Call every control cycle. `None` until the first cue. Without a pose nothing is approached.
    pub fn step(&mut self, now: Time, estimate: Option<&Estimate>) -> Option<Appraisal> {
        let steps = self.clock.steps_until(now);
        self.pose = estimate.map_or(self.pose, |estimate| estimate.pose);
        self.attend(now);
        let mut spikes = std::mem::take(&mut self.spikes);
        let category = self.focus.as_ref().and_then(|object| object.category).map(cue_of);
        let kind = self.focus.as_ref().and_then(|object| object.kind.as_ref());
        let firing: Vec<&str> = category.iter().chain(kind).chain(&self.tone).map(String::as_str).collect();
        if firing.is_empty() && self.values.names().is_empty() {
            return None;
        }

        let reward = if self.reward.1.is_fresh(now, REWARD_S) { self.reward.0 } else { 0.0 };
        let outcome = if self.shocked.is_fresh(now, SHOCK_S) { -1.0 } else { reward };
        let ValueSpikes { cues: cue_spikes, value, approach } = self.values.run(steps, &firing, outcome);
        if !approach.spikes.is_empty() {
            self.drawn.mark(now);
        }
        if outcome != 0.0 {
            self.visit.on_outcome();
        }
        spikes.extend([value, approach]);

        let seen_at = self.focus.as_ref().map(|object| self.pose.locate(object.place));
        let place = seen_at.unwrap_or(Point::new(self.tone_range_m, 0.0));
        let cue = |name: &String| Cue {
            name: name.clone().into(),
            place: firing.contains(&&**name).then_some(place),
        };
        let cues = Cues { cues: self.values.names().iter().map(cue).collect(), spikes: cue_spikes };
        let target =
            seen_at.zip(estimate).filter(|_| self.may_approach && self.drawn.is_fresh(now, APPROACH_S));
        if target.is_none() {
            self.visit.on_reluctance();
        }
        let elapsed_s = f64::from(steps as f32 * STEP_S);
        let approach = target.and_then(|(place, estimate)| self.visit.steer(elapsed_s, place, estimate));
        Some(Appraisal { cues, approach, spikes })
    }

    /// Chooses the cues of the moment. A visit belongs to one thing.
    fn attend(&mut self, now: Time) {
        self.objects.forget_the_unseen(now);
        if self.reward.1.is_fresh(now, REWARD_S) && self.held.is_fresh(now, LONGEST_HOLD_S) {
            return;
        }
        self.tone = self.heard.1.is_fresh(now, TONE_S).then(|| self.heard.0.clone());
        let last = self.focus.take();
        self.focus = self
            .objects
            .focus(last.as_ref().map(|object| object.id), |cue| self.values.value_of(cue))
            .cloned();
        let identity = |object: &Option<Object>| object.as_ref().map(|object| (object.id, object.category));
        let has_moved_on = identity(&last) != identity(&self.focus);
        if let Some(category) = last.and_then(|object| object.category)
            && (has_moved_on || self.visit.is_over())
            && self.visit.take_idleness()
        {
            self.values.count_idle_visit(&cue_of(category));
        }
        if has_moved_on {
            (self.visit, self.drawn) = Default::default();
        }
    }

    /// Of the newest picture.
    pub fn light(&self) -> Result<(), Unusable> {
        self.light
    }

    pub fn category_count(&self) -> usize {
        self.objects.neurons.categories().len()
    }

    pub fn to_keep(&self) -> Stored {
        Stored { objects: self.objects.neurons.categories().to_vec(), values: self.values.values_to_keep() }
    }
}

/// Two detectors' cues for the same steps, as one list.
pub(crate) fn joined(mut first: Cues, second: Cues) -> Cues {
    let offset = first.cues.len() as u32;
    first.cues.extend(second.cues);
    first.spikes.size = first.cues.len();
    for mut spike in second.spikes.spikes {
        spike.neuron += offset;
        first.spikes.spikes.push(spike);
    }
    first.spikes.spikes.sort_by_key(|spike| spike.step);
    first
}
