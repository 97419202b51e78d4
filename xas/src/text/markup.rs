//! The XML declaration, comments, processing instructions and the DOCTYPE; and waiting for a token to be whole.

use super::charset::is_encoding_name;
use super::cursor::{At, Cursor, Fault, Parsed};
use super::cutter::Cutter;
use super::decoder::{Item, TextDecoder, second_document};
use super::dtd::DocTypeExtent;
use super::state::Span;
use crate::display::Quoted;
use crate::format::Input;
use crate::{Declaration, Error, Limit, Result, syntax};
use alloc::boxed::Box;
use alloc::string::String;

impl TextDecoder {
    /// Extends the window until it holds the whole token that comes next, or the text ends.
    pub(super) fn await_end(&mut self, input: &mut Input<'_>, cutter: Cutter) -> Result<()> {
        loop {
            let token = self.window.rest().as_bytes();
            let (cutter, seen) = self.cutting.get_or_insert((cutter, cutter.opening()));
            let whole = *seen < token.len() && cutter.ends_in(token, *seen);
            *seen = token.len();
            if !whole {
                // The names and the markup around a value that is just within the limit need some room too.
                let limits = &self.budget.limits;
                limits.check(Limit::ValueSize, token.len().saturating_sub(limits.get(Limit::NameSize)))?;
            }
            if whole || !self.extend(input)? {
                self.cutting = None;
                return Ok(());
            }
        }
    }

    /// An entity can bring a carriage return into a comment or an instruction, where no text could keep it. It becomes
    /// a line feed, as in expat and libxml2, and the markup is read again.
    #[cold]
    fn normalise_line_ends(&mut self, end: usize) -> Option<Item> {
        let markup = self.window.text[self.window.at..end].replace("\r\n", "\n").replace('\r', "\n");
        self.window.text.replace_range(self.window.at..end, &markup);
        self.window.structure.scan(self.window.text.as_bytes(), self.window.at);
        None
    }

    /// What begins with `<!` or `<?`.
    #[inline(never)]
    pub(super) fn markup(&mut self, input: &mut Input<'_>) -> Result<Option<Item>> {
        if self.window.rest().starts_with("<?") {
            self.await_end(input, Cutter::Instruction)?;
            if self.has_root && self.tracker.depth() == 0 && self.window.rest().starts_with("<?xml ") {
                return Err(second_document("a second XML declaration"));
            }
            let mut cursor = Cursor::new(&self.window.text, self.window.at + 2);
            let (target, data) = cursor.instruction().map_err(|fault| self.report(fault))?;
            if data.contains('\r') {
                return Ok(self.normalise_line_ends(cursor.at));
            }
            self.budget.limits.check(Limit::ValueSize, data.len())?;
            self.tracker.instruction(target, data)?;
            let span = Span::window(self.window.at + 2, cursor.at - 2);
            self.window.at = cursor.at;
            return Ok(Some(Item::Instruction(span)));
        }
        self.look_ahead(input, "<!DOCTYPE".len())?;
        let rest = self.window.rest();
        if rest.starts_with("<!--") {
            self.await_end(input, Cutter::Comment)?;
            let mut cursor = Cursor::new(&self.window.text, self.window.at + 4);
            let text = cursor.comment().map_err(|fault| self.report(fault))?;
            if text.contains('\r') {
                return Ok(self.normalise_line_ends(cursor.at));
            }
            self.budget.limits.check(Limit::ValueSize, text.len())?;
            self.tracker.comment(text)?;
            let span = Span::window(self.window.at + 4, cursor.at - 3);
            self.window.at = cursor.at;
            Ok(Some(Item::Comment(span)))
        } else if rest.starts_with("<![CDATA[") && self.tracker.depth() > 0 {
            self.start_gathering();
            Ok(None)
        } else if rest.starts_with("<!DOCTYPE") {
            self.await_end(input, Cutter::DocType(DocTypeExtent::default()))?;
            if self.has_root && self.tracker.depth() == 0 {
                return Err(second_document("a DOCTYPE after the root element"));
            }
            self.tracker.doctype()?;
            let mut cursor = Cursor::new(&self.window.text, self.window.at);
            let doctype = self.dtd.parse(&mut cursor, self.unread_dtd.take().as_ref(), &mut self.budget);
            let doctype = doctype.map_err(|fault| self.report(fault))?;
            self.window.at = cursor.at;
            Ok(Some(Item::DocType(Box::new(doctype))))
        } else if rest.starts_with("<![CDATA[") {
            Err(Error::malformed("a CDATA section cannot stand outside the root element"))
        } else {
            let cut_short = ["<!--", "<![CDATA[", "<!DOCTYPE"].iter().any(|opening| opening.starts_with(rest));
            let at = if cut_short { self.window.text.len() } else { self.window.at };
            Err(self.report(Fault::new(at, "expected `<!--`, `<![CDATA[` or `<!DOCTYPE`")))
        }
    }

