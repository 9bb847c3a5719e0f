//! Files of decisions: what is to become of each cause, in TOML.

use std::fmt::Write;
use std::sync::Arc;

use serde::Deserialize;
use toml::{Spanned, Value};

use crate::base::{Diagnostic, Error, Location, Name, Position, Result};
use crate::engine::repair::Way;
use crate::grammar::lexical::is_name;

const VERSION: i64 = 1;

#[derive(Clone, Debug, PartialEq)]
pub struct Decision {
    /// The id of a cause, or the place with which the ids of several begin.
    pub cause: String,
    pub ruling: Ruling,
    /// Where it is written, if it is in a file.
    pub location: Option<Location>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Ruling {
    /// The schema changes, perhaps to this declaration.
    Accept(Option<String>),
    /// The documents change, perhaps in this way only.
    Repair {
        way: Option<Way>,
        allows_loss: bool,
        allows_ambiguity: bool,
    },
    Leave,
}

#[derive(Deserialize)]
struct Versioned {
    version: Spanned<i64>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct File {
    #[serde(rename = "version")]
    _version: i64,
    #[serde(default)]
    cause: Vec<Entry>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
struct Entry {
    id: Spanned<String>,
    decision: Word,
    #[serde(rename = "as")]
    declaration: Option<Spanned<String>>,
    way: Option<Spanned<String>>,
    allow_loss: Option<Spanned<bool>>,
    allow_ambiguous: Option<Spanned<bool>>,
}

#[derive(Clone, Copy, Deserialize, PartialEq)]
#[serde(rename_all = "lowercase")]
enum Word {
    Accept,
    Repair,
    Leave,
}

impl Ruling {
    /// The cheapest repair, if it loses nothing and has no rival.
    pub const REPAIR: Ruling =
        Ruling::Repair { way: None, allows_loss: false, allows_ambiguity: false };

    /// The declaration or the way that it asks for.
    pub fn particulars(&self) -> String {
        match self {
            Ruling::Accept(Some(declaration)) => format!("as {declaration}"),
            Ruling::Repair { way: Some(way), .. } => print_way(way),
            Ruling::Repair { way: None, .. } => "by the cheapest edits".to_owned(),
            Ruling::Accept(None) | Ruling::Leave => String::new(),
        }
    }

    pub fn word(&self) -> &'static str {
        match self {
            Ruling::Accept(_) => "accept",
            Ruling::Repair { .. } => "repair",
            Ruling::Leave => "leave",
        }
    }
}

const WAYS: &str = "a way is `rename NAME`, `move`, `wrap NAME`, `unwrap`, `insert NAME`, `value TEXT` or `delete`";

fn parse_way(text: &str) -> Option<Way> {
    let (word, rest) = text.split_once(' ').unwrap_or((text, ""));
    let name = || is_name(rest).then(|| Name::new(rest));
    match (word, rest) {
        ("rename", _) => name().map(Way::Rename),
        ("wrap", _) => name().map(Way::Wrap),
        ("insert", _) => name().map(Way::Insert),
        ("value", _) => Some(Way::Value(rest.into())),
        ("move", "") => Some(Way::Move),
        ("unwrap", "") => Some(Way::Unwrap),
        ("delete", "") => Some(Way::Delete),
        _ => None,
    }
}

pub fn print_way(way: &Way) -> String {
    match way {
        Way::Rename(name) => format!("rename {name}"),
        Way::Wrap(name) => format!("wrap {name}"),
        Way::Insert(name) => format!("insert {name}"),
        Way::Value(value) => format!("value {value}"),
        Way::Move => "move".to_owned(),
        Way::Unwrap => "unwrap".to_owned(),
        Way::Delete => "delete".to_owned(),
    }
}

pub fn parse(file: &Arc<str>, text: &str) -> Result<Vec<Decision>> {
    let at = |offset: usize, message: &str| {
        Diagnostic::error(message).in_text(file.clone(), text, offset)
    };
    let unreadable = |error: toml::de::Error| {
        Error::malformed(at(error.span().map_or(0, |span| span.start), error.message()))
    };
    let Versioned { version } = toml::from_str(text).map_err(unreadable)?;
    if *version.get_ref() != VERSION {
        let message = format!("this Hedgerow reads decisions of version {VERSION} only");
        return Err(Error::malformed(at(version.span().start, &message)));
    }
    let mut decisions: Vec<Decision> = Vec::new();
    let mut ids = rustc_hash::FxHashSet::default();
    for entry in toml::from_str::<File>(text).map_err(unreadable)?.cause {
        let of_repair = [
            entry.way.as_ref().map(Spanned::span),
            entry.allow_loss.as_ref().map(Spanned::span),
            entry.allow_ambiguous.as_ref().map(Spanned::span),
        ];
        for (span, word, message) in [
            (of_repair.into_iter().flatten().next(), Word::Repair, "only a repair can have this"),
            (
                entry.declaration.as_ref().map(Spanned::span),
                Word::Accept,
                "only a cause that is accepted can have this",
            ),
        ] {
            if let Some(span) = span.filter(|_| entry.decision != word) {
                return Err(Error::malformed(at(span.start, message)));
            }
        }
        let start = entry.id.span().start;
        if !ids.insert(entry.id.get_ref().clone()) {
            return Err(Error::malformed(at(start, "this cause has been decided already")));
        }
        let way = entry.way.map(|way| {
            let unknown =
                || Error::malformed(at(way.span().start, "there is no such way").with_help(WAYS));
            parse_way(way.get_ref()).ok_or_else(unknown)
        });
        let is_set = |flag: Option<Spanned<bool>>| flag.is_some_and(Spanned::into_inner);
        let ruling = match entry.decision {
            Word::Accept => Ruling::Accept(entry.declaration.map(Spanned::into_inner)),
            Word::Leave => Ruling::Leave,
            Word::Repair => Ruling::Repair {
                way: way.transpose()?,
                allows_loss: is_set(entry.allow_loss),
                allows_ambiguity: is_set(entry.allow_ambiguous),
            },
        };
        let location = Some(Location::new(file.clone(), Position::of(text, start)));
        decisions.push(Decision { cause: entry.id.into_inner(), ruling, location });
    }
    Ok(decisions)
}

/// The text of a file. Each decision comes with a line that says what its cause is.
pub fn print<'a>(decisions: impl IntoIterator<Item = (&'a Decision, String)>) -> String {
    let mut text = format!("version = {VERSION}\n");
    for (decision, remark) in decisions {
        _ = writeln!(text, "\n# {}\n[[cause]]", crate::base::printable(&remark));
        let mut field = |key: &str, value: Value| _ = writeln!(text, "{key} = {value}");
        field("id", decision.cause.as_str().into());
        field("decision", decision.ruling.word().into());
        match &decision.ruling {
            Ruling::Accept(Some(declaration)) => field("as", declaration.as_str().into()),
            Ruling::Repair { way, allows_loss, allows_ambiguity } => {
                way.iter().for_each(|way| field("way", print_way(way).into()));
                for (key, is_set) in
                    [("allow-loss", allows_loss), ("allow-ambiguous", allows_ambiguity)]
                {
                    if *is_set {
                        field(key, true.into());
                    }
                }
            }
            Ruling::Accept(None) | Ruling::Leave => {}
        }
    }
    text
}

