//! What the report's sections are made from, and what each gives.

use crate::record::Record;

pub(super) struct Section {
    pub title: String,
    /// Plain text that says how to read the section.
    pub note: String,
    pub html: String,
}

pub(super) struct Runs<'a> {
    pub all: &'a [Record],
    /// The run that is shown in detail: the first that went wrong, or else the first.
    pub featured: &'a Record,
}

impl<'a> Runs<'a> {
    pub fn are_several(&self) -> bool {
        self.all.len() > 1
    }

    /// A title for a section about the featured run.
    pub fn title(&self, subject: &str) -> String {
        if self.are_several() {
            format!("{subject}, seed {}", self.featured.figures.seed)
        } else {
            subject.to_owned()
        }
    }

    /// Up to `limit` runs; those that went wrong come first, so that they are not left out.
    pub fn worst_first(&self, limit: usize) -> Vec<&'a Record> {
        let (bad, good): (Vec<_>, Vec<_>) = self.all.iter().partition(|record| went_wrong(record));
        bad.into_iter().chain(good).take(limit).collect()
    }
}

pub(super) fn went_wrong(record: &Record) -> bool {
    !record.figures.reached || record.figures.collisions > 0
}

/// At most about `limit` of `items`, evenly spread, with the first and the last.
pub(super) fn thinned<T>(items: &[T], limit: usize) -> impl Iterator<Item = &T> {
    let step = items.len().div_ceil(limit).max(1);
    items[..items.len().saturating_sub(1)].iter().step_by(step).chain(items.last())
}
