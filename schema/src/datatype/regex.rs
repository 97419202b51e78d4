//! The regular expressions of XML Schema (part 2, appendix F), translated for regex-automata.

use super::counting::{Characters, Counting};
use regex_automata::meta::Regex;
use regex_syntax::hir::{Class, HirKind};
use std::fmt::Write;
use std::iter::Peekable;
use std::str::Chars;
use std::sync::OnceLock;

/// A pattern facet. Its syntax is checked at once, but it is compiled only when a value needs it.
#[derive(Debug)]
pub(crate) struct Pattern {
    source: String,
    /// For ASCII text, and for any. `\w{1,80}` is a thousand times smaller in the first.
    compiled: [OnceLock<Option<Matcher>>; 2],
}

/// The bytes of an automaton, beyond which a pattern is matched by counting.
const LARGEST_AUTOMATON: usize = 2 << 20;

#[derive(Debug)]
enum Matcher {
    /// One class with a count, as most patterns are. An automaton would have a copy of the class for each repetition.
    Run(Characters, std::ops::RangeInclusive<usize>),
    /// The same where only ASCII can come, with a flag for each character.
    AsciiRun(Box<[bool; 128]>, std::ops::RangeInclusive<usize>),
    Automaton(Regex),
    Counting(Counting),
}

impl Matcher {
    fn new(regex: &str, is_ascii: bool) -> Option<Self> {
        // The translation has bounded the nesting.
        let parsed = regex_syntax::ParserBuilder::new().nest_limit(u32::MAX).build().parse(regex).ok()?;
        if let [_, only, _] = parsed.kind().subs()
            && let HirKind::Repetition(run) = only.kind()
            && let HirKind::Class(class) = run.sub.kind()
        {
            let counts = run.min as usize..=run.max.map_or(usize::MAX, |max| max as usize);
            let characters = Characters::of(class);
            return Some(match is_ascii {
                true => Matcher::AsciiRun(
                    Box::new(std::array::from_fn(|code| characters.contains(char::from(code as u8)))),
                    counts,
                ),
                false => Matcher::Run(characters, counts),
            });
        }
        let config = Regex::config().nfa_size_limit(Some(LARGEST_AUTOMATON));
        let automaton = Regex::builder().configure(config).build_from_hir(&parsed);
        Some(automaton.map_or_else(|_| Matcher::Counting(Counting::new(&parsed)), Matcher::Automaton))
    }

    fn matches(&self, text: &str) -> bool {
        match self {
            Matcher::Run(characters, counts) => {
                text.chars().all(|c| characters.contains(c)) && counts.contains(&text.chars().count())
            }
            Matcher::AsciiRun(flags, counts) => {
                counts.contains(&text.len()) && text.bytes().all(|byte| flags[usize::from(byte) % 128])
            }
            Matcher::Automaton(regex) => regex.is_match(text),
            Matcher::Counting(counting) => counting.matches(text),
        }
    }
}

impl Pattern {
    pub fn new(source: &str) -> Result<Self, String> {
        translate(source, true).map_err(|why| format!("`{source}` is not a valid pattern: {why}"))?;
        Ok(Pattern { source: source.into(), compiled: Default::default() })
    }

    pub fn source(&self) -> &str {
        &self.source
    }

    /// The ASCII characters that can stand in a match, by their bits.
    pub fn alphabet(&self) -> u128 {
        let parsed = translate(&self.source, true).ok().and_then(|regex| regex_syntax::parse(&regex).ok());
        let (mut waiting, mut found): (Vec<_>, _) = (parsed.iter().collect(), 0);
        let mut add = |first: u32, last: u32| (first..=last.min(127)).for_each(|code| found |= 1 << code);
        while let Some(part) = waiting.pop() {
            match part.kind() {
                HirKind::Literal(bytes) => bytes.0.iter().for_each(|&byte| add(byte.into(), byte.into())),
                HirKind::Class(Class::Unicode(class)) => {
                    class.iter().for_each(|range| add(range.start().into(), range.end().into()))
                }
                other => waiting.extend(other.subs()),
            }
        }
        found
    }

