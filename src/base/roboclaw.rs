//! A RoboClaw's packet serial protocol: big-endian, with a CRC over address, command and data.

use anyhow::{Context, Result, ensure};
use crc::{CRC_16_XMODEM, Crc};
use std::io::{Read, Write};

const CRC: Crc<u16> = Crc::<u16>::new(&CRC_16_XMODEM);
const ACKNOWLEDGED: u8 = 0xFF;
const SET_TIMEOUT: u8 = 14;
const READ_TIMEOUT: u8 = 15;
const DRIVE_BY_DUTY: u8 = 34;
const DRIVE_BY_SPEED: u8 = 37;
const READ_COUNTS: u8 = 78;

/// What both motors are to do, M1 first.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Drive {
    Duty([i16; 2]),
    CountsPerSecond([i32; 2]),
}

/// `Line`'s reads must time out: the controller answers a bad packet with silence.
pub(crate) struct Roboclaw<Line> {
    pub line: Line,
    pub address: u8,
}

impl<Line: Read + Write> Roboclaw<Line> {
    /// Has the controller stop both motors by itself after this much silence, and checks that it will.
    pub fn set_timeout(&mut self, timeout_s: f64) -> Result<()> {
        let tenths = (timeout_s * 10.0).round() as u8;
        self.write(SET_TIMEOUT, &[tenths])?;
        ensure!(
            self.read(READ_TIMEOUT)? == [tenths],
            "it does not keep its serial time-out: update its firmware"
        );
        Ok(())
    }

    pub fn drive(&mut self, drive: Drive) -> Result<()> {
        match drive {
            Drive::Duty(duties) => self.write(DRIVE_BY_DUTY, duties.map(i16::to_be_bytes).as_flattened()),
            Drive::CountsPerSecond(speeds) => {
                self.write(DRIVE_BY_SPEED, speeds.map(i32::to_be_bytes).as_flattened())
            }
        }
    }

    /// The encoders of M1 and M2. They wrap.
    pub fn counts(&mut self) -> Result<[i32; 2]> {
        let bytes: [u8; 8] = self.read(READ_COUNTS)?;
        let (counts, _) = bytes.as_chunks();
        Ok([counts[0], counts[1]].map(i32::from_be_bytes))
    }

    fn write(&mut self, command: u8, data: &[u8]) -> Result<()> {
        let mut packet = [&[self.address, command], data].concat();
        packet.extend(CRC.checksum(&packet).to_be_bytes());
        self.line.write_all(&packet).context("cannot write to it")?;
        ensure!(self.receive()? == [ACKNOWLEDGED], "its answer is garbled: check the baud rate");
        Ok(())
    }

    fn read<const BYTES: usize>(&mut self, command: u8) -> Result<[u8; BYTES]> {
        let request = [self.address, command];
        self.line.write_all(&request).context("cannot write to it")?;
        let (data, checksum) = (self.receive::<BYTES>()?, u16::from_be_bytes(self.receive()?));
        ensure!(checksum == CRC.checksum(&[&request[..], &data].concat()), "its answer has a wrong CRC");
        Ok(data)
    }

    fn receive<const BYTES: usize>(&mut self) -> Result<[u8; BYTES]> {
        let mut bytes = [0; BYTES];
        (self.line.read_exact(&mut bytes).ok()).context(
            "it does not answer: check its power, its address and that it is in packet serial mode",
        )?;
        Ok(bytes)
    }
}
