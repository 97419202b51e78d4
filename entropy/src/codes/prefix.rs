//! Prefix codes: whole bits, the first one highest.
//!
//! A rare bit that is clear takes no room. Before the first of a run of them stands the length of the run, so the writer
//! holds back what follows until it knows that.

use super::{Code, Halt, PlainCode, Queue, Shape, Text};
use alloc::vec::Vec;

/// The order of the exponential Golomb code for runs.
const RUN_ORDER: u32 = 2;

/// How many bits the first numbers up to `most` take, and how many are so short. The others take one more.
#[inline(always)]
fn truncated(most: u64) -> (u32, u64) {
    let bits = most.ilog2();
    (bits, (u64::MAX >> (63 - bits)) - most)
}

/// The number that `word` starts with, in the code that [`truncated`] has given, and how many bits it takes.
#[inline(always)]
fn first_number(word: u64, bits: u32, short: u64) -> (u64, u32) {
    let longer = word >> (63 - bits);
    let is_long = longer >> 1 >= short;
    (if is_long { longer - short } else { longer >> 1 }, bits + u32::from(is_long))
}

/// The order of the exponential Golomb code for the length of a tail, unless there are few lengths.
#[inline(always)]
fn length_order(shape: &Shape) -> Option<u32> {
    (shape.lengths.1 - shape.lengths.0 > 32).then(|| shape.usual.max(1).ilog2())
}

/// Eight ASCII bytes as 56 bits.
#[inline(always)]
fn squeezed(word: u64) -> u64 {
    let word = word & 0x007f_007f_007f_007f | (word & 0x7f00_7f00_7f00_7f00) >> 1;
    let word = word & 0x0000_3fff_0000_3fff | (word & 0x3fff_0000_3fff_0000) >> 2;
    word & 0x0fff_ffff | word >> 32 << 28
}

/// The inverse of [`squeezed`].
#[inline(always)]
fn widened(bits: u64) -> u64 {
    let word = bits & 0x0fff_ffff | bits >> 28 << 32;
    let word = word & 0x0000_3fff_0000_3fff | (word << 2) & 0x3fff_0000_3fff_0000;
    word & 0x007f_007f_007f_007f | (word << 1) & 0x7f00_7f00_7f00_7f00
}

#[derive(Debug, Default)]
struct Bits {
    word: u64,
    /// How many bits of `word` have not become bytes: fewer than 32.
    count: u32,
}

impl Bits {
    /// `count` is 32 at most.
    #[inline(always)]
    fn put(&mut self, value: u64, count: u32, out: &mut Vec<u8>) {
        (self.word, self.count) = (self.word << count | value, self.count + count);
        if self.count >= 32 {
            self.count -= 32;
            out.extend_from_slice(&((self.word >> self.count) as u32).to_be_bytes());
        }
    }
}

/// The writer of a prefix code.
#[derive(Debug, Default)]
pub struct PrefixWriter {
    queue: Queue,
    bits: Bits,
    /// The length of the current run, if one has begun, and what has come since.
    run: Option<u64>,
    held: Vec<u8>,
    held_bits: Bits,
}

impl PrefixWriter {
    #[inline(always)]
    fn put(&mut self, value: u64, count: u32) {
        let (bits, out) = if self.run.is_some() {
            (&mut self.held_bits, &mut self.held)
        } else {
            (&mut self.bits, &mut self.queue.bytes)
        };
        if count > 32 {
            bits.put(value >> 32, count - 32, out);
        }
        bits.put(value & u64::from(u32::MAX), count.min(32), out);
    }

    fn golomb(&mut self, value: u64, order: u32) {
        let shifted = value + (1 << order);
        self.put(0, shifted.ilog2() - order);
        self.put(shifted, shifted.ilog2() + 1);
    }

    /// `length` is none for a run that lasts to the end.
    fn end_run(&mut self, length: Option<u64>) {
        self.run = None;
        self.put(length.is_some().into(), 1);
        length.into_iter().for_each(|length| self.golomb(length, RUN_ORDER));
        for &word in self.held.as_chunks().0 {
            self.bits.put(u32::from_be_bytes(word).into(), 32, &mut self.queue.bytes);
        }
        let Bits { word, count } = core::mem::take(&mut self.held_bits);
        self.put(word & ((1 << count) - 1), count);
        self.held.clear();
    }

