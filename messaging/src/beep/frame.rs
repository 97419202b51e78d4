//! The syntax of frames (RFC 3080, section 2.2.1; RFC 3081, section 3.1.3).

use crate::{Error, Result};
use std::fmt::Display;

/// The greatest channel number, message number, size and window.
pub(super) const MAX_NUMBER: u32 = i32::MAX as u32;
/// The most bytes in a message, and so in a frame.
pub(super) const MAX_MESSAGE: usize = 64 << 10;
/// That of an `ANS` frame whose five numbers have ten digits each.
const MAX_HEADER: usize = 62;
const TRAILER: &[u8] = b"END\r\n";

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Kind {
    Message,
    Reply,
    Error,
    /// One of several replies, with its number.
    Answer(u32),
    /// The end of those.
    Null,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Header {
    pub kind: Kind,
    pub channel: u32,
    pub message: u32,
    /// Another frame of the same message follows.
    pub more: bool,
    /// How many bytes of payload the channel has carried in this direction before, modulo 2³².
    pub sequence: u32,
}

#[derive(Debug, PartialEq)]
pub(super) enum Frame<'a> {
    Data(Header, &'a [u8]),
    /// Its sender takes `window` bytes, counted from the sequence number `acknowledged`.
    Seq {
        channel: u32,
        acknowledged: u32,
        window: u32,
    },
}

pub(super) fn poorly_formed(problem: impl Display) -> Error {
    Error::protocol(format_args!("a BEEP frame {problem}"))
}

impl<'a> Frame<'a> {
    /// The first frame of `bytes` and its length, if it is all here.
    ///
    /// ```text
    /// data = keyword SP channel SP msgno SP ("." / "*") SP seqno SP size [SP ansno] CRLF payload "END" CRLF
    /// seq  = "SEQ" SP channel SP ackno SP window CRLF
    /// ```
    pub fn parse(bytes: &'a [u8]) -> Result<Option<(Self, usize)>> {
        let Some(end) = bytes.iter().take(MAX_HEADER).position(|&byte| byte == b'\n') else {
            return if bytes.len() < MAX_HEADER { Ok(None) } else { Err(poorly_formed("has too long a header")) };
        };
        let line = bytes[..end].strip_suffix(b"\r").ok_or_else(|| poorly_formed("has a header with no CR LF"))?;
        let fields: Vec<_> = line.split(|&byte| byte == b' ').collect();
        let kind = match fields[..] {
            [b"SEQ", channel, acknowledged, window] => {
                let (channel, window) = (number(channel, MAX_NUMBER)?, number(window, MAX_NUMBER)?);
                return Ok(Some((
                    Frame::Seq { channel, acknowledged: number(acknowledged, u32::MAX)?, window },
                    end + 1,
                )));
            }
            [b"MSG", _, _, _, _, _] => Kind::Message,
            [b"RPY", _, _, _, _, _] => Kind::Reply,
            [b"ERR", _, _, _, _, _] => Kind::Error,
            [b"ANS", _, _, _, _, _, answer] => Kind::Answer(number(answer, u32::MAX)?),
            [b"NUL", _, _, b".", _, b"0"] => Kind::Null,
            _ => return Err(poorly_formed("has an unknown keyword, or the wrong fields for it")),
        };
        let more = match fields[3] {
            b"." => false,
            b"*" => true,
            _ => return Err(poorly_formed("has a continuation mark other than `.` and `*`")),
        };
        let (channel, message) = (number(fields[1], MAX_NUMBER)?, number(fields[2], MAX_NUMBER)?);
        let header = Header { kind, channel, message, more, sequence: number(fields[4], u32::MAX)? };
        let size = number(fields[5], MAX_NUMBER)? as usize;
        if size > MAX_MESSAGE {
            return Err(poorly_formed(format_args!("is over the limit of {MAX_MESSAGE} bytes")));
        }
        let length = end + 1 + size + TRAILER.len();
        let Some(rest) = bytes.get(end + 1..length) else { return Ok(None) };
        let payload = rest.strip_suffix(TRAILER).ok_or_else(|| poorly_formed("has no END where its size says"))?;
        Ok(Some((Frame::Data(header, payload), length)))
    }

    pub fn write(&self, out: &mut Vec<u8>) {
        match *self {
            Frame::Seq { channel, acknowledged, window } => {
                out.extend(format!("SEQ {channel} {acknowledged} {window}\r\n").bytes());
            }
            Frame::Data(Header { kind, channel, message, more, sequence }, payload) => {
                let (keyword, answer) = match kind {
                    Kind::Message => ("MSG", String::new()),
                    Kind::Reply => ("RPY", String::new()),
                    Kind::Error => ("ERR", String::new()),
                    Kind::Answer(number) => ("ANS", format!(" {number}")),
                    Kind::Null => ("NUL", String::new()),
                };
                let (more, size) = (if more { '*' } else { '.' }, payload.len());
                out.extend(format!("{keyword} {channel} {message} {more} {sequence} {size}{answer}\r\n").bytes());
                out.extend_from_slice(payload);
                out.extend_from_slice(TRAILER);
            }
        }
    }
}

pub(super) fn number(digits: &[u8], greatest: u32) -> Result<u32> {
    let text = str::from_utf8(digits).ok().filter(|text| text.bytes().all(|byte| byte.is_ascii_digit()));
    let number = text.and_then(|text| text.parse().ok()).filter(|&number| number <= greatest);
    number.ok_or_else(|| poorly_formed("has a number that is malformed or out of range"))
}

/// The body of a message, which is a MIME entity (section 2.2.2). `None` if its headers are malformed or encode it.
pub(super) fn body_of(mut payload: &[u8]) -> Option<&[u8]> {
    while !payload.is_empty() {
        let end = payload.windows(2).position(|pair| pair == b"\r\n")?;
        let line = payload[..end].to_ascii_lowercase();
        payload = &payload[end + 2..];
        match line.strip_prefix(b"content-transfer-encoding:").map(<[u8]>::trim_ascii) {
            None if line.is_empty() => break,
            None | Some(b"binary" | b"8bit" | b"7bit") => {}
            Some(_) => return None,
        }
    }
    Some(payload)
}

/// Panics unless `bytes` are frames, each of which is written as it was read.
#[cfg(fuzzing)]
pub(crate) fn assert_whole_frames(bytes: &[u8]) {
    let mut again = Vec::new();
    while again.len() < bytes.len() {
        Frame::parse(&bytes[again.len()..]).expect("it is well formed").expect("it is whole").0.write(&mut again);
    }
    assert_eq!(again, bytes);
}
