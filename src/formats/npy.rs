//! A probe's file: a NumPy array of records, which is whole after every write.

use super::error::Error;
use crate::neuro::{Quantity, Samples};
use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

/// The header is padded to this, so that it can be rewritten as the array grows.
const HEADER_BYTES: usize = 192;
/// A record begins with its step and its time.
const STAMP_BYTES: usize = 16;

pub(crate) struct ProbeFile {
    path: PathBuf,
    file: File,
    quantity: Quantity,
    /// How many values of four bytes a record has.
    width: usize,
    records: u64,
}

impl ProbeFile {
    /// With `appends`, it goes on after the records that an earlier run has left.
    pub fn open(path: &Path, quantity: Quantity, appends: bool) -> Result<Self, Error> {
        let open = || {
            let file = File::options().read(true).write(true).create(true).truncate(false).open(path)?;
            let mut opened = Self { path: path.to_owned(), file, quantity, width: 1, records: 0 };
            if let Some(found) = opened.read_header().filter(|_| appends) {
                (opened.width, opened.records) = found;
            }
            opened.file.set_len(opened.end())?;
            opened.write_header().map(|()| opened)
        };
        open().map_err(|cause: io::Error| Error::new(path, format!("cannot be written: {cause}")))
    }

    pub fn write(&mut self, time_s: f64, Samples { steps, neurons, values }: &Samples) -> Result<(), Error> {
        let words = neurons
            .iter()
            .map(|neuron| neuron.to_le_bytes())
            .chain(values.iter().map(|value| value.to_le_bytes()));
        let words: Vec<[u8; 4]> = words.collect();
        let mut write = || {
            let width = words.len() / steps.len();
            if width > self.width {
                self.widen(width)?;
            }
            let mut bytes = Vec::new();
            for (step, row) in steps.iter().zip(words.chunks(width)) {
                self.add_record(
                    &mut bytes,
                    &[&step.to_le_bytes(), &time_s.to_le_bytes(), row.as_flattened()].concat(),
                );
            }
            self.file.seek(SeekFrom::Start(self.end()))?;
            self.file.write_all(&bytes)?;
            self.records += steps.len() as u64;
            self.write_header()
        };
        match steps.is_empty() {
            true => Ok(()),
            false => write().map_err(|cause| Error::new(&self.path, format!("cannot be written: {cause}"))),
        }
    }

    fn record_bytes(&self) -> usize {
        STAMP_BYTES + 4 * self.width
    }

    fn end(&self) -> u64 {
        HEADER_BYTES as u64 + self.records * self.record_bytes() as u64
    }

    /// NaN stands for a neuron that a population did not have at the time.
    fn add_record(&self, bytes: &mut Vec<u8>, record: &[u8]) {
        bytes.extend(record);
        bytes.extend(f32::NAN.to_le_bytes().iter().cycle().take(self.record_bytes() - record.len()));
    }

    fn widen(&mut self, width: usize) -> io::Result<()> {
        let (record_bytes, mut old, mut new) = (self.record_bytes(), Vec::new(), Vec::new());
        self.file.seek(SeekFrom::Start(HEADER_BYTES as u64))?;
        self.file.read_to_end(&mut old)?;
        self.width = width;
        old.chunks_exact(record_bytes).for_each(|record| self.add_record(&mut new, record));
        self.file.seek(SeekFrom::Start(HEADER_BYTES as u64))?;
        self.file.write_all(&new)
    }

    fn header(&self, width: usize, records: u64) -> Vec<u8> {
        let last = match self.quantity {
            Quantity::Spikes => "('neuron', '<u4')".to_owned(),
            other => format!("('{}', '<f4', ({width},))", other.word()),
        };
        let fields = format!("[('step', '<i8'), ('time_s', '<f8'), {last}]");
        let text = format!("{{'descr': {fields}, 'fortran_order': False, 'shape': ({records},)}}");
        let length = HEADER_BYTES - 10;
        [
            b"\x93NUMPY\x01\x00",
            &(length as u16).to_le_bytes()[..],
            format!("{text:<0$}\n", length - 1).as_bytes(),
        ]
        .concat()
    }

    fn write_header(&mut self) -> io::Result<()> {
        self.file.rewind()?;
        self.file.write_all(&self.header(self.width, self.records))
    }

    /// The width and the count of records, if the file is one that [`Self::write_header`] has written.
    fn read_header(&mut self) -> Option<(usize, u64)> {
        let mut header = [0; HEADER_BYTES];
        self.file.read_exact(&mut header).ok()?;
        let text = String::from_utf8_lossy(&header);
        let number_after = |key: &str| text.split_once(key)?.1.split_once(',')?.0.parse::<u64>().ok();
        let (width, records) = (number_after("'<f4', (").unwrap_or(1) as usize, number_after("'shape': (")?);
        (self.header(width, records) == header).then_some((width, records))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_file_grows_wider_and_goes_on_after_a_restart() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("a.npy");
        for (appends, values) in
            [(false, vec![9.0]), (false, vec![1.0]), (true, vec![2.0, 3.0]), (true, vec![4.0])]
        {
            let samples = Samples { steps: vec![7], values, ..Samples::default() };
            ProbeFile::open(&path, Quantity::Voltage, appends).unwrap().write(0.5, &samples).unwrap();
        }
        let bytes = std::fs::read(&path).unwrap();
        assert!(
            String::from_utf8_lossy(&bytes)
                .contains("('voltage', '<f4', (2,))], 'fortran_order': False, 'shape': (3,)}")
        );
        let rows = bytes[HEADER_BYTES..].chunks(24).flat_map(|record| record[STAMP_BYTES..].as_chunks().0);
        assert_eq!(
            format!("{:?}", Vec::from_iter(rows.map(|word| f32::from_le_bytes(*word)))),
            "[1.0, NaN, 2.0, 3.0, 4.0, NaN]"
        );
    }
}
