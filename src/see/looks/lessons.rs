//! Keeps a few lessons to rehearse. Without that, a long drive over harmless ground would wear away the one short
//! encounter with ground that looks a little like it.

use super::look::{Look, distance};
use crate::msg::CostKind;
use serde::{Deserialize, Serialize};

/// Of harmless lessons, and of costly ones.
const MOST_KEPT: usize = 192;
/// A lesson with a greater target is a costly one.
const COSTLY: f32 = 0.25;
/// Looks that are nearer to each other are the same.
const SAME_LOOK: f32 = 0.6;
/// The roughness whose target is a half.
const HALF_ROUGHNESS: f32 = 2.0;

/// A look, and what that ground proved to be like.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Lesson {
    pub look: Look,
    /// For each [`CostKind`] that was measured, from 0 to 1.
    pub targets: [Option<f32>; 3],
}

/// The roughness that a target stands for.
pub(super) fn roughness_of(target: f32) -> f32 {
    HALF_ROUGHNESS * target / (1.0 - target).max(0.1)
}

impl Lesson {
    pub fn new(look: Look, kind: CostKind, value: f32) -> Self {
        let targets = match kind {
            // Roughness is measured only where the robot drives unshaken, which disproves a fear.
            CostKind::Roughness => [Some(value / (value + HALF_ROUGHNESS)), None, Some(0.0)],
            CostKind::Slip => [None, Some(value), None],
            CostKind::Fear => [None, None, Some(value)],
        };
        Self { look, targets: targets.map(|target| target.map(|target| target.clamp(0.0, 1.0))) }
    }

    fn is_costly(&self) -> bool {
        self.targets.iter().flatten().any(|target| *target > COSTLY)
    }

    fn contradicts(&self, other: &Self) -> bool {
        let differ = |(own, other): (&Option<f32>, Option<f32>)| {
            own.zip(other).is_some_and(|(a, b)| (a > COSTLY) != (b > COSTLY))
        };
        self.targets.iter().zip(other.targets).any(differ) && distance(&self.look, &other.look) < SAME_LOOK
    }
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct KeptLessons {
    harmless: Vec<Lesson>,
    costly: Vec<Lesson>,
}

impl KeptLessons {
    pub fn is_sound(&self) -> bool {
        let is_sound = |Lesson { look, targets }: &Lesson| {
            look.iter().chain(targets.iter().flatten()).all(|value| (0.0..=1.0).contains(value))
        };
        [&self.harmless, &self.costly].iter().all(|all| all.len() <= MOST_KEPT && all.iter().all(is_sound))
    }

    /// Two lessons that contradict each other cancel out, so a mishap on ordinary ground is not rehearsed, and ground
    /// can change. When there is no room, a lesson takes the place of the most similar, so that rare looks stay.
    pub fn add(&mut self, lesson: Lesson) {
        let Self { harmless, costly } = self;
        let (alike, opposite) = if lesson.is_costly() { (costly, harmless) } else { (harmless, costly) };
        if let Some(index) = opposite.iter().position(|old| lesson.contradicts(old)) {
            opposite.swap_remove(index);
            return;
        }
        if alike.len() >= MOST_KEPT {
            let distances = alike.iter().map(|old| distance(&old.look, &lesson.look)).enumerate();
            distances
                .min_by(|a, b| a.1.total_cmp(&b.1))
                .into_iter()
                .for_each(|(index, _)| _ = alike.swap_remove(index));
        }
        alike.push(lesson);
    }

    /// A harmless one and a costly one, if there are both. They differ with each `turn`.
    pub fn pair(&self, turn: u64) -> Option<[Lesson; 2]> {
        // A prime stride visits them all, and not in the order in which they came.
        let pick = |all: &[Lesson]| Some(all[(turn * 7919).checked_rem(all.len() as u64)? as usize]);
        Some([pick(&self.harmless)?, pick(&self.costly)?])
    }
}
