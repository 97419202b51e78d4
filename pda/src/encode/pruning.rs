//! At fidelity `data`, drops the declarations of prefixes that only the names of elements use.
//!
//! The reader makes up prefixes for those. Whether a value or an attribute needs one shows only at the end of its
//! element, so events are held until then, within bounds; a declaration that is still in doubt at a bound is kept.

use xas::format::Encoder;
use xas::format::EventQueue;
use xas::{Event, Result, Value};

const MOST_EVENTS: usize = 4096;
const MOST_BYTES: usize = 1 << 20;
const MOST_DOUBTFUL: usize = 128;

pub(crate) struct Pruning<E> {
    inner: E,
    held: EventQueue,
    bytes: usize,
    depth: usize,
    /// The declarations that nothing has needed yet: the number of each among the held events, and its depth.
    doubtful: Vec<(usize, usize)>,
    dropped: Vec<usize>,
}

impl<E: Encoder> Pruning<E> {
    pub fn new(inner: E) -> Self {
        Pruning { inner, held: EventQueue::default(), bytes: 0, depth: 0, doubtful: Vec::new(), dropped: Vec::new() }
    }

    /// Keeps every prefix that stands before a colon in `text`.
    fn mention(&mut self, text: &str) {
        self.bytes += text.len();
        for (colon, _) in text.match_indices(':') {
            let is_needed = |index: usize| matches!(self.held.get(index), Some(Event::PrefixMapping { prefix, .. }) if text[..colon].ends_with(&**prefix));
            self.doubtful.retain(|&(index, _)| !is_needed(index));
        }
    }

    fn mention_in(&mut self, value: &Value<'_>) {
        match value {
            Value::String(text) => self.mention(text),
            Value::QName(name) => self.mention(name.qualified()),
            Value::List(items) => items.iter().for_each(|item| self.mention_in(item)),
            // What an entity holds is not known.
            Value::Unexpanded(_) => self.doubtful.clear(),
            Value::Base64(bytes) | Value::Hex(bytes) => self.bytes += bytes.len(),
            Value::Opaque(opaque) => self.bytes += opaque.bytes.len(),
            _ => {}
        }
    }

    fn release(&mut self, out: &mut Vec<u8>) -> Result<()> {
        self.doubtful.clear();
        self.dropped.sort_unstable_by(|a, b| b.cmp(a));
        self.bytes = 0;
        for index in 0.. {
            let Some(event) = self.held.pop() else { break };
            if self.dropped.pop_if(|next| *next == index).is_none() {
                self.inner.encode(event, out)?;
            }
        }
        Ok(())
    }
}

impl<E: Encoder> Encoder for Pruning<E> {
    fn encode(&mut self, event: &Event<'_>, out: &mut Vec<u8>) -> Result<()> {
        match event {
            Event::PrefixMapping { prefix, .. } if !prefix.is_empty() => {
                self.doubtful.push((self.held.len(), self.depth + 1))
            }
            Event::StartElement(_) => self.depth += 1,
            Event::EndElement(_) => {
                while let Some((index, _)) = self.doubtful.pop_if(|&mut (_, depth)| depth == self.depth) {
                    self.dropped.push(index);
                }
                self.depth -= 1;
            }
            _ if self.doubtful.is_empty() => {}
            Event::Attribute { name, value } => {
                self.mention(name.qualified());
                self.mention_in(value);
            }
            // A prefix may have begun in the text before.
            Event::Text(text) if matches!(self.held.last(), Some(Event::Text(_))) && text.contains(':') => {
                self.doubtful.clear()
            }
            Event::Text(text) => self.mention(text),
            Event::Typed(value) => self.mention_in(value),
            Event::EntityReference(_) => self.doubtful.clear(),
            _ => {}
        }
        let is_full = self.held.len() >= MOST_EVENTS || self.bytes > MOST_BYTES || self.doubtful.len() > MOST_DOUBTFUL;
        if self.doubtful.is_empty() || is_full {
            return self.release(out).and_then(|()| self.inner.encode(event, out));
        }
        self.held.push(event);
        Ok(())
    }

    fn flush(&mut self, out: &mut Vec<u8>) -> Result<()> {
        self.release(out).and_then(|()| self.inner.flush(out))
    }

    fn abandon(&mut self, out: &mut Vec<u8>) {
        self.held.clear();
        self.doubtful.clear();
        self.dropped.clear();
        (self.bytes, self.depth) = (0, 0);
        self.inner.abandon(out);
    }

    fn finish(&mut self, out: &mut Vec<u8>) -> Result<()> {
        self.inner.finish(out)
    }
}
