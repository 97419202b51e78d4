//! What a context has seen, in one byte: how many zeros and ones, and which came last. A bit wears down the count of
//! the other, so the state favours what is recent.

/// How far the larger count may go, for each value of the smaller.
const BOUNDS: [u8; 6] = [40, 24, 12, 8, 6, 5];

pub struct States {
    pub next: [[u8; 2]; 256],
    /// Zeros and ones.
    pub counts: [[u8; 2]; 256],
}

const fn is_allowed([zeros, ones]: [u8; 2]) -> bool {
    let (smaller, larger) = if zeros < ones { (zeros, ones) } else { (ones, zeros) };
    (smaller as usize) < BOUNDS.len() && larger <= BOUNDS[smaller as usize]
}

const fn after(mut counts: [u8; 2], bit: usize) -> [u8; 2] {
    counts[bit] += 1;
    counts[1 - bit] = match counts[1 - bit] {
        few @ 0..=3 => few,
        4..=5 => 4,
        6..=9 => 5,
        10..=19 => 6,
        _ => 7,
    };
    while !is_allowed(counts) {
        counts[if counts[1 - bit] > 1 { 1 - bit } else { bit }] -= 1;
    }
    counts
}

/// States are numbered as a breadth-first walk from the empty one finds them.
pub static STATES: States = {
    let mut states = States { next: [[0; 2]; 256], counts: [[0; 2]; 256] };
    let (mut last_bits, mut known, mut state) = ([0; 256], 1, 0);
    while state < known {
        let mut bit = 0;
        while bit < 2 {
            let counts = after(states.counts[state], bit);
            let mut found = 0;
            while found < known
                && !(states.counts[found][0] == counts[0]
                    && states.counts[found][1] == counts[1]
                    && last_bits[found] == bit)
            {
                found += 1;
            }
            if found == known {
                (states.counts[found], last_bits[found]) = (counts, bit);
                known += 1;
            }
            states.next[state][bit] = found as u8;
            bit += 1;
        }
        state += 1;
    }
    states
};

/// How many bits the state stands for.
#[inline(always)]
pub fn total(state: u8) -> u8 {
    let [zeros, ones] = STATES.counts[usize::from(state)];
    zeros + ones
}
