//! Named, documented, range-checked settings. A default stands once, in a `settings!` block;
//! parameter files, ROS parameters and the reference page all go through [`Entry`].

mod value;

pub(crate) use value::{Setting, Value};

/// One setting of a group, open for reading and writing.
pub(crate) struct Entry<'a> {
    pub name: &'static str,
    doc: &'static str,
    /// Inclusive bounds, for numbers.
    pub range: Option<(f64, f64)>,
    slot: &'a mut dyn Setting,
}

impl<'a> Entry<'a> {
    pub fn new(
        name: &'static str,
        doc: &'static str,
        range: Option<(f64, f64)>,
        slot: &'a mut dyn Setting,
    ) -> Self {
        Self { name, doc, range, slot }
    }

    pub fn description(&self) -> &'static str {
        self.doc.trim()
    }

    pub fn value(&self) -> Value {
        self.slot.value()
    }

    /// The words that this setting takes, if it is a choice.
    pub fn choices(&self) -> &'static [&'static str] {
        self.slot.choices()
    }

    /// Stores `value`, or says what is wrong with it and changes nothing.
    pub fn set(&mut self, value: &Value) -> Result<(), String> {
        if let (Some((low, high)), Some(number)) = (self.range, value.as_number())
            && !(low..=high).contains(&number)
        {
            return Err(format!("must be from {low} to {high}, not {value}"));
        }
        self.slot.assign(value)
    }
}

/// The settings of one part of the stack.
pub(crate) trait Group {
    fn entries(&mut self) -> Vec<Entry<'_>>;
}

/// Nav2's words for things that have other names here.
const SYNONYMS: [(&str, &str); 9] = [
    ("minimum_turning_radius", "robot.min_turning_radius_m"),
    ("robot_radius", "robot.width_m"),
    ("max_vel_x", "robot.max_speed_mps"),
    ("desired_linear_vel", "robot.max_speed_mps"),
    ("max_vel_theta", "robot.max_turn_radps"),
    ("acc_lim_x", "robot.acceleration_mps2"),
    ("xy_goal_tolerance", "follower.goal_tolerance_m"),
    ("controller_frequency", "robot.control_rate_hz"),
    ("yaml_filename", "map.file"),
];

/// The candidate that `word` was most likely meant to be, if any is like it.
fn nearest<'a>(word: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let word = word.to_lowercase();
    let last_part = |name: &str| name.rsplit('.').next().unwrap_or_default().to_owned();
    let (last, similarity) = (last_part(&word), strsim::normalized_damerau_levenshtein);
    let is_synonym = |candidate: &str| SYNONYMS.contains(&(&last, candidate));
    // A slip of a few letters, or the same words with another unit or none.
    let is_like = |candidate: &&str| {
        let own = last_part(candidate);
        let stem = own.rsplit_once('_').map_or(&*own, |(stem, _)| stem);
        let holds =
            |whole: &str, part: &str| part.len() > 3 && format!("_{whole}_").contains(&format!("_{part}_"));
        is_synonym(candidate)
            || similarity(&last, &own).max(similarity(&last, stem)) >= 0.7
            || holds(&own, &last)
            || holds(&last, stem)
    };
    // The last part counts on its own, so that a key under the wrong group still finds its home.
    let likeness = |candidate: &str| {
        similarity(&word, candidate)
            + similarity(&last, &last_part(candidate))
            + f64::from(is_synonym(candidate))
    };
    candidates.into_iter().filter(is_like).max_by(|a, b| likeness(a).total_cmp(&likeness(b)))
}

/// The end of a sentence that says that `word` is unknown; empty if no candidate is like it.
pub(crate) fn suggestion<'a>(word: &str, candidates: impl IntoIterator<Item = &'a str>) -> String {
    nearest(word, candidates).map_or(String::new(), |meant| format!("; the nearest is `{meant}`"))
}

