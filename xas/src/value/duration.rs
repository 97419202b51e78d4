//! Durations, which count months apart from seconds.

use super::lexical::{invalid, parse_nanoseconds, write_nanoseconds};
use super::time_fields::DurationFields;
use crate::{Error, syntax};
use core::{fmt, str};

/// An `xsd:duration`: months and seconds, both forward or both backward.
///
/// ```
/// let duration: xas::Duration = "P1Y2MT90M".parse()?;
/// assert_eq!((duration.months(), duration.time().as_secs()), (14, 5400));
/// assert_eq!(duration.to_string(), "P1Y2MT1H30M");
/// # Ok::<(), xas::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Duration {
    negative: bool,
    months: u32,
    seconds: u64,
    nanoseconds: u32,
}

impl Duration {
    /// `months` and `time` forward. Negate it to go backward.
    pub const fn new(months: u32, time: core::time::Duration) -> Self {
        Duration { negative: false, months, seconds: time.as_secs(), nanoseconds: time.subsec_nanos() }
    }

    /// Whether it goes backward. Zero does not.
    pub const fn is_negative(&self) -> bool {
        self.negative
    }

    /// The years and months, as months.
    pub const fn months(&self) -> u32 {
        self.months
    }

    /// The days, hours, minutes and seconds.
    pub const fn time(&self) -> core::time::Duration {
        core::time::Duration::new(self.seconds, self.nanoseconds)
    }

    pub(super) fn parse(text: &str) -> Option<Self> {
        let DurationFields { is_negative, counts, fraction } = DurationFields::parse(text)?;
        let months = total(&counts[..2], &[12, 1])?.try_into().ok()?;
        let seconds = total(&counts[2..], &[86_400, 3600, 60, 1])?;
        let forward = Duration { negative: false, months, seconds, nanoseconds: parse_nanoseconds(fraction)? };
        Some(if is_negative { -forward } else { forward })
    }
}

/// The sum of `counts`, each in its unit.
fn total(counts: &[Option<&[u8]>], units: &[u64]) -> Option<u64> {
    counts.iter().zip(units).try_fold(0, |sum: u64, (digits, &unit)| {
        let count: u64 = digits.map_or(Some(0), |digits| str::from_utf8(digits).ok()?.parse().ok())?;
        sum.checked_add(count.checked_mul(unit)?)
    })
}

impl core::ops::Neg for Duration {
    type Output = Self;

    fn neg(self) -> Self {
        Duration { negative: !self.negative && self != Duration::default(), ..self }
    }
}

impl From<core::time::Duration> for Duration {
    fn from(time: core::time::Duration) -> Self {
        Duration::new(0, time)
    }
}

impl From<chrono::TimeDelta> for Duration {
    fn from(delta: chrono::TimeDelta) -> Self {
        let forward = Duration::new(0, delta.abs().to_std().unwrap_or_default());
        if delta < chrono::TimeDelta::zero() { -forward } else { forward }
    }
}

impl str::FromStr for Duration {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        Self::parse(syntax::trim(text)).ok_or_else(|| invalid("a duration such as `P1DT2H`", text))
    }
}

impl fmt::Display for Duration {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let field = |f: &mut fmt::Formatter<'_>, count: u64, letter: char| match count {
            0 => Ok(()),
            _ => write!(f, "{count}{letter}"),
        };
        f.write_str(if self.negative { "-P" } else { "P" })?;
        field(f, u64::from(self.months / 12), 'Y')?;
        field(f, u64::from(self.months % 12), 'M')?;
        field(f, self.seconds / 86_400, 'D')?;
        let within_day = self.seconds % 86_400;
        let needs_seconds = !within_day.is_multiple_of(60) || self.nanoseconds != 0 || *self == Duration::default();
        if within_day != 0 || needs_seconds {
            f.write_str("T")?;
        }
        field(f, within_day / 3600, 'H')?;
        field(f, within_day / 60 % 60, 'M')?;
        if needs_seconds {
            write!(f, "{}", within_day % 60)?;
            write_nanoseconds(self.nanoseconds, f)?;
            f.write_str("S")?;
        }
        Ok(())
    }
}
