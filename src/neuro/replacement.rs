//! Putting another description in a network's place, under the ids that its behaviour holds.

use super::description::{Description, Port};
use super::network::{Network, Ports};
use super::population::PopulationId;
use super::probe::Probe;
use super::projection::{Link, Weights};

/// Where a population or a projection lies that a replacement has left out.
const ABSENT: usize = usize::MAX;

impl Network {
    /// A mismatch is refused by name, and changes nothing. Returns a remark if a part of `new` is not used.
    pub(crate) fn replace(&mut self, new: &Description) -> Result<Option<String>, String> {
        new.check()?;
        let (old, Ports { inputs, outputs, remembered, elastic, .. }) = (self.description(), &self.ports);
        if new.step_s != old.step_s {
            return Err(format!("it steps by {} s, but must step by {} s", new.step_s, old.step_s));
        }
        let by_name =
            |index: &usize| new.find(&old.populations[*index].name).map_or(ABSENT, |(index, _)| index);
        let (mut entries, mut exits): (Vec<_>, Vec<_>) =
            (self.entries.iter().map(by_name).collect(), self.exits.iter().map(by_name).collect());
        for (port, ids, places) in [(Port::Input, inputs, &mut entries), (Port::Output, outputs, &mut exits)]
        {
            for id in ids {
                let own = &old.populations[id.0];
                let (index, found) = new.port(port, &own.name)?;
                if found.size != own.size && Some(*id) != *elastic {
                    let (word, name) = (port.word(), &own.name);
                    return Err(format!(
                        "its {word} `{name}` has {} neurons, but must have {}",
                        found.size, own.size
                    ));
                }
                places[id.0] = index;
            }
        }
        let (mut new, mut slots, mut remark) = (new.clone(), vec![ABSENT; self.slots.len()], None);
        if let Some(id) = elastic {
            let (name, size) = (new.populations[entries[id.0]].name.clone(), old.populations[id.0].size);
            new.clone().resize(&name, size + 1).map_err(|fault| {
                format!("`{name}` grows with what the robot meets, so it must send by matrix or all_to_all: {fault}")
            })?;
            new.resize(&name, size)?;
        }
        if let Some(id) = remembered {
            let Link { from, to, weights, .. } = &old.projections[id.0];
            let fits = |link: &Link<String>| {
                (&link.from, &link.to) == (from, to)
                    && matches!(&link.weights, Weights::Matrix(matrix) if matrix.len() == weights.values().len())
            };
            slots[id.0] = new.projections.iter().position(fits).ok_or_else(|| {
                let count = weights.values().len();
                format!("it needs a matrix of {count} weights from `{from}` to `{to}`, for what the robot has learned")
            })?;
            if std::mem::replace(&mut new.projections[slots[id.0]].weights, weights.clone()) != *weights {
                remark = Some(format!(
                    "its weights from `{from}` to `{to}` give way to what the robot has learned"
                ));
            }
        }
        self.rebuild(new)?;
        (self.entries, self.exits, self.slots, self.is_replaced) = (entries, exits, slots, true);
        self.size_logs();
        Ok(remark)
    }

    /// Gives the elastic input this many neurons, and puts the whole network at rest.
    pub(crate) fn resize(&mut self, population: PopulationId, size: usize) {
        let mut new = self.description();
        let name = new.populations[self.entries[population.0]].name.clone();
        new.resize(&name, size).and_then(|()| self.rebuild(new)).expect("a replacement is tried for this");
        self.size_logs();
    }

    fn rebuild(&mut self, description: Description) -> Result<(), String> {
        let fresh = Self::described_by(description)?;
        (self.earlier, self.populations, self.projections) =
            (self.activity(), fresh.populations, fresh.projections);
        self.mismatch(self.mismatch.0, self.mismatch.1);
        self.probes.iter_mut().for_each(Probe::rest);
        Ok(())
    }

    fn size_logs(&mut self) {
        for (id, train) in &mut self.logs {
            train.size =
                self.populations.get(self.exits[id.0]).map_or(train.size, |neurons| neurons.kind.size);
        }
    }
}