/// Declares a group: each field has a doc comment, a default and, for numbers, a range.
macro_rules! settings {
    (
        $(#[$meta:meta])*
        $visibility:vis struct $group:ident {
            $(
                $(#[doc = $doc:literal])+
                $field:ident: $kind:ty = $default:expr $(, $low:literal ..= $high:literal)?;
            )+
        }
    ) => {
        $(#[$meta])*
        #[derive(Clone, Debug, PartialEq)]
        $visibility struct $group {
            $($(#[doc = $doc])+ pub $field: $kind,)+
        }

        impl Default for $group {
            fn default() -> Self {
                Self { $($field: $default,)+ }
            }
        }

        impl $crate::settings::Group for $group {
            fn entries(&mut self) -> Vec<$crate::settings::Entry<'_>> {
                vec![$($crate::settings::Entry::new(
                    stringify!($field),
                    concat!($($doc),+),
                    None$(.or(Some((f64::from($low), f64::from($high)))))?,
                    &mut self.$field,
                ),)+]
            }
        }
    };
}
pub(crate) use settings;

/// Declares an enum whose variants are chosen by word in a parameter file.
macro_rules! choice {
    (
        $(#[$meta:meta])*
        $visibility:vis enum $name:ident {
            $($(#[$variant_meta:meta])* $variant:ident = $word:literal,)+
        }
    ) => {
        $(#[$meta])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        $visibility enum $name {
            $($(#[$variant_meta])* $variant,)+
        }

        impl $name {
            #[allow(dead_code, reason = "few choices are listed")]
            pub(crate) const ALL: &[Self] = &[$(Self::$variant),+];

            /// The word that stands for it in settings, messages and files.
            pub fn name(self) -> &'static str {
                match self { $(Self::$variant => $word,)+ }
            }

            /// The choice that `word` stands for, in any case; or what is wrong with the word.
            pub(crate) fn named(word: &str) -> Result<Self, String> {
                match word.trim().to_lowercase().as_str() {
                    $($word => Ok(Self::$variant),)+
                    _ => Err(format!("must be one of {}, not {word:?}", [$($word),+].join(", "))),
                }
            }
        }

        impl $crate::settings::Setting for $name {
            fn value(&self) -> $crate::settings::Value {
                $crate::settings::Value::Text(self.name().to_owned())
            }

            fn assign(&mut self, value: &$crate::settings::Value) -> Result<(), String> {
                *self = Self::named(&value.as_text().map_or_else(|| value.to_string(), str::to_owned))?;
                Ok(())
            }

            fn choices(&self) -> &'static [&'static str] {
                &[$($word),+]
            }
        }
    };
}
pub(crate) use choice;

#[cfg(test)]
mod tests {
    use super::*;

    choice! {
        enum Gait {
            Walk = "walk",
            Run = "run",
        }
    }

    settings! {
        struct Legs {
            /// How fast,
            /// at most.
            speed_mps: f64 = 1.0, 0.0..=2.0;
            /// How many.
            count: u32 = 4, 1..=8;
            /// Which way.
            gait: Gait = Gait::Walk;
        }
    }

    fn set(legs: &mut Legs, name: &str, value: Value) -> Result<(), String> {
        legs.entries().iter_mut().find(|entry| entry.name == name).unwrap().set(&value)
    }

    #[test]
    fn numbers_are_taken_however_they_are_spelled() {
        let mut legs = Legs::default();
        set(&mut legs, "speed_mps", Value::Integer(2)).unwrap();
        set(&mut legs, "count", Value::Number(6.0)).unwrap();
        set(&mut legs, "gait", Value::Text("RUN".into())).unwrap();
        assert_eq!(legs, Legs { speed_mps: 2.0, count: 6, gait: Gait::Run });
        assert_eq!(legs.entries()[0].description(), "How fast, at most.");
    }

    #[test]
    fn a_refused_value_changes_nothing() {
        let mut legs = Legs::default();
        let too_fast = set(&mut legs, "speed_mps", Value::Number(3.0));
        assert_eq!(too_fast.unwrap_err(), "must be from 0 to 2, not 3");
        assert!(set(&mut legs, "speed_mps", Value::Number(f64::NAN)).is_err());
        assert!(set(&mut legs, "speed_mps", Value::Text("9".into())).is_err());
        assert!(set(&mut legs, "count", Value::Number(2.5)).is_err());
        assert!(set(&mut legs, "gait", Value::Bool(true)).unwrap_err().contains("walk, run"));
        assert_eq!(legs, Legs::default());
    }

    #[test]
    fn the_nearest_key_is_found_across_groups() {
        let keys = ["robot.width_m", "robot.length_m", "follower.rule"];
        assert_eq!(nearest("robot.lenght_m", keys), Some("robot.length_m"));
        assert_eq!(nearest("planner.rule", keys), Some("follower.rule"));
        assert_eq!(nearest("robot.width", keys), Some("robot.width_m"));
        assert_eq!(nearest("robot.robot_radius", keys), Some("robot.width_m"));
        assert_eq!(suggestion("robot.colour", keys), "");
    }
}
