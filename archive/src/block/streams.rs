//! The levels `fast` and `default`: coded columns in zstd streams, of which a reader unpacks those that it needs.

use super::directory::{Directory, Extent};
use crate::column::{self, Coding, SizeEstimator, Values};
use crate::jobs;
use crate::wire::{Reader, compress, decompress};
use xas::{Level, Result};

/// A column of fewer coded bytes shares a stream, until that has [`SHARED_STREAM`] bytes.
const SMALL_COLUMN: usize = 24 << 10;
const SHARED_STREAM: usize = 128 << 10;

/// Fills in the directory's extents, and returns the streams.
pub fn pack(directory: &mut Directory, mut columns: Vec<Values>, may_spread: bool) -> Result<Vec<Vec<u8>>> {
    let (order, weight, level) = (directory.stream_order(), directory.weight(), directory.level);
    let shared_weight = if may_spread { weight } else { 0 };
    let ordered = order.iter().map(|&column| (column, std::mem::take(&mut columns[column]))).collect();
    let coded = jobs::map_with(
        shared_weight,
        ordered,
        || SizeEstimator::new(level),
        |estimator, (column, values)| {
            let codings: &[_] = match column < directory.paths.len() {
                true => &[Coding::Text, Coding::Dictionary],
                false => &[Coding::Text, Coding::Dictionary, Coding::Numbers],
            };
            Ok(column::write(&values.iter().collect::<Vec<_>>(), codings, estimator))
        },
    )?;

    directory.extents = vec![Extent::default(); columns.len()];
    let (mut streams, mut shared, mut total) = (Vec::<Vec<&[u8]>>::new(), None, 0);
    for (&column, parts) in order.iter().zip(&coded) {
        let length: usize = parts.iter().map(Vec::len).sum();
        let mut stream = streams.len();
        if length < SMALL_COLUMN {
            let filled;
            (stream, filled) = shared.filter(|&(_, filled)| filled < SHARED_STREAM).unwrap_or((stream, 0));
            shared = Some((stream, filled + length));
        }
        streams.resize(streams.len().max(stream + 1), Vec::new());
        streams[stream].extend(parts.iter().map(Vec::as_slice));
        directory.extents[column] = Extent { stream: stream as u32, length: length as u32 };
        total += length as u64;
    }
    let effort = effort(level, total * 100 / weight.max(1));
    jobs::map(shared_weight, streams, |parts| compress(&parts, effort)).into_iter().collect()
}

/// The zstd level. The less of a block is left after coding, the harder that is worked on, so that the time for a
/// megabyte of XML stays about the same.
fn effort(level: Level, percent_left: u64) -> i32 {
    match (level, percent_left) {
        (Level::Fast, ..50) => 5,
        (Level::Fast, _) => 4,
        (_, ..25) => 16,
        (_, ..50) => 12,
        _ => 10,
    }
}

/// The columns that are `wanted`. The others are left empty.
pub fn unpack(directory: &Directory, body: &[u8], wanted: impl Fn(usize) -> bool) -> Result<Vec<Values>> {
    let mut reader = Reader(body);
    let frames = directory.streams.iter().map(|&length| Ok((reader.bytes(length as usize)?, 0, Vec::new())));
    let mut streams = frames.collect::<Result<Vec<_>>>()?;
    reader.finish()?;
    for column in directory.stream_order() {
        let Extent { stream, length } = directory.extents[column];
        let (_, filled, members) = &mut streams[stream as usize];
        if wanted(column) {
            members.push((column, *filled..*filled + length as usize));
        }
        *filled += length as usize;
    }
    streams.retain(|(_, _, members)| !members.is_empty());

    let counts = directory.counts();
    let size = |column: usize| match column.checked_sub(directory.paths.len()) {
        Some(slot) => directory.slots[slot].size as usize,
        None => directory.slots_of(column).map(|(_, slot)| 4 * slot.count as usize).sum(),
    };
    // Unpacking is so quick that it takes four times the bytes to be worth a thread.
    let members = streams.iter().flat_map(|(_, _, members)| members);
    let weight: u64 = members.map(|&(column, _)| (size(column) + counts[column]) as u64).sum();
    let unpacked = jobs::map(weight / 4, streams, |(frame, length, members)| {
        let bytes = decompress(frame, length)?;
        let read = |(column, range)| Ok((column, column::read(&bytes[range], counts[column], size(column))?));
        members.into_iter().map(read).collect::<Result<Vec<(usize, _)>>>()
    });
    let mut columns: Vec<_> = counts.iter().map(|_| Values::default()).collect();
    for members in unpacked {
        members?.into_iter().for_each(|(column, values)| columns[column] = values);
    }
    Ok(columns)
}
