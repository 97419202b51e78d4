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

#[derive(Clone, Copy)]
struct Link {
    older: u16,
    newer: u16,
}

/// The tokens in use, in a ring from the next to go to the latest.
pub(super) struct Tokens {
    links: Vec<Link>,
    oldest: u16,
    capacity: usize,
    by_use: bool,
}

impl Tokens {
    pub fn new(capacity: usize, policy: Eviction) -> Self {
        Tokens { links: Vec::new(), oldest: 0, capacity, by_use: policy == Eviction::LeastRecentlyUsed }
    }

    pub fn clear(&mut self) {
        self.links.clear();
        self.oldest = 0;
    }

    /// The tokens below this are in use.
    #[inline(always)]
    pub fn used(&self) -> usize {
        self.links.len()
    }

    #[inline(always)]
    pub fn is_full(&self) -> bool {
        self.links.len() == self.capacity
    }

    /// A token for a new entry: the lowest free one, or else the next to go.
    #[inline]
    pub fn claim(&mut self) -> usize {
        let token = if self.is_full() { self.oldest } else { self.links.len() as u16 };
        if self.is_full() {
            self.oldest = self.links[usize::from(token)].newer;
        } else {
            self.links.push(Link { older: token, newer: token });
            self.make_latest(token);
        }
        token.into()
    }

    /// Notes that `token` has been used.
    #[inline(always)]
    pub fn touch(&mut self, token: usize) {
        if !self.by_use {
            return;
        }
        let Link { older, newer } = self.links[token];
        if token == usize::from(self.oldest) {
            self.oldest = newer;
            return;
        }
        self.links[usize::from(older)].newer = newer;
        self.links[usize::from(newer)].older = older;
        self.make_latest(token as u16);
    }

    #[inline(always)]
    fn make_latest(&mut self, token: u16) {
        let older = core::mem::replace(&mut self.links[usize::from(self.oldest)].older, token);
        self.links[usize::from(older)].newer = token;
        self.links[usize::from(token)] = Link { older, newer: self.oldest };
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_ring_evicts_as_a_plain_list_would() {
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
