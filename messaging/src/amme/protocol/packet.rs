//! The layout of a packet: flags, the headers that they announce, and segments.

use crate::Result;
use crate::wire::{Reader, put_bytes};
use xas::format::bytes::put_varint;

const DATA: u64 = 0x001;
const ACKNOWLEDGEMENT: u64 = 0x002;
const SEQUENCE: u64 = 0x004;
const BUNDLE: u64 = 0x008;
const MORE: u64 = 0x010;
const CREDIT: u64 = 0x020;
const PROBE: u64 = 0x040;
const INDIVIDUAL: u64 = 0x080;
const OWN_TIME: u64 = 0x100;
const PEER_TIME: u64 = 0x200;
const CLOSE: u64 = 0x400;

/// The numbers are as they stand on the wire; the session knows what they are relative to.
#[derive(Debug, Default, PartialEq)]
pub(super) struct Packet<'a> {
    pub sequence: Option<u64>,
    pub acknowledgement: Option<u64>,
    /// Runs beyond the acknowledgement: how many segments are missing, and then how many have arrived.
    pub individual: Vec<(u64, u64)>,
    pub credit: Option<u64>,
    pub own_time: Option<u64>,
    pub peer_time: Option<u64>,
    /// Asks for an acknowledgement and credit at once.
    pub probe: bool,
    /// The reason for ending the connection, which is empty if nothing is wrong.
    pub close: Option<&'a str>,
    pub segments: Vec<&'a [u8]>,
    /// The last segment does not end its message.
    pub more: bool,
}

impl<'a> Packet<'a> {
    pub fn encode(&self, out: &mut Vec<u8>) {
        let numbers = [
            (SEQUENCE, self.sequence),
            (ACKNOWLEDGEMENT, self.acknowledgement),
            (CREDIT, self.credit),
            (OWN_TIME, self.own_time),
            (PEER_TIME, self.peer_time),
        ];
        let others = [
            (INDIVIDUAL, !self.individual.is_empty()),
            (PROBE, self.probe),
            (CLOSE, self.close.is_some()),
            (DATA, !self.segments.is_empty()),
            (BUNDLE, self.segments.len() > 1),
            (MORE, self.more),
        ];
        let flags = numbers.iter().map(|(flag, number)| (*flag, number.is_some())).chain(others);
        put_varint(flags.filter(|(_, set)| *set).map(|(flag, _)| flag).sum(), out);
        numbers.into_iter().filter_map(|(_, number)| number).for_each(|number| put_varint(number, out));
        if !self.individual.is_empty() {
            put_varint(self.individual.len() as u64, out);
            self.individual.iter().flat_map(|run| [run.0, run.1]).for_each(|number| put_varint(number, out));
        }
        if let Some(reason) = self.close {
            put_bytes(out, reason.as_bytes());
        }
        match self.segments[..] {
            [only] => out.extend_from_slice(only),
            _ => self.segments.iter().for_each(|segment| put_bytes(out, segment)),
        }
    }

    pub fn decode(bytes: &'a [u8]) -> Result<Self> {
        let mut reader = Reader::new("a packet", bytes);
        let flags = reader.number()?;
        let has = |flag| flags & flag != 0;
        if flags >= CLOSE << 1 {
            return Err(reader.malformed("has a flag that is not known"));
        }
        let mut number = |flag| has(flag).then(|| reader.number()).transpose();
        let mut packet = Packet {
            sequence: number(SEQUENCE)?,
            acknowledgement: number(ACKNOWLEDGEMENT)?,
            credit: number(CREDIT)?,
            own_time: number(OWN_TIME)?,
            peer_time: number(PEER_TIME)?,
            probe: has(PROBE),
            more: has(MORE),
            ..Packet::default()
        };
        for _ in 0..number(INDIVIDUAL)?.unwrap_or(0) {
            packet.individual.push((reader.number()?, reader.number()?));
        }
        packet.close = has(CLOSE).then(|| reader.text()).transpose()?;
        if !has(DATA) {
            let stray = has(SEQUENCE | BUNDLE | MORE) || !reader.rest().is_empty();
            return if stray { Err(reader.malformed("has data but no flag for it")) } else { Ok(packet) };
        }
        if has(BUNDLE) {
            while !reader.rest().is_empty() {
                packet.segments.push(reader.bytes()?);
            }
        } else {
            packet.segments.push(reader.rest());
        }
        if packet.segments.iter().any(|segment| segment.is_empty()) {
            return Err(reader.malformed("has an empty segment"));
        }
        Ok(packet)
    }
}
