//! Pattern facets: XML Schema's regular expressions, translated for the `regex` crate.

use std::fmt::Write;
use std::sync::OnceLock;

use super::Rejection;
use super::alphabet::Matcher;
use super::blocks::block;
use super::decimal::is_digits;

const DEEPEST: usize = 60;
/// The most bytes in a text of each size. A count that such a text cannot reach is not compiled.
const TEXT_SIZES: [usize; 5] = [1 << 8, 1 << 12, 1 << 16, 1 << 20, usize::MAX];

pub const NAME_START: &str = concat!(
    r"\x3AA-Z_a-z\xC0-\xD6\xD8-\xF6\xF8-\x{2FF}\x{370}-\x{37D}\x{37F}-\x{1FFF}\x{200C}\x{200D}",
    r"\x{2070}-\x{218F}\x{2C00}-\x{2FEF}\x{3001}-\x{D7FF}\x{F900}-\x{FDCF}\x{FDF0}-\x{FFFD}",
    r"\x{10000}-\x{EFFFF}"
);
pub const NAME_REST: &str = r"\-.0-9\xB7\x{300}-\x{36F}\x{203F}\x{2040}";
const CATEGORIES: &str = "L Lu Ll Lt Lm Lo M Mn Mc Me N Nd Nl No P Pc Pd Ps Pe Pi Pf Po \
                          Z Zs Zl Zp S Sm Sc Sk So C Cc Cf Co Cn";

/// The patterns of one restriction. A whole text must match one of them.
#[derive(Default)]
pub struct Pattern {
    pub written: Vec<String>,
    /// For each of those, the first character that is taken for itself though it lacks its `\`.
    pub flaws: Vec<Option<char>>,
    translated: Vec<String>,
    /// One for each size of text, compiled on first use: a document meets few of a schema's patterns.
    compiled: [OnceLock<Option<Matcher>>; TEXT_SIZES.len()],
}

impl Pattern {
    pub(super) fn add_alternative(&mut self, written: &str) -> Result<(), String> {
        let mut translator = Translator { rest: written, out: String::new(), flaw: None };
        translator.pattern().map_err(|reason| {
            let read = written[..written.len() - translator.rest.len()].chars().count();
            format!("the pattern is malformed at its character {read}: {reason}")
        })?;
        self.written.push(written.to_owned());
        self.flaws.push(translator.flaw);
        self.translated.push(translator.out);
        Ok(())
    }

    /// The same language in the syntax of the `regex` crate.
    pub(super) fn expression(&self) -> String {
        self.translated.join("|")
    }

    pub(super) fn check(&self, text: &str) -> Result<(), Rejection> {
        let size = TEXT_SIZES.partition_point(|&most| most < text.len());
        let compile = || Matcher::new(&self.expression(), TEXT_SIZES[size]);
        match self.compiled[size].get_or_init(compile) {
            Some(matcher) if matcher.matches(text) => Ok(()),
            Some(_) => Err(Rejection::Invalid),
            None => Err(Rejection::Unchecked),
        }
    }
}

impl PartialEq for Pattern {
    fn eq(&self, other: &Pattern) -> bool {
        self.translated == other.translated
    }
}

struct Translator<'a> {
    rest: &'a str,
    out: String,
    flaw: Option<char>,
}

/// What a character or an escape stands for.
enum Item {
    Character(char),
    /// A bracketed class.
    Class(String),
}

type Translated<T = ()> = Result<T, &'static str>;

