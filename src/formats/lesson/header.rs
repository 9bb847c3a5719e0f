//! The `key: value` lines at the top of a lesson.

use std::ops::RangeInclusive;

use super::{Mention, Piece, Source, one_of};
use crate::base::Result;
use crate::formats::Format;

#[derive(Clone, Debug, Default)]
pub struct Header {
    pub title: String,
    pub summary: String,
    pub method: Method,
    pub schemas: Vec<Mention>,
    pub documents: Vec<Mention>,
    pub rejects: Vec<Mention>,
    pub script: Option<Mention>,
    pub format: Option<Format>,
    pub seed: u64,
    /// Whether SILLA runs without our additions.
    pub as_published: bool,
    pub allows_loss: bool,
    pub allows_ambiguity: bool,
}

/// The algorithm that a lesson runs.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Method {
    #[default]
    Least,
    Search,
    Frequent,
    Infer,
    Silla,
    Compare,
    Weak,
    Closure,
    Migrate,
    Repair,
    Plan,
}

const METHODS: [(&str, Method); 11] = [
    ("least", Method::Least),
    ("search", Method::Search),
    ("frequent", Method::Frequent),
    ("infer", Method::Infer),
    ("silla", Method::Silla),
    ("compare", Method::Compare),
    ("weak", Method::Weak),
    ("closure", Method::Closure),
    ("migrate", Method::Migrate),
    ("repair", Method::Repair),
    ("plan", Method::Plan),
];

#[derive(Clone, Copy, PartialEq, Eq)]
enum Key {
    Title,
    Summary,
    Algorithm,
    Schema,
    Documents,
    Reject,
    Script,
    To,
    Seed,
    Variant,
    Allow,
}

const KEYS: [(&str, Key); 11] = [
    ("title", Key::Title),
    ("summary", Key::Summary),
    ("algorithm", Key::Algorithm),
    ("schema", Key::Schema),
    ("documents", Key::Documents),
    ("reject", Key::Reject),
    ("script", Key::Script),
    ("to", Key::To),
    ("seed", Key::Seed),
    ("variant", Key::Variant),
    ("allow", Key::Allow),
];

const FORMATS: [(&str, Format); 3] =
    [("dtd", Format::Dtd), ("xsd", Format::Xsd), ("rtg", Format::Rtg)];

const MANY: usize = usize::MAX;

impl Method {
    pub fn name(self) -> &'static str {
        METHODS[self as usize].0
    }

    /// How many lines with `key` a lesson on this algorithm may have.
    fn takes(self, key: Key) -> RangeInclusive<usize> {
        use Method::*;
        match (key, self) {
            (Key::Title | Key::Algorithm, _) | (Key::Script, Migrate) => 1..=1,
            (Key::Summary, _) | (Key::Seed, Infer | Silla) | (Key::Variant, Silla) => 0..=1,
            (Key::To, Least | Search | Infer | Silla) => 0..=1,
            (Key::Schema, Least) => 1..=MANY,
            (Key::Schema, Compare | Weak | Plan) => 2..=2,
            (Key::Schema, Search | Frequent | Closure | Migrate) => 1..=1,
            (Key::Documents, Search | Frequent | Infer | Silla) => 1..=MANY,
            (Key::Documents, Least | Migrate) | (Key::Allow, Migrate) => 0..=MANY,
            (Key::Reject, Least | Search | Frequent | Infer | Silla) => 0..=MANY,
            (Key::Schema | Key::Documents, Repair) => 1..=1,
            (Key::Allow, Repair | Plan) | (Key::Documents, Plan) => 0..=MANY,
            _ => 0..=0,
        }
    }
}

impl Header {
    /// `lines` start with that of the version.
    pub(super) fn read(source: &Source, lines: &[Piece]) -> Result<Header> {
        let (mut header, mut given) = (Header::default(), Vec::new());
        for &line in lines[1..].iter().filter(|line| !line.is_blank_or_comment()) {
            let line = line.after(0);
            let Some((key, _)) = line.text.split_once(':') else {
                let expected = "expected `key: value`, or a section such as `== start`";
                return Err(source.fault(line.offset, expected));
            };
            let value = line.after(key.len() + 1);
            let key = one_of(source, Piece { text: key.trim_end(), ..line }, &KEYS)?;
            if value.text.is_empty() {
                return Err(source.fault(value.offset, "expected a value after the colon"));
            }
            header.set(key, value, source)?;
            given.push((key, line.offset));
        }
        header.check_counts(&given, lines[0].offset, source)?;
        Ok(header)
    }

    fn set(&mut self, key: Key, value: Piece, source: &Source) -> Result<()> {
        match key {
            Key::Title => self.title = value.text.to_owned(),
            Key::Summary => self.summary = value.text.to_owned(),
            Key::Algorithm => self.method = one_of(source, value, &METHODS)?,
            Key::Schema => self.schemas.push(value.mention()),
            Key::Documents => self.documents.push(value.mention()),
            Key::Reject => self.rejects.push(value.mention()),
            Key::Script => self.script = Some(value.mention()),
            Key::To => self.format = Some(one_of(source, value, &FORMATS)?),
            Key::Seed => {
                let fault = |_| source.fault(value.offset, "expected a whole number");
                self.seed = value.text.parse().map_err(fault)?;
            }
            Key::Variant => self.as_published = one_of(source, value, &[("published", true)])?,
            Key::Allow => match one_of(source, value, &[("loss", true), ("ambiguity", false)])? {
                true => self.allows_loss = true,
                false => self.allows_ambiguity = true,
            },
        }
        Ok(())
    }

    fn check_counts(&self, given: &[(Key, usize)], top: usize, source: &Source) -> Result<()> {
        for (name, key) in KEYS {
            let places: Vec<usize> = given.iter().filter(|it| it.0 == key).map(|it| it.1).collect();
            let (least, most) = self.method.takes(key).into_inner();
            let lesson = match key {
                Key::Title | Key::Summary | Key::Algorithm => "a lesson".to_owned(),
                _ => format!("a lesson on `{}`", self.method.name()),
            };
            let lines = |count: usize| match count {
                0 => format!("no `{name}:` line"),
                1 => format!("one `{name}:` line"),
                _ => format!("{count} `{name}:` lines"),
            };
            if places.len() < least {
                return Err(source.fault(top, format!("{lesson} needs {}", lines(least))));
            }
            if let Some(&surplus) = places.get(most) {
                return Err(source.fault(surplus, format!("{lesson} takes {}", lines(most))));
            }
        }
        Ok(())
    }
}