    pub fn matches(&self, text: &str) -> bool {
        let is_ascii = text.is_ascii();
        let compile = || Matcher::new(&translate(&self.source, is_ascii).ok()?, is_ascii);
        self.compiled[usize::from(!is_ascii)].get_or_init(compile).as_ref().is_some_and(|matcher| matcher.matches(text))
    }
}

/// Whether `c` is a letter in the sense of appendix B of XML 1.0.
pub(crate) fn is_letter(c: char) -> bool {
    static LETTER: OnceLock<Option<Pattern>> = OnceLock::new();
    let letter = LETTER.get_or_init(|| Pattern::new(r"[\p{Ll}\p{Lu}\p{Lo}\p{Lt}\p{Nl}]").ok());
    letter.as_ref().is_some_and(|letter| letter.matches(c.encode_utf8(&mut [0; 4])))
}

type Translated<T> = Result<T, &'static str>;

const NAME_START: &str = r":A-Z_a-z\x{C0}-\x{D6}\x{D8}-\x{F6}\x{F8}-\x{2FF}\x{370}-\x{37D}\x{37F}-\x{1FFF}\x{200C}-\x{200D}\x{2070}-\x{218F}\x{2C00}-\x{2FEF}\x{3001}-\x{D7FF}\x{F900}-\x{FDCF}\x{FDF0}-\x{FFFD}\x{10000}-\x{EFFFF}";
const NAME_REST: &str = r"\-.0-9\x{B7}\x{300}-\x{36F}\x{203F}-\x{2040}";
const CATEGORIES: &str =
    "L Lu Ll Lt Lm Lo M Mn Mc Me N Nd Nl No P Pc Pd Ps Pe Pi Pf Po Z Zs Zl Zp S Sm Sc Sk So C Cc Cf Co Cn";
const MAX_NESTING: usize = 60;

/// One character, or a class in brackets.
enum Piece {
    Char(char),
    Class(String),
}

fn literal(c: char) -> String {
    format!("\\x{{{:X}}}", u32::from(c))
}

fn translate(source: &str, ascii_only: bool) -> Translated<String> {
    let (mut chars, mut out) = (source.chars().peekable(), String::from("^(?:"));
    let (mut depth, mut can_repeat) = (0, false);
    while let Some(c) = chars.next() {
        let piece = match c {
            '?' | '*' | '+' | '{' if can_repeat => {
                out += &if c == '{' { quantity(&mut chars)? } else { c.into() };
                can_repeat = false;
                continue;
            }
            '(' | ')' | '|' => {
                depth += i32::from(c == '(') - i32::from(c == ')');
                if !(0..=MAX_NESTING as i32).contains(&depth) {
                    return Err("its parentheses do not match, or nest too deep");
                }
                out.extend([c].into_iter().chain(if c == '(' { "?:" } else { "" }.chars()));
                can_repeat = c == ')';
                continue;
            }
            '?' | '*' | '+' => return Err("there is nothing to repeat"),
            '.' => Piece::Class(r"[^\n\r]".into()),
            '[' => Piece::Class(class(&mut chars, 0)?),
            '\\' => escape(&mut chars)?,
            _ => Piece::Char(c),
        };
        let _ = match piece {
            Piece::Char(c) => write!(out, "{}", literal(c)),
            Piece::Class(class) if ascii_only => write!(out, r"[{class}&&\x00-\x7F]"),
            Piece::Class(class) => write!(out, "{class}"),
        };
        can_repeat = true;
    }
    if depth == 0 { Ok(out + ")$") } else { Err("a parenthesis is not closed") }
}