    /// Reads the XML declaration, if the document has one.
    pub(super) fn declaration(&mut self, input: &mut Input<'_>) -> Result<Option<Declaration>> {
        while self.window.rest().len() < "<?xml ".len()
            && "<?xml".starts_with(self.window.rest())
            && self.extend(input)?
        {}
        let mut declaration = None;
        self.later_version = None;
        if matches!(self.window.rest().as_bytes(), [b'<', b'?', b'x', b'm', b'l', next, ..] if syntax::is_space(*next) || *next == b'?')
        {
            self.await_end(input, Cutter::Instruction)?;
            let mut cursor = Cursor::new(&self.window.text, self.window.at + "<?xml".len());
            let (version, encoding, standalone) = parse_declaration(&mut cursor).map_err(|fault| self.report(fault))?;
            self.later_version = (version != "1.0").then(|| version.into());
            // Most documents say UTF-8, which needs no copy of the name.
            let encoding = encoding.map(|(at, label)| {
                (at, Some(label).filter(|label| !label.eq_ignore_ascii_case("UTF-8")).map(String::from))
            });
            self.window.at = cursor.at;
            if let Some((at, label)) = encoding {
                self.window
                    .declare_encoding(label.as_deref().unwrap_or("UTF-8"))
                    .at(at)
                    .map_err(|fault| self.report(fault))?;
            }
            self.dtd.standalone = standalone == Some(true);
            declaration = Some(Declaration::new(standalone));
        }
        self.window.stop_at_declaration_end = false;
        Ok(declaration)
    }
}

/// The value of a pseudo-attribute, and its offset.
type Setting<'a> = Option<(usize, &'a str)>;

/// `XMLDecl ::= '<?xml' VersionInfo EncodingDecl? SDDecl? S? '?>'`, after its opening.
fn parse_declaration<'a>(cursor: &mut Cursor<'a>) -> Parsed<(&'a str, Setting<'a>, Option<bool>)> {
    let is_version = |text: &str| {
        text.strip_prefix("1.")
            .is_some_and(|minor| !minor.is_empty() && minor.bytes().all(|byte| byte.is_ascii_digit()))
    };
    let Some((_, version)) = setting(cursor, "version", "`1.0`", is_version)? else {
        cursor.skip_space();
        return Err(cursor.expected("`version`"));
    };
    let encoding = setting(cursor, "encoding", "the name of an encoding", is_encoding_name)?;
    let standalone = setting(cursor, "standalone", "`yes` or `no`", |text| matches!(text, "yes" | "no"))?;
    cursor.skip_space();
    if !cursor.eat("?>") {
        return Err(cursor.expected("`?>` after `version`, `encoding` and `standalone`, in that order"));
    }
    Ok((version, encoding, standalone.map(|(_, text)| text == "yes")))
}

fn setting<'a>(
    cursor: &mut Cursor<'a>,
    name: &str,
    expected: &str,
    valid: impl Fn(&str) -> bool,
) -> Parsed<Setting<'a>> {
    let start = cursor.at;
    if !cursor.skip_space() || !cursor.eat(name) {
        cursor.at = start;
        return Ok(None);
    }
    cursor.equals()?;
    match cursor.literal()? {
        (at, text) if valid(text) => Ok(Some((at, text))),
        (at, text) => Err(Fault::new(at, format_args!("expected {expected}, found {}", Quoted(text)))),
    }
}
