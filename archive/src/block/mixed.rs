//! The level `max`: a block in document order through one context-mixing model, so that neighbouring fields predict
//! one another. Each column is still coded as text or as numbers, whichever suits it.

use super::directory::{Directory, Kind};
use super::tape::{END, Tape};
use crate::column::integers::{Layout, Predictor};
use crate::column::numbers::{Numbers, Scheme};
use crate::column::{self, Coding, SizeEstimator, Values, too_long};
use crate::progress::Task;
use crate::wire::{Reader, ends_early, malformed, not_utf8};
use xas::Result;
use xas::format::bytes::{put_varint, unzigzag, zigzag};
use xas_entropy::{BitCoder, FieldModel, RangeDecoder, RangeEncoder};

/// The key of the bytes that describe the numeric columns.
const PLANS: u32 = 0;

fn shape_key(path: u32) -> u32 {
    path << 2 | 1
}

/// Values are keyed by their attribute's or element's local name, so that `name` under any path learns from the others.
fn value_keys(directory: &Directory) -> Vec<u32> {
    let mut name_of_path = vec![0; directory.paths.len()];
    for slot in directory.slots.iter().filter(|slot| slot.kind == Kind::Element) {
        name_of_path[slot.detail as usize] = directory.names[slot.name as usize][2];
    }
    let keys = name_of_path.iter().enumerate().flat_map(|(path, &own)| {
        directory.slots_of(path).map(move |(_, slot)| {
            let name = if slot.kind == Kind::Attribute { directory.names[slot.name as usize][2] } else { own };
            (name << 4 | slot.kind as u32) << 2
        })
    });
    keys.collect()
}

fn number_key(slot: u32) -> u32 {
    slot << 2 | 2
}

fn form_key(slot: u32) -> u32 {
    slot << 2 | 3
}

fn model(directory: &Directory) -> FieldModel {
    let load: u64 = directory.slots.iter().map(|slot| u64::from(slot.size) + u64::from(slot.count)).sum();
    FieldModel::new(load.max(1).ilog2() as u8 + 4)
}

/// How a column is best coded as numbers, unless it is better off as text.
fn plan(values: &Values, estimator: &mut SizeEstimator) -> Option<(Numbers, u8, i64)> {
    let values: Vec<_> = values.iter().collect();
    if column::choose(&values, &[Coding::Text, Coding::Numbers], estimator).0 != Coding::Numbers {
        return None;
    }
    let numbers = Numbers::new(&values)?;
    let layout = Layout::choose(&numbers.integers, 2, estimator);
    let base = layout.base(&numbers.integers);
    Some((numbers, layout.order, base))
}

pub fn pack(directory: &Directory, tape: &Tape, task: &mut Task) -> Result<Vec<u8>> {
    let (mut estimator, mut plans, mut numeric) = (SizeEstimator::new(directory.level)?, Vec::new(), Vec::new());
    for (slot, values) in tape.sort(directory)?.iter().skip(directory.paths.len()).enumerate() {
        numeric.push(plan(values, &mut estimator).map(|(numbers, order, base)| {
            put_varint(slot as u64, &mut plans);
            plans.push(order);
            put_varint(zigzag(base), &mut plans);
            numbers.scheme.write(&mut plans);
            (numbers.forms.into_iter(), numbers.integers.into_iter(), Predictor::new(order, base))
        }));
    }

    let (mut bytes, mut model, keys) = (Vec::new(), model(directory), value_keys(directory));
    let mut encoder = RangeEncoder::new(&mut bytes);
    model.encode_number(&mut encoder, PLANS, 0, plans.len() as i64);
    plans.iter().for_each(|&byte| model.encode_number(&mut encoder, PLANS, 0, byte.into()));
    let mut open: Vec<_> = directory.open_paths().collect();
    let (mut text, mut lengths) = (tape.text.as_bytes(), tape.lengths.iter());
    let work = tape.entries.len() + text.len();
    for (index, &entry) in tape.entries.iter().enumerate() {
        task.reach(index + tape.text.len() - text.len(), work);
        let Some(&path) = open.last() else { break };
        if entry == END {
            model.encode_choice(&mut encoder, shape_key(path), 0);
            open.pop();
            continue;
        }
        model.encode_choice(&mut encoder, shape_key(path), entry - directory.paths[path as usize].start + 1);
        let slot = &directory.slots[entry as usize];
        if slot.kind == Kind::Element {
            open.push(slot.detail);
        } else if slot.kind.has_column() {
            let value = lengths.next().and_then(|&length| text.split_off(..length as usize)).unwrap_or_default();
            if let Some((forms, integers, predictor)) = &mut numeric[entry as usize] {
                let form = forms.next().unwrap_or(0);
                model.encode_choice(&mut encoder, form_key(entry), form as u32);
                if form != 0 {
                    let integer = integers.next().unwrap_or(0);
                    model.encode_number(&mut encoder, number_key(entry), predictor.expected(), integer);
                    predictor.see(integer);
                    continue;
                }
            }
            model.encode_text(&mut encoder, keys[entry as usize], value);
        }
    }
    encoder.finish();
    Ok(bytes)
}

