//! The whitespace that regular indentation puts before each tag.

/// Whitespace before a tag: line feeds, then tabs, then spaces. It is one word, since three bytes are slow to copy.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Line(u32);

const fn run_after_break(filler: u8) -> [u8; 256] {
    let mut line = [filler; _];
    line[0] = b'\n';
    line
}

static SPACES: &str = match str::from_utf8(&run_after_break(b' ')) {
    Ok(text) => text,
    Err(_) => panic!("not ASCII"),
};

impl Line {
    /// No whitespace.
    pub const NONE: Line = Line(0);

    /// So many line feeds, tabs and spaces.
    #[inline(always)]
    pub const fn new([breaks, tabs, spaces]: [u8; 3]) -> Self {
        Line(u32::from_le_bytes([spaces, tabs, breaks, 0]))
    }

    /// How many there are of each.
    #[inline(always)]
    pub const fn counts(self) -> [u8; 3] {
        let [spaces, tabs, breaks, _] = self.0.to_le_bytes();
        [breaks, tabs, spaces]
    }

    /// How many there are in all.
    #[inline(always)]
    pub fn size(self) -> usize {
        let [breaks, tabs, spaces] = self.counts();
        usize::from(breaks) + usize::from(tabs) + usize::from(spaces)
    }

    /// The same with so many line feeds.
    #[inline(always)]
    pub fn with_breaks(self, breaks: u8) -> Self {
        Line(self.0 & 0xffff | u32::from(breaks) << 16)
    }

    /// One line feed, and the tabs and spaces of both.
    #[inline(always)]
    pub fn deeper_by(self, step: Line) -> Self {
        let ([_, tabs, spaces], [_, more_tabs, more_spaces]) = (self.counts(), step.counts());
        Line::new([1, tabs.saturating_add(more_tabs), spaces.saturating_add(more_spaces)])
    }

    #[inline(always)]
    fn has_break(self) -> bool {
        self.0 > 0xffff
    }

    /// `text`, if it is of this form and not empty.
    #[inline]
    pub fn of(text: &str) -> Option<Line> {
        let mut rest = text.as_bytes();
        if *rest.first()? > b' ' {
            return None;
        } else if SPACES.as_bytes().get(..rest.len()).is_some_and(|own| xas::format::bytes::same_bytes(own, rest)) {
            return Some(Line::new([1, 0, (rest.len() - 1) as u8]));
        }
        let counts = [b'\n', b'\t', b' '].map(|wanted| {
            let count = rest.iter().take(255).take_while(|&&byte| byte == wanted).count();
            rest = &rest[count..];
            count as u8
        });
        rest.is_empty().then_some(Line::new(counts))
    }

    /// The text, which is put together in `room` unless it is of the usual kind.
    #[inline(always)]
    pub fn text(self, room: &mut String) -> &str {
        SPACES.get(..(self.0 ^ 1 << 16) as usize + 1).unwrap_or_else(|| self.unusual_text(room))
    }

    #[inline(never)]
    fn unusual_text(self, room: &mut String) -> &str {
        room.clear();
        for (character, count) in ['\n', '\t', ' '].into_iter().zip(self.counts()) {
            room.extend(std::iter::repeat_n(character, count.into()));
        }
        room
    }
}

#[derive(Clone, Copy)]
struct Open {
    own: Line,
    /// That of its latest child.
    child: Option<Line>,
}

/// Predicts the [`Line`] before each tag from those before the tags so far.
#[derive(Default)]
pub struct Indentation {
    open: Vec<Open>,
    /// How much deeper than its parent the latest first child was.
    step: Line,
}

impl Indentation {
    /// Forgets the document.
    pub fn reset(&mut self) {
        self.open.clear();
        self.step = Line::NONE;
    }

    /// Whether the open element has had a child.
    #[inline]
    pub fn has_children(&self) -> bool {
        self.open.last().is_some_and(|open| open.child.is_some())
    }

    /// The line before the start tag of the open element.
    pub fn own(&self) -> Line {
        self.open.last().map_or(Line::NONE, |open| open.own)
    }

    /// What is expected before the next tag, unless text stands directly before it.
    #[inline(always)]
    pub fn expected(&self, is_end: bool) -> Line {
        let Some(&Open { own, child }) = self.open.last() else { return Line::NONE };
        match (is_end, child) {
            (true, Some(child)) if child.has_break() => own.with_breaks(1),
            (true, _) => Line::NONE,
            (false, Some(sibling)) => sibling.with_breaks(sibling.has_break().into()),
            (false, None) if own.has_break() => own.deeper_by(self.step),
            (false, None) => own,
        }
    }

    /// An element starts after `line`.
    #[inline(always)]
    pub fn start(&mut self, line: Line) {
        if let Some(Open { own, child }) = self.open.last_mut()
            && child.replace(line).is_none()
            && line.has_break()
        {
            let ([_, tabs, spaces], [_, own_tabs, own_spaces]) = (line.counts(), own.counts());
            self.step = Line::new([0, tabs.saturating_sub(own_tabs), spaces.saturating_sub(own_spaces)]);
        }
        self.open.push(Open { own: line, child: None });
    }

    /// An element ends.
    #[inline]
    pub fn end(&mut self) {
        self.open.pop();
    }
}
