//! What has come so far in a document, as the hashes that `max` predicts from. The other levels keep only the
//! name, the field and the latest step of each open element.

use super::Level;
use xas_schema::coding::mix;

#[derive(Clone, Copy, Default)]
pub struct Element {
    pub name: u32,
    /// Its name and its parent's.
    pub field: u32,
    pub path: u32,
    /// Its latest attributes, children and texts, the last one first.
    pub steps: [u32; 4],
    /// Its own attributes and texts so far, and the values of the children that hold one.
    pub values: u32,
}

#[derive(Default)]
pub struct History {
    pub open: Element,
    around: Vec<Element>,
    /// The latest value, and the one before.
    pub values: [u32; 2],
    /// The latest sixteen names and values.
    pub trail: u32,
    /// Every name.
    pub outline: u32,
}

impl History {
    /// The bytes that it has room for.
    pub fn capacity(&self) -> usize {
        self.around.capacity() * size_of::<Element>()
    }

    pub fn reset(&mut self) {
        self.around.clear();
        *self = History { around: std::mem::take(&mut self.around), ..History::default() };
    }

    #[inline(always)]
    fn step<L: Level>(&mut self, key: u32) {
        let [a, b, c, _] = self.open.steps;
        self.open.steps[0] = key;
        if L::PREDICTS {
            (self.open.steps, self.outline) = ([key, a, b, c], mix(self.outline, key));
            self.trail = (self.trail << 2).wrapping_add(key);
        }
    }

    #[inline(always)]
    pub fn start<L: Level>(&mut self, name: u32) {
        self.step::<L>(name);
        self.around.push(self.open);
        let path = if L::PREDICTS { mix(self.open.path, name) } else { 0 };
        self.open = Element { name, field: mix(self.open.name, name), path, steps: [0; 4], values: 0 };
    }

    #[inline(always)]
    pub fn end<L: Level>(&mut self) {
        let child = std::mem::replace(&mut self.open, self.around.pop().unwrap_or_default());
        if L::PREDICTS {
            if child.steps[0] == 0 && self.open.steps[1] == 0 {
                self.open.values = mix(self.open.values, child.values);
            }
            self.outline = mix(self.outline, 1);
        }
    }

    /// `name` is that of an attribute, or 0 for content.
    #[inline(always)]
    pub fn value<L: Level>(&mut self, name: u32, value: u32) {
        self.step::<L>(name);
        if L::PREDICTS {
            self.open.values = mix(self.open.values, value);
            self.remark(value);
        }
    }

    /// A string that is not the value of a field.
    #[inline(always)]
    pub fn remark(&mut self, text: u32) {
        (self.values, self.trail) = ([text, self.values[0]], (self.trail << 2).wrapping_add(text));
    }
}
