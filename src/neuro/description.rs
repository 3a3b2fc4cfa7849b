//! All that a network is, apart from its state.

use super::population::Population;
use super::projection::{Link, Weights};
use crate::settings::suggestion;

const MOST_NEURONS: usize = 1 << 26;

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Description {
    pub name: String,
    pub step_s: f32,
    /// The populations that are fed from outside, and those whose spikes are read.
    pub inputs: Vec<String>,
    pub outputs: Vec<String>,
    /// In the order in which they step.
    pub populations: Vec<Population>,
    pub projections: Vec<Link<String>>,
}

/// Which way a population faces the outside.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Port {
    Input,
    Output,
}

impl Port {
    pub fn word(self) -> &'static str {
        if self == Self::Input { "input" } else { "output" }
    }

    /// The name of a relay that stands for this side of `population`.
    pub fn of(self, population: &str) -> String {
        format!("{population}.{}", self.word())
    }
}

impl Description {
    /// A name becomes part of a file's name.
    pub fn is_fit_for_name(letter: char) -> bool {
        letter.is_alphanumeric() || ['_', '.'].contains(&letter)
    }

    /// A population's place, and the population.
    pub fn find(&self, name: &str) -> Result<(usize, &Population), String> {
        self.populations.iter().enumerate().find(|(_, population)| population.name == name).ok_or_else(|| {
            format!(
                "there is no population `{name}`{}",
                suggestion(name, self.populations.iter().map(|one| &*one.name))
            )
        })
    }

    /// The population that serves as the input or output of this name: a relay for it, or else itself.
    pub fn port(&self, port: Port, name: &str) -> Result<(usize, &Population), String> {
        let listed = if port == Port::Input { &self.inputs } else { &self.outputs };
        let found = [port.of(name), name.to_owned()].into_iter().find(|name| listed.contains(name));
        let word = port.word();
        self.find(&found.ok_or_else(|| {
            format!(
                "it has no {word} `{name}` or `{}`; its {word}s are: {}",
                port.of(name),
                listed.join(", ")
            )
        })?)
    }

    pub fn neurons(&self) -> usize {
        self.populations.iter().map(|population| population.size).sum()
    }

    /// The sizes of a projection's two populations.
    pub fn sizes(&self, link: &Link<String>) -> [usize; 2] {
        [&link.from, &link.to].map(|end| self.find(end).map_or(0, |(_, population)| population.size))
    }

    pub fn synapses(&self) -> usize {
        let count = |link: &Link<String>| link.weights.count(self.sizes(link)[0], self.sizes(link)[1]);
        self.projections.iter().map(count).sum()
    }

    /// Says by name what is wrong with one that was read from a file.
    pub fn check(&self) -> Result<(), String> {
        if !(1e-9..=1.0).contains(&self.step_s) {
            return Err(format!("`step_s` must be from 1e-9 to 1, not {}", self.step_s));
        }
        let names = self.populations.iter().map(|population| &*population.name).chain([&*self.name]);
        if let Some(name) =
            names.into_iter().find(|name| name.is_empty() || !name.chars().all(Self::is_fit_for_name))
        {
            return Err(format!("the name {name:?} may have only letters, digits, `_` and `.`"));
        }
        let mut neurons = 0usize;
        for (index, population @ Population { name, size, .. }) in self.populations.iter().enumerate() {
            neurons = neurons.saturating_add(*size);
            let fault = match population.check() {
                _ if self.find(name)?.0 != index => "there are two of that name".to_owned(),
                _ if *size == 0 => "it has no neurons".to_owned(),
                _ if neurons > MOST_NEURONS => format!("a network may have {MOST_NEURONS} neurons at most"),
                Ok(()) => continue,
                Err(fault) => fault,
            };
            return Err(format!("the population `{name}`: {fault}"));
        }
        for (key, names) in [("inputs", &self.inputs), ("outputs", &self.outputs)] {
            names
                .iter()
                .try_for_each(|name| self.find(name).map(drop))
                .map_err(|fault| format!("`{key}`: {fault}"))?;
        }
        self.projections.iter().try_for_each(|link| {
            link.check(|name| self.find(name))
                .map_err(|fault| format!("the projection from `{}` to `{}`: {fault}", link.from, link.to))
        })
    }

    /// Gives a population another number of neurons. All are wired as its first one was.
    pub(super) fn resize(&mut self, name: &str, size: usize) -> Result<(), String> {
        let (index, &Population { size: before, .. }) = self.find(name)?;
        self.populations[index].size = size;
        self.populations[index].input.truncate(1);
        for link in self.projections.iter_mut().filter(|link| link.from == name) {
            if let Weights::Matrix(matrix) = &mut link.weights {
                *matrix = matrix[..matrix.len() / before].repeat(size);
            }
        }
        self.check()
    }
}
