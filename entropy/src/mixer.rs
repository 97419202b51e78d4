//! Logistic mixing: a weighted sum of predictions, whose weights follow the gradient of the code length.

use crate::{MAX_STRETCH, squash};
use alloc::vec;
use alloc::vec::Vec;

/// Weights are in 65536ths, and stay within 8 either way so that their upper bits fit 16.
const MAX_WEIGHT: i32 = (1 << 19) - 1;

/// Mixes `N` predictions, given as [log-odds](crate::stretch), under one of several sets of weights.
///
/// Call [`mix`](Self::mix), code the bit, then call [`update`](Self::update) with the same inputs. A multiple of 8 for
/// `N` makes the best vector code.
#[derive(Clone, Debug)]
pub struct Mixer<const N: usize> {
    weights: Vec<[i32; N]>,
    chosen: usize,
    probability: u16,
}

impl<const N: usize> Mixer<N> {
    /// `sets` sets in which every weight is `weight` 65536ths.
    pub fn new(sets: usize, weight: i32) -> Self {
        Mixer { weights: vec![[weight.clamp(-MAX_WEIGHT, MAX_WEIGHT); N]; sets], chosen: 0, probability: 1 << 15 }
    }

    /// The log-odds that the weights of `set` make of `inputs`.
    ///
    /// # Panics
    ///
    /// If there is no such set.
    #[inline(always)]
    pub fn mix(&mut self, inputs: &[i16; N], set: usize) -> i16 {
        let products = self.weights[set].iter().zip(inputs).map(|(&w, &x)| i32::from((w >> 4) as i16) * i32::from(x));
        let log_odds = (products.fold(0, i32::wrapping_add) >> 12).clamp(-MAX_STRETCH, MAX_STRETCH);
        (self.chosen, self.probability) = (set, squash(log_odds));
        log_odds as i16
    }

    /// The probability that the latest [`mix`](Self::mix) stands for.
    #[inline(always)]
    pub fn probability(&self) -> u16 {
        self.probability
    }

    /// Learns from `bit`. A `rate` of 1 is a step of 1/4096 of the gradient; 8 to 80 suit most models.
    #[inline(always)]
    pub fn update(&mut self, inputs: &[i16; N], bit: bool, rate: u8) {
        let error = (i32::from(bit) << 16) - i32::from(self.probability);
        // Most bits are well predicted, and would move nothing.
        if error.abs() < 32 {
            return;
        }
        let step = ((error * i32::from(rate)) >> 9) as i16;
        for (weight, &input) in self.weights[self.chosen].iter_mut().zip(inputs) {
            let change = (i32::from(input) * i32::from(step) + (1 << 10)) >> 11;
            *weight = (*weight + change).clamp(-MAX_WEIGHT, MAX_WEIGHT);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_set_learns_which_input_to_trust() {
        let mut mixer = Mixer::<2>::new(2, 1 << 14);
        let vote = |bit: bool| if bit { 500 } else { -500 };
        for round in 0..4000 {
            let (set, votes) = (round % 2, [round % 3 == 0, round % 7 < 3]);
            mixer.mix(&votes.map(vote), set);
            mixer.update(&votes.map(vote), votes[set], 40);
        }
        assert!(mixer.mix(&[500, -500], 0) > 1000 && mixer.mix(&[500, -500], 1) < -1000);
    }
}