pub fn unpack(directory: &Directory, body: &[u8], task: &mut Task) -> Result<Vec<Values>> {
    let (mut decoder, mut model, keys) = (RangeDecoder::new(body), model(directory), value_keys(directory));
    let mut numeric = read_plans(directory, &mut model, &mut decoder)?;
    // What the directory allows each slot, in uses and in bytes. It is all that stops a stream of nearly free events.
    let mut left: Vec<_> = directory.slots.iter().map(|slot| (slot.count, slot.size as usize)).collect();
    let (mut open, mut tape, mut text) = (directory.open_paths().collect::<Vec<_>>(), Tape::default(), Vec::new());
    let work = left.iter().map(|&(uses, bytes)| uses as usize + bytes).sum();
    while let Some(&path) = open.last() {
        task.reach(tape.lengths.len() + text.len(), work);
        let (rank, slots) = (model.decode_choice(&mut decoder, shape_key(path)), &directory.paths[path as usize]);
        if decoder.overran() {
            return Err(ends_early());
        }
        if rank == 0 {
            tape.entries.push(END);
            open.pop();
            continue;
        }
        let entry = slots.clone().nth(rank as usize - 1).ok_or_else(|| malformed("a shape has an unknown slot"))?;
        let (slot, (uses, bytes)) = (&directory.slots[entry as usize], &mut left[entry as usize]);
        *uses = uses.checked_sub(1).ok_or_else(too_long)?;
        tape.entries.push(entry);
        if slot.kind == Kind::Element {
            open.push(slot.detail);
        } else if slot.kind.has_column() {
            let start = text.len();
            if let Some((scheme, predictor)) = &mut numeric[entry as usize]
                && let form @ 1.. = model.decode_choice(&mut decoder, form_key(entry))
            {
                let integer = model.decode_number(&mut decoder, number_key(entry), predictor.expected());
                predictor.see(integer);
                scheme.spell(form.into(), integer, &mut text)?;
            } else if !model.decode_text(&mut decoder, keys[entry as usize], *bytes, &mut text) {
                return Err(too_long());
            }
            *bytes = bytes.checked_sub(text.len() - start).ok_or_else(too_long)?;
            tape.lengths.push((text.len() - start) as u32);
        }
    }
    if decoder.finish() != Some(body.len()) {
        return Err(malformed("the code does not end where its stream does"));
    }
    drop(model);
    tape.text = String::from_utf8(text).map_err(|_| not_utf8())?;
    tape.sort(directory)
}

fn read_plans(
    directory: &Directory,
    model: &mut FieldModel,
    decoder: &mut RangeDecoder<'_>,
) -> Result<Vec<Option<(Scheme, Predictor)>>> {
    // The forms of a column are made of its values.
    let most: u64 = directory.slots.iter().map(|slot| u64::from(slot.size) * 8 + 32).sum();
    let (length, mut plans) = (model.decode_number(decoder, PLANS, 0) as u64, Vec::new());
    while (plans.len() as u64) < length {
        if length > most || decoder.overran() {
            return Err(ends_early());
        }
        plans.push(model.decode_number(decoder, PLANS, 0) as u8);
    }
    let (mut reader, mut numeric) = (Reader(&plans), directory.slots.iter().map(|_| None).collect::<Vec<_>>());
    while !reader.0.is_empty() {
        let slot = reader.below(numeric.len(), "a slot")?;
        let predictor = Predictor::new(reader.below(3, "an order")? as u8, unzigzag(reader.number()?));
        numeric[slot] = Some((Scheme::read(&mut reader)?, predictor));
    }
    Ok(numeric)
}