impl Translator<'_> {
    fn next(&mut self) -> Option<char> {
        let next = self.rest.chars().next()?;
        self.rest = &self.rest[next.len_utf8()..];
        Some(next)
    }

    fn eat(&mut self, expected: &str) -> bool {
        self.rest.strip_prefix(expected).map(|rest| self.rest = rest).is_some()
    }

    fn put(&mut self, item: Item) {
        match item {
            Item::Character(plain) if plain.is_ascii_alphanumeric() => self.out.push(plain),
            Item::Character(other) => _ = write!(self.out, r"\x{{{:X}}}", u32::from(other)),
            Item::Class(class) => self.out.push_str(&class),
        }
    }

    fn pattern(&mut self) -> Translated {
        let (mut depth, mut may_repeat) = (0, false);
        while let Some(next) = self.next() {
            let repeats = matches!(next, '?' | '*' | '+') || next == '{' && may_repeat;
            match next {
                _ if repeats && !may_repeat => return Err("there is nothing to repeat"),
                '{' if repeats => self.quantity()?,
                '?' | '*' | '+' | '|' => self.out.push(next),
                '(' if depth == DEEPEST => return Err("the groups are nested too deeply"),
                '(' => {
                    depth += 1;
                    self.out.push_str("(?:");
                }
                ')' => {
                    depth = depth.checked_sub(1).ok_or("no group is open")?;
                    self.out.push(')');
                }
                '[' => self.class(0)?,
                ']' => return Err("no class is open"),
                '{' | '}' => {
                    self.flaw.get_or_insert(next);
                    self.put(Item::Character(next));
                }
                '.' => self.out.push_str(r"[^\n\r]"),
                _ => self.item(next).map(|item| self.put(item))?,
            }
            may_repeat = !repeats && !matches!(next, '(' | '|');
        }
        if depth == 0 { Ok(()) } else { Err("expected `)`") }
    }

    fn quantity(&mut self) -> Translated {
        let (inside, rest) = self.rest.split_once('}').ok_or("expected `}`")?;
        let (least, most) = inside.split_once(',').unwrap_or((inside, ""));
        let number = |digits: &str| digits.parse::<u64>().unwrap_or(u64::MAX);
        if least.is_empty() || !is_digits(least) || !is_digits(most) || number(least) > number(most)
        {
            return Err("expected {n}, {n,} or {n,m} with n at most m");
        }
        self.rest = rest;
        _ = write!(self.out, "{{{inside}}}");
        Ok(())
    }

    /// The rest of a class, after its `[`.
    fn class(&mut self, depth: usize) -> Translated {
        let opening = if self.eat("^") { "[[^" } else { "[[" };
        self.out.push_str(opening);
        if depth == DEEPEST || self.rest.starts_with(']') || self.rest.starts_with("-[") {
            return Err("the class is empty, or nested too deeply");
        }
        let length = self.rest.len();
        while !self.rest.starts_with(']') && !self.rest.starts_with("-[") {
            self.range(self.rest.len() == length)?;
        }
        self.out.push(']');
        if self.eat("-[") {
            self.out.push_str("--");
            self.class(depth + 1)?;
        }
        self.out.push(']');
        if self.eat("]") { Ok(()) } else { Err("expected `]`") }
    }

    /// One character, escape or range of a class. A bare `-` may only be its first or its last.
    fn range(&mut self, is_first: bool) -> Translated {
        let written = self.next().ok_or("expected `]`")?;
        let is_last = self.rest.starts_with(']') || self.rest.starts_with("-[");
        if written == '[' || written == '-' && !is_first && !is_last {
            self.flaw.get_or_insert(written);
        }
        let first = self.item(written)?;
        let goes_on = !["-]", "-[", "--["].iter().any(|end| self.rest.starts_with(end));
        if let Item::Character(low) = first
            && goes_on
            && self.eat("-")
        {
            let last = self.next().ok_or("expected `]`")?;
            if written == '-' || last == '-' {
                self.flaw.get_or_insert('-');
            }
            let last = self.item(last)?;
            if !matches!(last, Item::Character(high) if low <= high) {
                return Err("a range must end with a character that is not before its first");
            }
            self.put(first);
            self.out.push('-');
            self.put(last);
        } else {
            self.put(first);
        }
        Ok(())
    }

    fn item(&mut self, first: char) -> Translated<Item> {
        if first != '\\' {
            return Ok(Item::Character(first));
        }
        let letter = self.next().ok_or("expected a character after `\\`")?;
        let members = match letter {
            'n' => return Ok(Item::Character('\n')),
            'r' => return Ok(Item::Character('\r')),
            't' => return Ok(Item::Character('\t')),
            _ if r"\|.?*+(){}-[]^".contains(letter) => return Ok(Item::Character(letter)),
            's' | 'S' => r"\x20\t\n\r".to_owned(),
            'i' | 'I' => NAME_START.to_owned(),
            'c' | 'C' => format!("{NAME_START}{NAME_REST}"),
            'd' | 'D' => r"\p{Nd}".to_owned(),
            'w' | 'W' => r"\p{L}\p{M}\p{N}\p{S}".to_owned(),
            'p' | 'P' => self.property()?,
            _ => return Err("XML Schema has no such escape"),
        };
        let negation = if letter.is_ascii_uppercase() { "^" } else { "" };
        Ok(Item::Class(format!("[{negation}{members}]")))
    }

    fn property(&mut self) -> Translated<String> {
        let braced = self.rest.strip_prefix('{').and_then(|rest| rest.split_once('}'));
        let (name, rest) = braced.ok_or("expected a property in braces")?;
        self.rest = rest;
        match name.strip_prefix("Is") {
            Some(name) => block(name).ok_or("there is no such Unicode block"),
            None if CATEGORIES.split(' ').any(|it| it == name) => Ok(format!(r"\p{{{name}}}")),
            None => Err("there is no such Unicode category"),
        }
    }
}
