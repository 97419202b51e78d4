//! Exact arithmetic on [`Decimal`]. It never overflows, and rounds only when asked to.

use super::Decimal;
use alloc::format;
use alloc::string::ToString;
use core::iter::Sum;
use core::ops::{Add, AddAssign, Mul, MulAssign, Neg, Sub, SubAssign};
use num_bigint::{BigInt, Sign};

/// Which way [`Decimal::round`] goes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Rounding {
    /// To the nearest, and a half away from zero, as on most invoices: 2.5 to 3, and -2.5 to -3.
    HalfAwayFromZero,
    /// To the nearest, and a half to the even neighbour, as banks do: 2.5 to 2, and 3.5 to 4.
    HalfEven,
    /// The digits are cut off.
    TowardZero,
    /// To the neighbour that is further from zero.
    AwayFromZero,
    /// To the lower neighbour.
    Floor,
    /// To the higher neighbour.
    Ceiling,
}

/// `mantissa` × 10<sup>−`scale`</sup>, for what does not fit in 64 bits.
struct Wide {
    mantissa: BigInt,
    scale: usize,
}

fn power_of_ten(exponent: usize) -> BigInt {
    BigInt::from(10).pow(exponent.try_into().expect("no number has four billion digits"))
}

impl Wide {
    fn of(decimal: &Decimal) -> Self {
        let mantissa = match decimal.to_parts() {
            Some((mantissa, _)) => mantissa.into(),
            None => {
                decimal.to_string().replace('.', "").parse().expect("a decimal's text is a sign, digits and a point")
            }
        };
        Wide { mantissa, scale: decimal.scale() }
    }

    /// The mantissa at a scale that is no smaller.
    fn at(&self, scale: usize) -> BigInt {
        &self.mantissa * power_of_ten(scale - self.scale)
    }

    fn narrow(self) -> Decimal {
        if let (Ok(mantissa), Ok(scale)) = (i64::try_from(&self.mantissa), u8::try_from(self.scale)) {
            return Decimal::new(mantissa, scale);
        }
        let digits = self.mantissa.magnitude().to_string();
        let digits = "0".repeat((self.scale + 1).saturating_sub(digits.len())) + &digits;
        let (whole, fraction) = digits.split_at(digits.len() - self.scale);
        let sign = if self.mantissa.sign() == Sign::Minus { "-" } else { "" };
        Decimal::parse(&format!("{sign}{whole}.{fraction}")).expect("that is how a decimal is written")
    }
}

impl Decimal {
    /// How many digits it has after the point.
    pub fn scale(&self) -> usize {
        self.to_parts().map_or_else(
            || self.to_string().split_once('.').map_or(0, |(_, rest)| rest.len()),
            |(_, scale)| scale.into(),
        )
    }

    /// The number with exactly `scale` digits after the point. Zeros are added if it has fewer.
    ///
    /// ```
    /// use xas::{Decimal, Rounding};
    ///
    /// let lines = [Decimal::new(1999, 2) * Decimal::from(3), "0.105".parse()?];
    /// let total: Decimal = lines.iter().sum();
    /// assert_eq!(total.to_string(), "60.075");
    /// assert_eq!(total.round(2, Rounding::HalfAwayFromZero).to_string(), "60.08");
    /// # Ok::<(), xas::Error>(())
    /// ```
    #[must_use]
    pub fn round(&self, scale: u8, rounding: Rounding) -> Decimal {
        let (wide, scale) = (Wide::of(self), usize::from(scale));
        if wide.scale <= scale {
            return Wide { mantissa: wide.at(scale), scale }.narrow();
        }
        let unit = power_of_ten(wide.scale - scale);
        let (kept, rest) = (&wide.mantissa / &unit, &wide.mantissa % &unit);
        let against_half = (rest.magnitude() * 2u8).cmp(unit.magnitude());
        let goes_away = match rounding {
            Rounding::HalfAwayFromZero => against_half.is_ge(),
            Rounding::HalfEven => against_half.is_gt() || (against_half.is_eq() && kept.bit(0)),
            Rounding::TowardZero => false,
            Rounding::AwayFromZero => true,
            Rounding::Floor => rest.sign() == Sign::Minus,
            Rounding::Ceiling => rest.sign() == Sign::Plus,
        };
        let step = BigInt::from_biguint(rest.sign(), u8::from(goes_away).into());
        Wide { mantissa: kept + step, scale }.narrow()
    }

    /// The number without its sign.
    #[must_use]
    pub fn abs(&self) -> Decimal {
        if *self < Decimal::default() { -self } else { self.clone() }
    }

    fn plus(&self, other: &Decimal) -> Decimal {
        let short = || {
            let ((a, a_scale), (b, b_scale)) = (self.to_parts()?, other.to_parts()?);
            let scale = a_scale.max(b_scale);
            let at = |mantissa: i64, own: u8| mantissa.checked_mul(10i64.checked_pow((scale - own).into())?);
            Some(Decimal::new(at(a, a_scale)?.checked_add(at(b, b_scale)?)?, scale))
        };
        short().unwrap_or_else(|| {
            let (a, b) = (Wide::of(self), Wide::of(other));
            let scale = a.scale.max(b.scale);
            Wide { mantissa: a.at(scale) + b.at(scale), scale }.narrow()
        })
    }

    fn minus(&self, other: &Decimal) -> Decimal {
        self.plus(&-other)
    }

    fn times(&self, other: &Decimal) -> Decimal {
        let short = || {
            let ((a, a_scale), (b, b_scale)) = (self.to_parts()?, other.to_parts()?);
            Some(Decimal::new(a.checked_mul(b)?, a_scale.checked_add(b_scale)?))
        };
        short().unwrap_or_else(|| {
            let (a, b) = (Wide::of(self), Wide::of(other));
            Wide { mantissa: a.mantissa * b.mantissa, scale: a.scale + b.scale }.narrow()
        })
    }
}

macro_rules! operators {
    ($($operator:ident $method:ident, $assign:ident $assign_method:ident, $own:ident;)*) => {$(
        operators!(@each $operator $method $own: Decimal, Decimal; Decimal, &Decimal; &Decimal, Decimal; &Decimal, &Decimal);

        impl<T: core::borrow::Borrow<Decimal>> $assign<T> for Decimal {
            fn $assign_method(&mut self, other: T) {
                *self = self.$own(other.borrow());
            }
        }
    )*};
    (@each $operator:ident $method:ident $own:ident: $($left:ty, $right:ty);*) => {$(
        impl $operator<$right> for $left {
            type Output = Decimal;

            fn $method(self, other: $right) -> Decimal {
                self.$own(&other)
            }
        }
    )*};
}

operators! {
    Add add, AddAssign add_assign, plus;
    Sub sub, SubAssign sub_assign, minus;
    Mul mul, MulAssign mul_assign, times;
}

impl Neg for &Decimal {
    type Output = Decimal;

    fn neg(self) -> Decimal {
        self.times(&Decimal::from(-1))
    }
}

impl Neg for Decimal {
    type Output = Decimal;

    fn neg(self) -> Decimal {
        -&self
    }
}

impl<T: core::borrow::Borrow<Decimal>> Sum<T> for Decimal {
    fn sum<I: Iterator<Item = T>>(terms: I) -> Decimal {
        terms.fold(Decimal::default(), |sum, term| sum.plus(term.borrow()))
    }
}
