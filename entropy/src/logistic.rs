//! Between probabilities and their log-odds, in which predictions are mixed. Log-odds are in 256ths of a nat.

/// The largest log-odds. They stand for the probability 65535.
pub const MAX_STRETCH: i32 = 2815;

/// `e^(-1/256)`, in units of 2^-32.
const DECAY: u64 = 4_278_222_805;

static SQUASH: [u16; 2 * MAX_STRETCH as usize + 1] = {
    let (mut table, middle) = ([0; _], MAX_STRETCH as usize);
    let (mut odds, mut step) = (1u64 << 32, 0);
    while step <= middle {
        let divisor = (1 << 32) + odds;
        let probability = ((1 << 48) + divisor / 2) / divisor;
        (table[middle + step], table[middle - step]) = (probability as u16, (65536 - probability) as u16);
        odds = (odds * DECAY) >> 32;
        step += 1;
    }
    table
};

/// For each run of 16 probabilities, the least log-odds that reach its middle.
static STRETCH: [i16; 4096] = {
    let (mut table, mut run, mut at) = ([0; _], 0, 0);
    while run < table.len() {
        while (SQUASH[at] as usize) < run * 16 + 8 {
            at += 1;
        }
        table[run] = (at as i32 - MAX_STRETCH) as i16;
        run += 1;
    }
    table
};

/// The probability that `log_odds` stand for: `65536 / (1 + e^(-log_odds / 256))`, from 1 to 65535.
#[inline(always)]
pub fn squash(log_odds: i32) -> u16 {
    SQUASH[(log_odds.clamp(-MAX_STRETCH, MAX_STRETCH) + MAX_STRETCH) as usize]
}

/// The inverse of [`squash`], from the upper 12 bits of `probability`.
#[inline(always)]
pub fn stretch(probability: u16) -> i16 {
    STRETCH[usize::from(probability >> 4)]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_tables_follow_the_logistic_function() {
        for x in -MAX_STRETCH..=MAX_STRETCH {
            let exact = 65536.0 / (1.0 + (-f64::from(x) / 256.0).exp());
            assert!((f64::from(squash(x)) - exact).abs() < 0.51, "{x}");
        }
        assert_eq!((squash(i32::MIN), squash(0), squash(i32::MAX)), (1, 32768, 65535));
        assert!((0..=u16::MAX).all(|probability| squash(stretch(probability).into()).abs_diff(probability) < 80));
    }
}
