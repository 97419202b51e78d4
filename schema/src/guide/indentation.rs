//! The whitespace that regular indentation puts before each tag.

/// Whitespace before a tag: line feeds, then tabs, then spaces.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[allow(missing_docs)]
pub struct Line {
    pub breaks: u8,
    pub tabs: u8,
    pub spaces: u8,
}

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
    pub const NONE: Line = Line { breaks: 0, tabs: 0, spaces: 0 };

    /// `text`, if it is of this form and not empty.
    #[inline]
    pub fn of(text: &str) -> Option<Line> {
        let mut rest = text.as_bytes();
        if *rest.first()? > b' ' {
            return None;
        } else if SPACES.as_bytes().get(..rest.len()).is_some_and(|own| xas::__private::same_bytes(own, rest)) {
            return Some(Line { breaks: 1, tabs: 0, spaces: (rest.len() - 1) as u8 });
        }
        let [breaks, tabs, spaces] = [b'\n', b'\t', b' '].map(|wanted| {
            let count = rest.iter().take(255).take_while(|&&byte| byte == wanted).count();
            rest = &rest[count..];
            count as u8
        });
        rest.is_empty().then_some(Line { breaks, tabs, spaces })
    }

    /// The text, which is put together in `room` unless it is of the usual kind.
    #[inline]
    pub fn text(self, room: &mut String) -> &str {
        if let (1, 0, Some(text)) = (self.breaks, self.tabs, SPACES.get(..=self.spaces.into())) {
            return text;
        }
        room.clear();
        for (character, count) in [('\n', self.breaks), ('\t', self.tabs), (' ', self.spaces)] {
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
    #[inline]
    pub fn expected(&self, is_end: bool) -> Line {
        let Some(&Open { own, child }) = self.open.last() else { return Line::NONE };
        match (is_end, child) {
            (true, Some(Line { breaks: 1.., .. })) => Line { breaks: 1, ..own },
            (true, _) => Line::NONE,
            (false, Some(sibling)) => Line { breaks: sibling.breaks.min(1), ..sibling },
            (false, None) if own.breaks == 0 => own,
            (false, None) => Line {
                breaks: 1,
                tabs: own.tabs.saturating_add(self.step.tabs),
                spaces: own.spaces.saturating_add(self.step.spaces),
            },
        }
    }

    /// An element starts after `line`.
    #[inline]
    pub fn start(&mut self, line: Line) {
        if let Some(Open { own, child }) = self.open.last_mut()
            && child.replace(line).is_none()
            && line.breaks > 0
        {
            (self.step.tabs, self.step.spaces) =
                (line.tabs.saturating_sub(own.tabs), line.spaces.saturating_sub(own.spaces));
        }
        self.open.push(Open { own: line, child: None });
    }

    /// An element ends.
    #[inline]
    pub fn end(&mut self) {
        self.open.pop();
    }
}
