//! Which token a full table gives up. Tokens are explicit in the stream, so the reader never needs to know.

use alloc::vec::Vec;

/// Which token a full table gives up.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Eviction {
    /// The one that has gone unused the longest.
    #[default]
    LeastRecentlyUsed,
    /// The one that was defined first, which takes less work.
    FirstInFirstOut,
}

/// Enough for the token of any table.
const TOKEN_BITS: u32 = 12;

/// The tokens in use, and when each was last used. A use costs one store; the order is worked out only when a token
/// must go, for many evictions at once.
pub(super) struct Tokens {
    used_at: Vec<u64>,
    clock: u64,
    /// Times with their tokens in the low bits, latest first. One whose token has been used since is out of date.
    victims: Vec<u64>,
    capacity: usize,
    policy: Eviction,
    evictions: usize,
}

impl Tokens {
    pub fn new(capacity: usize, policy: Eviction) -> Self {
        Tokens { used_at: Vec::with_capacity(32), clock: 0, victims: Vec::new(), capacity, policy, evictions: 0 }
    }

    pub fn clear(&mut self) {
        self.used_at.clear();
        self.victims.clear();
        self.evictions = 0;
    }

    /// The tokens below this are in use.
    #[inline(always)]
    pub fn used(&self) -> usize {
        self.used_at.len()
    }

    #[inline(always)]
    pub fn is_full(&self) -> bool {
        self.used_at.len() == self.capacity
    }

    /// A token for a new entry: the lowest free one, or else the next to go.
    #[cfg_attr(feature = "std", inline(always))]
    pub fn claim(&mut self) -> usize {
        if self.is_full() {
            let token = self.evict();
            self.touch(token);
            return token;
        }
        self.clock += 1 << TOKEN_BITS;
        self.used_at.push(self.clock);
        self.used_at.len() - 1
    }

    /// Notes that `token` has been used.
    #[inline(always)]
    pub fn touch(&mut self, token: usize) {
        self.clock += 1 << TOKEN_BITS;
        self.used_at[token] = self.clock;
    }

    #[inline(never)]
    fn evict(&mut self) -> usize {
        if self.policy == Eviction::FirstInFirstOut {
            self.evictions += 1;
            return (self.evictions - 1) % self.capacity;
        }
        loop {
            while let Some(victim) = self.victims.pop() {
                let token = (victim % (1 << TOKEN_BITS)) as usize;
                if self.used_at[token] | token as u64 == victim {
                    return token;
                }
            }
            self.victims.extend(self.used_at.iter().zip(0..).map(|(time, token)| time | token));
            sort_latest_first(&mut self.victims);
        }
    }
}

#[cfg(feature = "std")]
fn sort_latest_first(times: &mut [u64]) {
    times.sort_unstable_by(|a, b| b.cmp(a));
}

/// Shell sort, which takes 4 kB less code.
#[cfg(not(feature = "std"))]
fn sort_latest_first(times: &mut [u64]) {
    for gap in [701, 301, 132, 57, 23, 10, 4, 1] {
        for mut at in gap..times.len() {
            while at >= gap && times[at - gap] < times[at] {
                times.swap(at - gap, at);
                at -= gap;
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn evicts_as_a_plain_list_would() {
        for policy in [Eviction::LeastRecentlyUsed, Eviction::FirstInFirstOut] {
            let (mut tokens, mut list, mut seed) = (Tokens::new(5, policy), Vec::new(), 1u32);
            for _ in 0..2000 {
                seed = seed.wrapping_mul(1_664_525).wrapping_add(1_013_904_223);
                let token = (seed >> 16) as usize % 8;
                if token >= list.len() {
                    let expected = if list.len() == 5 { list.remove(0) } else { list.len() };
                    assert_eq!(tokens.claim(), expected);
                    list.push(expected);
                } else {
                    tokens.touch(token);
                    if policy == Eviction::LeastRecentlyUsed {
                        list.retain(|&other| other != token);
                        list.push(token);
                    }
                }
            }
        }
    }
}
