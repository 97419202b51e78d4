//! A column as numbers: its forms, and for each value a form and an integer.

use super::spelling::{Form, MOST_DIGITS, Parsed};
use crate::wire::{Reader, malformed};
use xas::Result;
use xas::format::bytes::put_varint;

const MOST_FORMS: usize = 48;

/// What turns the integers of a column into its values.
pub struct Scheme {
    /// An integer stands for itself times `unit`, times `10^-scale`.
    scale: u8,
    unit: i64,
    forms: Vec<Form>,
}

pub struct Numbers {
    pub scheme: Scheme,
    /// For each value its form, counted from 1, or 0 if it stays text.
    pub forms: Vec<i64>,
    /// One for each value that has a form.
    pub integers: Vec<i64>,
}

impl Numbers {
    /// `None` unless most of the values are numbers.
    pub fn new(values: &[&str]) -> Option<Self> {
        let scale = scale(values)?;
        let (mut known, mut latest) = (Vec::<Form>::new(), 0);
        let (mut forms, mut integers) = (Vec::with_capacity(values.len()), Vec::with_capacity(values.len()));
        for value in values {
            let form = Parsed::new(value).and_then(|parsed| {
                let integer = parsed.scaled(scale)?;
                // Staying with a form while it fits makes a column of one spelling settle on one form.
                if !known.get(latest).is_some_and(|form| form.fits(&parsed)) {
                    latest = known.iter().position(|form| form.fits(&parsed)).or_else(|| {
                        (known.len() < MOST_FORMS).then(|| known.push(Form::of(&parsed))).map(|()| known.len() - 1)
                    })?;
                }
                integers.push(integer);
                Some(latest as i64 + 1)
            });
            forms.push(form.unwrap_or(0));
        }
        if integers.len() * 2 <= values.len() {
            return None;
        }
        let divisor = integers.iter().try_fold(0, |divisor, integer| {
            Some(greatest_common_divisor(integer.unsigned_abs(), divisor)).filter(|&divisor| divisor != 1)
        });
        let unit = divisor.and_then(|divisor| i64::try_from(divisor).ok()).unwrap_or(1).max(1);
        if unit > 1 {
            integers.iter_mut().for_each(|integer| *integer /= unit);
        }
        Some(Numbers { scheme: Scheme { scale, unit, forms: known }, forms, integers })
    }
}

/// The decimals that are enough for nearly all values. A rare longer one stays text, or all would pay for its digits.
fn scale(values: &[&str]) -> Option<u8> {
    let probes = values.iter().step_by((values.len() / 256) | 1);
    let probed = probes.len();
    let mut decimals: Vec<_> = probes.filter_map(|value| Some(Parsed::new(value)?.decimals())).collect();
    decimals.sort_unstable();
    (decimals.len() * 2 > probed).then(|| decimals[decimals.len() - 1 - decimals.len() / 32])
}

fn greatest_common_divisor(mut a: u64, mut b: u64) -> u64 {
    while b != 0 {
        (a, b) = (b, a % b);
    }
    a
}

impl Scheme {
    pub fn write(&self, out: &mut Vec<u8>) {
        out.push(self.scale);
        put_varint(self.unit as u64, out);
        out.push(self.forms.len() as u8);
        self.forms.iter().for_each(|form| form.write(out));
    }

    pub fn read(reader: &mut Reader<'_>) -> Result<Self> {
        let (scale, unit) = (reader.below(usize::from(MOST_DIGITS) + 1, "a scale")? as u8, reader.number()? as i64);
        let forms = (0..reader.below(MOST_FORMS + 1, "a count of forms")?).map(|_| Form::read(reader, scale));
        Ok(Scheme { scale, unit, forms: forms.collect::<Result<_>>()? })
    }

    /// Appends the value that `integer` stands for in `form`, which counts from 1.
    #[inline]
    pub fn spell(&self, form: i64, integer: i64, out: &mut Vec<u8>) -> Result<()> {
        let form = usize::try_from(form).ok().and_then(|form| self.forms.get(form.checked_sub(1)?));
        let form = form.ok_or_else(|| malformed("a number has an unknown form"))?;
        form.spell(integer.wrapping_mul(self.unit), self.scale, out)
    }
}