#[cfg(test)]
mod tests {
    use super::*;

    const VERSION_1: &str = r#"version = 1

# one
[[cause]]
id = "a/@k=x"
decision = "accept"
as = "CDATA #IMPLIED"

# one
[[cause]]
id = "a/titel:new"
decision = "repair"
way = "rename title"
allow-loss = true
allow-ambiguous = true

# one
[[cause]]
id = "b"
decision = "leave"
"#;

    #[test]
    fn a_file_of_version_1_is_printed_as_it_was_read() {
        let decisions = parse(&"d.toml".into(), VERSION_1).unwrap();
        assert_eq!(print(decisions.iter().map(|decision| (decision, "one".to_owned()))), VERSION_1);
    }

    #[test]
    fn values_and_remarks_stay_text() {
        let way = Some(Way::Value("a\"\n[[cause]] '".into()));
        let ruling = Ruling::Repair { way, allows_loss: false, allows_ambiguity: false };
        let decision = Decision { cause: "x".into(), ruling, location: None };
        let read =
            parse(&"d.toml".into(), &print([(&decision, "a\nb = 1\u{7f}".to_owned())])).unwrap();
        assert_eq!(read[0].ruling, decision.ruling);
    }

    #[test]
    fn each_mistake_is_located() {
        for (old, new, place, words) in [
            ("version = 1", "version = 2\nmore = 1", "1:11", "version 1 only"),
            ("version = 1", "", "1:1", "version"),
            ("\"leave\"", "\"skip\"", "20:12", "expected one of"),
            ("rename title", "rename", "13:7", "no such way"),
            ("way =", "how =", "13:1", "unknown field"),
            ("\"repair\"", "\"leave\"", "13:7", "only a repair"),
            ("\"b\"", "\"a/@k=x\"", "19:6", "decided already"),
            ("\"b\"", "\"b", "19:8", ""),
        ] {
            let error =
                parse(&"d.toml".into(), &VERSION_1.replace(old, new)).unwrap_err().to_string();
            assert!(
                error.starts_with(&format!("d.toml:{place}: ")) && error.contains(words),
                "{error}"
            );
        }
    }
}
