//! The national standards that the web, and so encoding_rs, knows only as vendors' supersets.
//!
//! Reading takes all of the superset, since files that are labelled with the standard often use it. Writing keeps to
//! the standard, so that a strict reader gets the same characters.

use encoding_rs::Encoding;

#[derive(Clone, Copy, PartialEq)]
pub(in crate::text) enum Standard {
    ShiftJis,
    EucJp,
    Iso2022Jp,
    EucKr,
    Gb2312,
    Gbk,
    Big5,
    Koi8U,
    Tis620,
}

/// The wave dash, the double bar, and the minus, cent, pound and not signs.
const JIS_X_0208: &[(char, char)] = &[
    ('\u{ff5e}', '\u{301c}'),
    ('\u{2225}', '\u{2016}'),
    ('\u{ff0d}', '\u{2212}'),
    ('\u{ffe0}', '\u{a2}'),
    ('\u{ffe1}', '\u{a3}'),
    ('\u{ffe2}', '\u{ac}'),
];

impl Standard {
    pub fn name(self) -> &'static str {
        match self {
            Standard::Gb2312 => "GB2312",
            Standard::Tis620 => "TIS-620",
            _ => self.superset().name(),
        }
    }

    pub fn superset(self) -> &'static Encoding {
        match self {
            Standard::ShiftJis => encoding_rs::SHIFT_JIS,
            Standard::EucJp => encoding_rs::EUC_JP,
            Standard::Iso2022Jp => encoding_rs::ISO_2022_JP,
            Standard::EucKr => encoding_rs::EUC_KR,
            Standard::Gb2312 | Standard::Gbk => encoding_rs::GBK,
            Standard::Big5 => encoding_rs::BIG5,
            Standard::Koi8U => encoding_rs::KOI8_U,
            Standard::Tis620 => encoding_rs::WINDOWS_874,
        }
    }

    /// For each code that the two read differently: the superset's character, and the standard's.
    pub fn differences(self) -> &'static [(char, char)] {
        match self {
            Standard::ShiftJis | Standard::EucJp | Standard::Iso2022Jp => JIS_X_0208,
            Standard::Gb2312 => &[('\u{b7}', '\u{30fb}'), ('\u{2014}', '\u{2015}')],
            Standard::Koi8U => &[('\u{45e}', '\u{255d}'), ('\u{40e}', '\u{256c}')],
            _ => &[],
        }
    }

    /// Whether `byte` may end a second code for one of those characters, which the superset adds and is right about.
    pub fn ends_second_code(self, byte: u8) -> bool {
        matches!((self, byte), (Standard::ShiftJis, 0x54 | 0xf9) | (Standard::EucJp, 0xb7))
    }

    /// The superset's character with the code that `c` has in the standard. `None` if the code of `c` means another.
    pub fn to_superset(self, c: char) -> Option<char> {
        let pair = self.differences().iter().find(|pair| pair.0 == c || pair.1 == c);
        pair.map_or(Some(c), |&(superset, own)| (own == c).then_some(superset))
    }

    /// Whether the standard has a code of the superset, and its implementations agree on the character.
    pub fn has_code(self, code: &[u8]) -> bool {
        let pair = |lead: u8, trail: u8| u16::from_be_bytes([lead, trail]);
        match (self, code) {
            (Standard::ShiftJis, [0xa1..=0xdf] | [0x81..=0x84 | 0x88..=0xea, _]) => true,
            (Standard::EucJp, [0x8e | 0xa1..=0xa8 | 0xb0..=0xf4, _]) => true,
            (Standard::Iso2022Jp, [0x1b, b'$', b'B', 0x21..=0x28 | 0x30..=0x74, ..]) => true,
            // Three signs came with later editions.
            (Standard::EucKr, &[lead @ 0xa1..=0xfd, trail @ 0xa1..=0xfe]) => {
                !matches!(pair(lead, trail), 0xa2e6..=0xa2e8)
            }
            (Standard::Gb2312, &[lead @ (0xa1..=0xa9 | 0xb0..=0xf7), trail @ 0xa1..=0xfe]) => !matches!(
                pair(lead, trail),
                0xa2a1..=0xa2b0 | 0xa2e3 | 0xa6d9..=0xa6fe | 0xa8bb..=0xa8c4
            ),
            (Standard::Gbk, &[lead, trail]) => {
                !matches!(pair(lead, trail), 0xa2e3 | 0xa6d9..=0xa6df | 0xa6ec | 0xa6ed | 0xa6f3 | 0xa8bc | 0xa8bf | 0xa989..=0xa995 | 0xfe50..)
            }
            (Standard::Big5, &[lead, trail]) => match pair(lead, trail) {
                0xa145 | 0xa14e | 0xa15a | 0xa1c2 | 0xa1c3 | 0xa1c5 | 0xa1e3 | 0xa1f2 | 0xa1f3 | 0xa1fe => false,
                0xa240..=0xa242 | 0xa244 | 0xa246 | 0xa247 | 0xa2cc..=0xa2ce => false,
                code => matches!(code, 0xa140..=0xa3bf | 0xa440..=0xc67e | 0xc940..=0xf9d5),
            },
            (Standard::Koi8U, _) | (Standard::Tis620, [0xa1..=0xff]) => true,
            _ => false,
        }
    }
}
