//! The names of a document, each spelling stored once.

use std::collections::HashMap;
use std::hash::{Hash, Hasher};
use xas::Name;

const RECENT_BITS: u32 = 9;
const MOST_KEPT: usize = 1024;

#[derive(Clone)]
pub struct Names {
    all: Vec<Name>,
    indices: HashMap<Spelling, u32>,
    /// Guesses by address. Readers intern names, so nearly every look-up ends here, without hashing any text.
    recent: Box<[[u32; 2]; 1 << RECENT_BITS]>,
}

/// A name whose prefix counts.
#[derive(Clone)]
struct Spelling(Name);

impl PartialEq for Spelling {
    fn eq(&self, other: &Self) -> bool {
        self.0 == other.0 && self.0.prefix() == other.0.prefix()
    }
}

impl Eq for Spelling {}

impl Hash for Spelling {
    fn hash<H: Hasher>(&self, state: &mut H) {
        (self.0.namespace(), self.0.qualified()).hash(state);
    }
}

impl Names {
    pub fn new() -> Self {
        Names { all: Vec::new(), indices: HashMap::new(), recent: Box::new([[0; 2]; 1 << RECENT_BITS]) }
    }

    /// Says that no index is in use. A vocabulary's worth of names is kept, to be found again quickly.
    #[inline]
    pub fn release(&mut self) {
        if self.all.len() > MOST_KEPT {
            *self = Names::new();
        }
    }

    #[inline]
    pub fn get(&self, index: u32) -> &Name {
        &self.all[index as usize]
    }

    #[inline(always)]
    pub fn intern(&mut self, name: &Name) -> u32 {
        let address = name.qualified().as_ptr().addr() as u64;
        let bucket = (address.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> (64 - RECENT_BITS)) as usize;
        for guess in self.recent[bucket] {
            if self.all.get(guess as usize).is_some_and(|known| {
                std::ptr::eq(known.qualified(), name.qualified()) && std::ptr::eq(known.namespace(), name.namespace())
            }) {
                return guess;
            }
        }
        self.intern_by_text(name, bucket)
    }

    #[inline(never)]
    fn intern_by_text(&mut self, name: &Name, bucket: usize) -> u32 {
        // Each name is that of a node or an attribute, and the arena bounds their number.
        let index = *self.indices.entry(Spelling(name.clone())).or_insert(self.all.len() as u32);
        match self.all.get_mut(index as usize) {
            Some(known) => *known = name.clone(),
            None => self.all.push(name.clone()),
        }
        self.recent[bucket] = [index, self.recent[bucket][0]];
        index
    }
}
