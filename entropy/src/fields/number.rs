//! Numbers: how far each is from what was expected, as a byte for its sign and size and then the rest of its bits.

use super::Shared;
use super::network::{Guess, Network};
use super::table::combine;
use crate::BitCoder;
use alloc::vec;
use alloc::vec::Vec;

/// A number that came after some field, and how often in a row it has.
#[derive(Clone, Copy, Default)]
struct Follower {
    number: i64,
    cause: u32,
    streak: u8,
}

pub struct NumberModel {
    network: Network<12>,
    /// A difference hides that a number has been seen before, so those are remembered whole.
    followers: Vec<Follower>,
    shift: u32,
    /// The first bytes of the latest numbers of any column.
    sizes: u32,
    /// A hash of the latest error of any column.
    error: u32,
}

/// The first byte is twice the number of bits in the magnitude, plus 1 if negative. The bits after the leading one
/// follow from the highest down, with zeros to fill the last byte.
fn spell(error: i64) -> [u8; 9] {
    let magnitude = error.unsigned_abs();
    let mut bytes = [(64 - magnitude.leading_zeros() as u8) << 1 | u8::from(error < 0); 9];
    bytes[1..].copy_from_slice(&magnitude.unbounded_shl(magnitude.leading_zeros() + 1).to_be_bytes());
    bytes
}

fn read([first, rest @ ..]: [u8; 9]) -> i64 {
    let magnitude = (1 << 63 | u64::from_be_bytes(rest) >> 1).unbounded_shr(64 - bits(first)) as i64;
    if first & 1 == 1 { magnitude.wrapping_neg() } else { magnitude }
}

fn bits(first: u8) -> u32 {
    u32::from(first >> 1).min(64)
}

fn hash(number: i64) -> u32 {
    combine(combine(0, number as u32), (number >> 32) as u32)
}

impl NumberModel {
    pub fn new(bits: u32) -> Self {
        let followers = vec![Follower::default(); 1 << bits];
        NumberModel { network: Network::new(), followers, shift: 32 - bits, sizes: 0, error: 0 }
    }

    pub fn code(&mut self, coder: &mut impl BitCoder, shared: &mut Shared, key: u32, expected: i64, given: i64) -> i64 {
        let column = *shared.column(key);
        let causes = [combine(key, shared.fields[0]), combine(!key, column.hash), combine(key ^ 1, shared.fields[1])];
        let followers = causes.map(|cause| {
            Some(self.followers[(cause >> self.shift) as usize]).filter(|follower| follower.cause == cause)
        });
        let mut candidates = followers
            .map(|follower| follower.map(|follower| (spell(follower.number.wrapping_sub(expected)), follower.streak)));
        let (wanted, mut bytes, mut own) = (spell(given.wrapping_sub(expected)), [0; 9], key);
        let (mut at, mut left) = (0, 8);
        while left > 0 {
            let guesses = candidates.map(|candidate| {
                candidate.map_or_else(Guess::default, |(bytes, streak)| Guess {
                    byte: bytes[at],
                    trust: 1 + streak + 8 * at.min(3) as u8,
                })
            });
            let guess = |index: usize| u32::from(guesses[index].byte) << 8 | u32::from(guesses[index].trust);
            let contexts = [
                own,
                combine(own, column.recent & 0xff),
                combine(own, column.recent & 0xfe_fefe),
                combine(own, column.errors[0]),
                combine(combine(own, column.errors[0]), column.errors[1]),
                combine(own, hash(expected)),
                combine(own, self.sizes & 0xffff),
                combine(own, self.error),
                combine(own, shared.fields[0]),
                combine(combine(own, shared.choices), self.sizes & 0xff),
                combine(key, guess(0)),
                combine(combine(key, guess(1)), column.recent & 0xff),
            ];
            let contexts = core::array::from_fn(|index| combine(contexts[index], 32 + index as u32));
            let selectors =
                [((combine(0, key) >> 24) as u8).wrapping_add(at as u8), (at.min(3) as u8) << 6 | bytes[0] >> 2];
            let known = (contexts, guesses, selectors);
            bytes[at] = self.network.bits(coder, &mut shared.table, known, wanted[at], left.min(8));
            own = combine(own, bytes[at].into());
            candidates = candidates.map(|candidate| candidate.filter(|(own, _)| own[at] == bytes[at]));
            left = if at == 0 { bits(bytes[0]).saturating_sub(1) } else { left.saturating_sub(8) };
            at += 1;
        }
        let error = read(bytes);
        let number = expected.wrapping_add(error);
        for (cause, follower) in causes.into_iter().zip(followers) {
            let streak = follower.filter(|follower| follower.number == number).map_or(0, |same| same.streak + 1);
            self.followers[(cause >> self.shift) as usize] = Follower { number, cause, streak: streak.min(7) };
        }
        (self.sizes, self.error) = (self.sizes << 8 | u32::from(bytes[0]), hash(error));
        let column = shared.column(key);
        (column.recent, column.errors) = (column.recent << 8 | u32::from(bytes[0]), [self.error, column.errors[0]]);
        shared.field_ends(key, hash(number));
        number
    }
}
