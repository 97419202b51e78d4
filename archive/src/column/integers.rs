//! A run of integers: their differences, as variable-length numbers whose bytes may be sorted into planes.

use super::estimator::{Parts, SizeEstimator};
use crate::wire::{Reader, malformed};
use xas::Result;
use xas::format::bytes::{put_varint, unzigzag, zigzag};

const PLANES: usize = 4;
/// For fewer integers, the trials take far longer than the packing.
const FEW: usize = 400;

/// Expects each integer from those before it.
#[derive(Clone, Copy)]
pub struct Predictor {
    /// 0 expects the base, 1 the last integer again, and 2 the last step again.
    order: u8,
    last: i64,
    step: i64,
}

impl Predictor {
    pub fn new(order: u8, base: i64) -> Self {
        Predictor { order, last: base, step: 0 }
    }

    #[inline(always)]
    pub fn expected(&self) -> i64 {
        self.last.wrapping_add(self.step)
    }

    #[inline(always)]
    pub fn see(&mut self, integer: i64) {
        if self.order > 1 {
            self.step = integer.wrapping_sub(self.last);
        }
        if self.order > 0 {
            self.last = integer;
        }
    }
}

#[derive(Clone, Copy)]
pub struct Layout {
    pub order: u8,
    in_planes: bool,
}

impl Layout {
    /// The layout under which a sample of `integers` packs best.
    pub fn choose(integers: &[i64], highest_order: u8, estimator: &mut SizeEstimator) -> Layout {
        let sample = &integers[estimator.sample(integers.len(), 4)];
        let mut best = (usize::MAX, Layout { order: 0, in_planes: false });
        if sample.iter().all(|&integer| integer == integers[0]) && sample.len() == integers.len() {
            return best.1;
        }
        if estimator.is_quick && sample.len() < FEW {
            return Layout::by_width(sample, highest_order);
        }
        for order in 0..=highest_order {
            for in_planes in [false, true].into_iter().skip(estimator.is_quick.into()) {
                let (layout, mut parts) = (Layout { order, in_planes }, Parts::new());
                layout.write(sample, &mut parts);
                let cost = estimator.cost(&parts);
                if cost < best.0 {
                    best = (cost, layout);
                }
                // With one byte for each integer there is nothing to sort into planes.
                if parts[1].len() == sample.len() {
                    break;
                }
            }
        }
        best.1
    }

    /// The layout that leaves the fewest bits.
    fn by_width(integers: &[i64], highest_order: u8) -> Layout {
        let layouts = (0..=highest_order).map(|order| Layout { order, in_planes: false });
        let width = |layout: &Layout| {
            layout.errors(integers, layout.base(integers)).map(|error| 64 - error.leading_zeros()).sum::<u32>()
        };
        layouts.min_by_key(width).unwrap_or(Layout { order: 0, in_planes: false })
    }

    /// What is written for each integer.
    fn errors(self, integers: &[i64], base: i64) -> impl Iterator<Item = u64> {
        let mut predictor = Predictor::new(self.order, base);
        integers.iter().map(move |&integer| {
            let error = integer.wrapping_sub(predictor.expected());
            predictor.see(integer);
            if self.order == 0 { error as u64 } else { zigzag(error) }
        })
    }

    pub fn base(self, integers: &[i64]) -> i64 {
        if self.order == 0 { integers.iter().min() } else { integers.first() }.copied().unwrap_or(0)
    }

    pub fn write(self, integers: &[i64], parts: &mut Parts) {
        let (base, last_plane) = (self.base(integers), if self.in_planes { PLANES - 1 } else { 0 });
        let (mut first, mut later) = (Vec::with_capacity(integers.len()), [const { Vec::new() }; PLANES - 1]);
        for mut rest in self.errors(integers, base) {
            if rest < 128 || !self.in_planes {
                put_varint(rest, &mut first);
                continue;
            }
            first.push(rest as u8 | 128);
            for plane in &mut later[..PLANES - 2] {
                rest >>= 7;
                plane.push(rest as u8 & 127 | u8::from(rest > 127) << 7);
                if rest < 128 {
                    break;
                }
            }
            if rest > 127 {
                put_varint(rest >> 7, &mut later[PLANES - 2]);
            }
        }
        let planes: Vec<_> = [first].into_iter().chain(later).take(last_plane + 1).collect();
        let mut head = vec![self.order | u8::from(self.in_planes) << 2];
        put_varint(zigzag(base), &mut head);
        planes.iter().for_each(|plane| put_varint(plane.len() as u64, &mut head));
        parts.push(head);
        parts.extend(planes);
    }
}

pub fn write(integers: &[i64], highest_order: u8, estimator: &mut SizeEstimator, parts: &mut Parts) {
    Layout::choose(integers, highest_order, estimator).write(integers, parts);
}

pub fn read(reader: &mut Reader<'_>, count: usize) -> Result<Vec<i64>> {
    let head @ (0..=2 | 4..=6) = reader.byte()? else { return Err(malformed("integers have an unknown layout")) };
    let (order, last_plane) = (head & 3, if head > 3 { PLANES - 1 } else { 0 });
    let mut predictor = Predictor::new(order, unzigzag(reader.number()?));
    let (mut lengths, mut planes) = ([0; PLANES], [Reader::default(); PLANES]);
    for length in &mut lengths[..=last_plane] {
        *length = reader.length()?;
    }
    for (plane, length) in planes.iter_mut().zip(lengths) {
        *plane = Reader(reader.bytes(length)?);
    }
    let [mut first, mut later @ ..] = planes;
    let mut integers = Vec::with_capacity(count.min(lengths[0]));
    for _ in 0..count {
        let mut byte = first.byte()?;
        let (mut number, mut digit) = (u64::from(byte & 127), 0);
        while byte > 127 {
            byte = if last_plane == 0 { first.byte()? } else { later[digit.min(PLANES - 2)].byte()? };
            digit += 1;
            if digit == 9 && byte > 1 {
                return Err(crate::wire::too_large());
            }
            number |= u64::from(byte & 127) << (7 * digit);
        }
        let integer = predictor.expected().wrapping_add(if order == 0 { number as i64 } else { unzigzag(number) });
        predictor.see(integer);
        integers.push(integer);
    }
    first.finish()?;
    later.into_iter().try_for_each(Reader::finish)?;
    Ok(integers)
}