    #[inline(always)]
    fn character(&mut self, class: u128, byte: u8) {
        let _ = self.number((class & ((1 << byte) - 1)).count_ones().into(), u64::from(class.count_ones()) - 1);
    }
}

impl Code for PrefixWriter {
    const WRITES: bool = true;

    #[inline(always)]
    fn number(&mut self, value: u64, most: u64) -> Result<u64, Halt> {
        if most > 0 {
            let (bits, short) = truncated(most);
            if value < short { self.put(value, bits) } else { self.put(value + short, bits + 1) }
        }
        Ok(value)
    }

    fn unlikely(&mut self, bit: bool) -> Result<bool, Halt> {
        self.put(bit.into(), 1);
        Ok(bit)
    }

    fn end(&mut self) -> Result<(), Halt> {
        if self.run.is_some() {
            self.end_run(None);
        }
        let Bits { word, count } = core::mem::take(&mut self.bits);
        self.queue
            .bytes
            .extend_from_slice(&((word << (32 - count)) as u32).to_be_bytes()[..count.div_ceil(8) as usize]);
        Ok(())
    }

    fn discard(&mut self) {
        *self = PrefixWriter { queue: Queue { passed: self.queue.passed, ..Queue::default() }, ..Self::default() };
    }

    #[inline]
    fn used(&self) -> u64 {
        self.queue.passed + (self.queue.bytes.len() + self.held.len()) as u64
    }

    fn queue(&mut self) -> &mut Queue {
        &mut self.queue
    }
}

impl PlainCode for PrefixWriter {
    const HOLDS_BACK: bool = true;
    const REWINDS: bool = true;

    fn restart(&mut self) {
        self.held.clear();
        self.held.shrink_to(4 << 10);
        *self = PrefixWriter { queue: self.queue.emptied(), held: core::mem::take(&mut self.held), ..Self::default() };
    }

    #[inline(always)]
    fn rare(&mut self, bit: bool) -> Result<bool, Halt> {
        let length = self.run.unwrap_or(0);
        if bit {
            self.end_run(Some(length))
        } else {
            self.run = Some(length + 1)
        }
        Ok(bit)
    }

    fn spell(&mut self, shape: &Shape, text: Text<'_>) -> Result<(), Halt> {
        let (head, tail) = text.given.split_at(shape.template.len());
        let width = if shape.alphabet == 0 && self.rare(!tail.is_ascii())? { 8 } else { 7 };
        let beyond = tail.len() as u64 - shape.lengths.0;
        match length_order(shape) {
            Some(order) => self.golomb(beyond, order),
            None => _ = self.number(beyond, shape.lengths.1 - shape.lengths.0),
        }
        head.iter().zip(shape.template).for_each(|(&byte, &class)| self.character(shape.class(class), byte));
        if shape.alphabet != 0 {
            tail.iter().for_each(|&byte| self.character(shape.alphabet, byte));
            return Ok(());
        }
        let (groups, rest) = tail.as_chunks();
        for &group in groups {
            let word = u64::from_be_bytes(group);
            self.put(if width == 7 { squeezed(word) } else { word }, 8 * width);
        }
        self.put(rest.iter().fold(0, |word, &byte| word << width | u64::from(byte)), width * rest.len() as u32);
        Ok(())
    }
}

#[derive(Clone, Copy, Debug, Default)]
struct Cursor {
    /// Bits from the start of the queue.
    bit: usize,
    /// One more than the clear rare bits that are left, or 0 if no run has begun.
    run: u64,
}

/// The reader of a prefix code.
#[derive(Debug, Default)]
pub struct PrefixReader {
    queue: Queue,
    cursor: Cursor,
    committed: Cursor,
    /// That of the latest string which had one.
    alphabet: Alphabet,
}

/// The characters of a class in order, and how many they are.
#[derive(Debug)]
struct Alphabet {
    class: u128,
    characters: [u8; 128],
    count: u64,
}

impl Alphabet {
    #[inline(never)]
    fn set(&mut self, class: u128) {
        let mut count = 0;
        for (base, mut half) in [(0, class as u64), (64, (class >> 64) as u64)] {
            while half != 0 {
                self.characters[count % 128] = base + half.trailing_zeros() as u8;
                (half, count) = (half & (half - 1), count + 1);
            }
        }
        (self.class, self.count) = (class, count as u64);
    }
}

