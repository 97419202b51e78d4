//! Choices among alternatives, predicted by the choices and the fields before them.

use super::Shared;
use super::matcher::Matcher;
use super::network::{GUESSES, Guess, Network};
use super::table::combine;
use crate::BitCoder;
use alloc::vec;
use alloc::vec::Vec;

pub struct ChoiceModel {
    network: Network<8>,
    matchers: [Matcher; GUESSES],
    /// For every choice so far, four bits of its column above the choice or 15.
    past: Vec<u8>,
    /// Hashes of the latest choices with their columns. The further left a hash shifts, the sooner it forgets.
    trails: [u32; 4],
}

impl ChoiceModel {
    pub fn new(bits: u32) -> Self {
        let matchers = [8, 16, 32].map(|order| Matcher::new(order, bits));
        ChoiceModel { network: Network::new(), matchers, past: vec![0], trails: [0; 4] }
    }

    pub fn code(&mut self, coder: &mut impl BitCoder, shared: &mut Shared, key: u32, given: u32) -> u32 {
        let (column, mark) = (*shared.column(key), (combine(0, key) >> 24) as u8);
        let contexts = [
            0,
            column.recent,
            self.trails[0],
            self.trails[1],
            self.trails[2],
            self.trails[3],
            shared.fields[0],
            combine(shared.fields[1], self.trails[0]),
        ];
        let contexts: [_; 8] = core::array::from_fn(|index| combine(combine(key, contexts[index]), 64 + index as u32));
        let guesses = self.matchers.each_ref().map(|matcher| match matcher.guess(&self.past) {
            guess if guess.byte >> 4 == mark >> 4 => Guess { byte: guess.byte & 15, ..guess },
            _ => Guess::default(),
        });
        let known = (contexts, guesses, [mark, guesses[1].trust]);
        let small = self.network.unary(coder, &mut shared.table, known, given.min(15) as u8);
        let mut choice = u32::from(small);
        if small == 15 {
            // The rest goes in groups of seven bits, the lowest first.
            let mut prefix = 1;
            for shift in (0..32).step_by(7) {
                let rest = given.saturating_sub(15) >> shift;
                let known = (contexts.map(|context| combine(context, prefix)), [Guess::default(); _], [!mark, 255]);
                let byte = rest as u8 & 127 | u8::from(rest > 127) << 7;
                let byte = self.network.bits(coder, &mut shared.table, known, byte, 8);
                (choice, prefix) = (choice.wrapping_add(u32::from(byte & 127) << shift), combine(prefix, byte.into()));
                if byte < 128 {
                    break;
                }
            }
        }
        self.past.push(mark & 0xf0 | small);
        self.matchers.iter_mut().for_each(|matcher| matcher.follow(&self.past));
        let hash = combine(key, choice);
        for (trail, shift) in self.trails.iter_mut().zip([16, 8, 4, 2]) {
            *trail = (*trail << shift).wrapping_add(hash ^ hash >> 16);
        }
        shared.choices = self.trails[0];
        shared.column(key).recent = column.recent << 4 | u32::from(small);
        choice
    }
}