/// `'{' n (',' m?)? '}'`, after its opening.
fn quantity(chars: &mut Peekable<Chars<'_>>) -> Translated<String> {
    let text: String = std::iter::from_fn(|| chars.next_if(|c| c.is_ascii_digit() || *c == ',')).collect();
    let (min, max) = text.split_once(',').unwrap_or((&text, &text));
    match (chars.next(), min.parse::<u32>(), max.parse::<u32>()) {
        (Some('}'), Ok(min), Ok(max)) if min <= max => Ok(format!("{{{min},{max}}}")),
        (Some('}'), Ok(min), _) if max.is_empty() => Ok(format!("{{{min},}}")),
        _ => Err("a count in braces is wrong"),
    }
}

/// `'[' '^'? (range | escape)+ ('-' class)? ']'`, after its opening.
fn class(chars: &mut Peekable<Chars<'_>>, depth: usize) -> Translated<String> {
    const UNCLOSED: &str = "a bracket is not closed";
    let mut out = String::from(if chars.next_if_eq(&'^').is_some() { "[^" } else { "[" });
    let opening = out.len();
    let piece = |c: char, chars: &mut Peekable<Chars<'_>>| if c == '\\' { escape(chars) } else { Ok(Piece::Char(c)) };
    loop {
        match chars.next().ok_or(UNCLOSED)? {
            ']' if out.len() > opening => return Ok(out + "]"),
            ']' => return Err("a class is empty"),
            '-' if out.len() > opening && depth < MAX_NESTING && chars.next_if_eq(&'[').is_some() => {
                let subtracted = class(chars, depth + 1)?;
                return chars.next_if_eq(&']').map(|_| format!("[{out}]--{subtracted}]")).ok_or(UNCLOSED);
            }
            c => match piece(c, chars)? {
                Piece::Class(class) => out += &class,
                Piece::Char(low) => {
                    out += &literal(low);
                    let mut ahead = chars.clone();
                    if let (Some('-'), Some(c)) = (ahead.next(), ahead.next().filter(|c| !matches!(c, '[' | ']'))) {
                        match piece(c, &mut ahead)? {
                            Piece::Char(high) if high >= low => (out, *chars) = (out + "-" + &literal(high), ahead),
                            Piece::Char(_) => return Err("a range runs backwards"),
                            Piece::Class(_) => {}
                        }
                    }
                }
            },
        }
    }
}

/// What follows a backslash.
fn escape(chars: &mut Peekable<Chars<'_>>) -> Translated<Piece> {
    let letter = chars.next().ok_or("it ends in a backslash")?;
    let members = match letter.to_ascii_lowercase() {
        _ if letter == 'n' => return Ok(Piece::Char('\n')),
        _ if letter == 'r' => return Ok(Piece::Char('\r')),
        _ if letter == 't' => return Ok(Piece::Char('\t')),
        's' => r" \t\n\r".into(),
        'd' => r"\p{Nd}".into(),
        'w' => r"[^\p{P}\p{Z}\p{C}]".into(),
        'i' => NAME_START.into(),
        'c' => [NAME_START, NAME_REST].concat(),
        'p' => {
            chars.next_if_eq(&'{').ok_or("`\\p` needs a name in braces")?;
            let name: String = std::iter::from_fn(|| chars.next_if(|&c| c != '}')).collect();
            chars.next().ok_or("`\\p` needs a name in braces")?;
            match name.strip_prefix("Is") {
                Some(block) => super::blocks::class(block).ok_or("it names a block that is not known")?,
                None if CATEGORIES.split(' ').any(|known| known == name) => format!("\\p{{gc={name}}}"),
                None => return Err("it names a category that is not known"),
            }
        }
        // Published schemas escape more punctuation than the standard lets them, and the meaning is plain.
        _ if letter.is_ascii_punctuation() || letter == ' ' => return Ok(Piece::Char(letter)),
        _ => return Err("it has an escape that is not known"),
    };
    Ok(Piece::Class(format!("[{}{members}]", if letter.is_ascii_uppercase() { "^" } else { "" })))
}