impl Default for Alphabet {
    fn default() -> Self {
        Alphabet { class: 0, characters: [0; _], count: 0 }
    }
}

impl PrefixReader {
    #[cold]
    fn halt(&mut self, halt: Halt) -> Halt {
        (self.cursor, self.queue.wanted) = (self.committed, 0);
        halt
    }

    /// Halts unless so many more bits are there. Waiting for them keeps a long string from being begun again for each
    /// packet.
    #[inline(always)]
    fn require(&mut self, bits: usize) -> Result<(), Halt> {
        let wanted = self.cursor.bit.saturating_add(bits).div_ceil(8);
        if wanted <= self.queue.bytes.len() {
            return Ok(());
        }
        (self.cursor, self.queue.wanted) = (self.committed, wanted - self.committed.bit / 8);
        Err(Halt::Short)
    }

    /// The next 57 bits or more, if they are all there.
    #[inline(always)]
    fn window(&self) -> Option<u64> {
        let first = self.cursor.bit / 8;
        Some(u64::from_be_bytes(*self.queue.bytes.get(first..first + 8)?.first_chunk()?) << (self.cursor.bit % 8))
    }

    /// `count` is 56 at most.
    #[inline(always)]
    fn take(&mut self, count: u32) -> Result<u64, Halt> {
        let word = match self.window() {
            Some(word) => word,
            None => self.last_word(count)? << (self.cursor.bit % 8),
        };
        let value = word >> 1 >> (63 - count);
        self.cursor.bit += count as usize;
        Ok(value)
    }

    #[inline(never)]
    fn last_word(&mut self, count: u32) -> Result<u64, Halt> {
        let (bytes, first) = (&self.queue.bytes, self.cursor.bit / 8);
        if self.cursor.bit + count as usize > bytes.len() * 8 {
            return Err(self.halt(Halt::Short));
        }
        Ok(match bytes.last_chunk() {
            Some(&last) => u64::from_be_bytes(last).unbounded_shl(8 * (first + 8 - bytes.len()) as u32),
            None => {
                bytes[first..].iter().zip((0..8).rev()).fold(0, |word, (&byte, at)| word | u64::from(byte) << (8 * at))
            }
        })
    }

    #[inline(never)]
    fn number_slow(&mut self, bits: u32, short: u64) -> Result<u64, Halt> {
        // A short message has a good share of its numbers in its last word.
        let left = 8 * self.queue.bytes.len() - self.cursor.bit;
        if let (Some(&last), true) = (self.queue.bytes.last_chunk(), (bits as usize + 1..=56).contains(&left)) {
            let (number, size) = first_number(u64::from_be_bytes(last) << (64 - left), bits, short);
            self.cursor.bit += size as usize;
            return Ok(number);
        }
        let value = if bits > 32 { self.take(bits - 32)? << 32 | self.take(32)? } else { self.take(bits)? };
        Ok(if value < short { value } else { (value << 1 | self.take(1)?) - short })
    }

    #[inline]
    fn golomb(&mut self, order: u32) -> Result<u64, Halt> {
        let Some(word) = self.window().filter(|word| word.leading_zeros() < 20) else { return self.golomb_slow(order) };
        let size = 2 * word.leading_zeros() + order + 1;
        self.cursor.bit += size as usize;
        Ok((word >> (64 - size)) - (1 << order))
    }

    #[inline(never)]
    fn golomb_slow(&mut self, order: u32) -> Result<u64, Halt> {
        let mut bits = order;
        while self.take(1)? == 0 {
            bits += 1;
            if bits > 56 {
                return Err(Halt::Invalid);
            }
        }
        Ok((1 << bits | self.take(bits)?) - (1 << order))
    }

    #[inline(never)]
    fn begin_run(&mut self) -> Result<(), Halt> {
        self.cursor.run = if self.take(1)? == 0 { u64::MAX } else { self.golomb(RUN_ORDER)? + 1 };
        Ok(())
    }

    fn characters(&mut self, class: u128, length: usize, out: &mut Vec<u8>) -> Result<(), Halt> {
        if self.alphabet.class != class {
            self.alphabet.set(class);
        }
        let (most, end) = (self.alphabet.count - 1, out.len() + length);
        let (bits, short) = truncated(most);
        while out.len() < end {
            let Some(mut word) = self.window() else {
                let index = self.number_slow(bits, short)?;
                out.push(self.alphabet.characters[index as usize % 128]);
                continue;
            };
            // A window holds eight of the longest codes.
            let (mut group, count) = ([0; 8], (end - out.len()).min(8));
            for character in &mut group[..count] {
                let (index, size) = first_number(word, bits, short);
                (*character, word) = (self.alphabet.characters[index as usize % 128], word << size);
                self.cursor.bit += size as usize;
            }
            out.extend_from_slice(&group);
            out.truncate(out.len() - 8 + count);
            if out.len() % 64 < 8 {
                self.require((end - out.len()) * self.alphabet.count.ilog2() as usize)?;
            }
        }
        Ok(())
    }
}

impl Code for PrefixReader {
    const WRITES: bool = false;

    #[inline(always)]
    fn number(&mut self, _: u64, most: u64) -> Result<u64, Halt> {
        if most == 0 {
            return Ok(0);
        }
        let (bits, short) = truncated(most);
        let Some(word) = self.window().filter(|_| bits < 56) else { return self.number_slow(bits, short) };
        let (number, size) = first_number(word, bits, short);
        self.cursor.bit += size as usize;
        Ok(number)
    }

    fn unlikely(&mut self, _: bool) -> Result<bool, Halt> {
        Ok(self.take(1)? == 1)
    }

    #[inline(always)]
    fn commit(&mut self) {
        self.committed = self.cursor;
    }

    fn end(&mut self) -> Result<(), Halt> {
        let padding = self.take((self.cursor.bit.wrapping_neg() % 8) as u32)?;
        if padding != 0 || (1..u64::MAX / 2).contains(&core::mem::take(&mut self.cursor.run)) {
            return Err(Halt::Invalid);
        }
        self.commit();
        Ok(())
    }

    #[inline]
    fn used(&self) -> u64 {
        self.queue.passed + (self.cursor.bit / 8) as u64
    }

    fn queue(&mut self) -> &mut Queue {
        // What has been read is dropped here rather than at each commit.
        let done = self.queue.bytes.drain(..self.committed.bit / 8).len();
        self.queue.passed += done as u64;
        (self.cursor.bit, self.committed.bit) = (self.cursor.bit - 8 * done, self.committed.bit - 8 * done);
        &mut self.queue
    }
}

impl PlainCode for PrefixReader {
    const HOLDS_BACK: bool = true;
    const REWINDS: bool = true;

    fn restart(&mut self) {
        (self.queue, self.cursor, self.committed) = (self.queue.emptied(), Cursor::default(), Cursor::default());
    }

    #[inline(always)]
    fn rare(&mut self, _: bool) -> Result<bool, Halt> {
        if self.cursor.run > 1 {
            self.cursor.run -= 1;
            return Ok(false);
        } else if self.cursor.run == 0 {
            self.begin_run()?;
        }
        self.cursor.run -= 1;
        Ok(self.cursor.run == 0)
    }

    fn spell(&mut self, shape: &Shape, Text { room, start, most, .. }: Text<'_>) -> Result<(), Halt> {
        room.truncate(start);
        let width = if shape.alphabet == 0 && self.rare(false)? { 8 } else { 7 };
        let beyond = match length_order(shape) {
            Some(order) => self.golomb(order)?,
            None => self.number(0, shape.lengths.1 - shape.lengths.0)?,
        };
        let length = usize::try_from(beyond.saturating_add(shape.lengths.0)).unwrap_or(usize::MAX);
        let least_bits = length.saturating_mul(if shape.alphabet == 0 {
            width
        } else {
            shape.alphabet.count_ones().ilog2() as usize
        });
        if length > most {
            return Err(self.halt(Halt::Long(length)));
        }
        self.require(least_bits)?;
        for &class in shape.template {
            match class {
                b'a'..=b'i' => room.push(b'0' + self.number(0, u64::from(class - b'a') + 1)? as u8),
                b'x' => self.characters(shape.alphabet, 1, room)?,
                _ => room.push(class),
            }
        }
        if shape.alphabet != 0 {
            return self.characters(shape.alphabet, length, room);
        }
        let (end, step) = (room.len() + length, 56 / width);
        let mut left = length;
        while left > 0 {
            let count = left.min(step);
            let word = self.take((count * width) as u32)? << (56 - count * width);
            room.extend_from_slice(&if width == 7 { widened(word) } else { word << 8 }.to_be_bytes());
            left -= count;
            room.truncate(end - left);
        }
        Ok(())
    }
}
