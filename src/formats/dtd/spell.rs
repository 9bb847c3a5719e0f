//! Rules as the tokens of declarations, in legal forms only.

use std::borrow::Cow;

use rustc_hash::FxHashSet;

use crate::base::Name;
use crate::content::{Expr, Occurs};
use crate::grammar::lexical::is_name;
use crate::grammar::{Presence, Rule, Text, ValueType};
use crate::xml::dtd::{ContentSpec, KEYWORD_TYPES};
use crate::xml::encoding::FileEncoding;
use crate::xml::{ExternalId, local_path};

/// Counted repeats are written out up to this many copies, and loosened past it.
const MOST_COPIES: u32 = 64;

/// What a declaration must say to allow what `rule` allows.
pub fn content_spec(rule: &Rule) -> ContentSpec {
    let model = legal(&rule.content);
    match (rule.text, model) {
        (Text::Free, _) if rule.any => ContentSpec::Any,
        (Text::Free, _) => ContentSpec::Mixed(rule.content.names()),
        (Text::Forbidden, Expr::Empty) => ContentSpec::Empty,
        (_, Expr::Empty) => ContentSpec::Mixed(Vec::new()),
        // No finite tree has an element that must hold itself.
        (_, Expr::Nothing) => ContentSpec::Children(Expr::Name(rule.element)),
        (_, model) => ContentSpec::Children(model),
    }
}

/// `model` without the constructs that a DTD lacks, and otherwise exactly as it is.
fn legal(model: &Expr) -> Expr {
    match model {
        _ if is_legal(model) => model.clone(),
        Expr::Nothing | Expr::Empty | Expr::Name(_) => model.clone(),
        Expr::Sequence(parts) => Expr::sequence(parts.iter().map(legal)),
        Expr::Choice(parts) => Expr::choice(parts.iter().map(legal)),
        Expr::All(_) => Expr::any_of(model.names()),
        Expr::Repeat(inner, occurs) => copies(legal(inner), *occurs),
    }
}

fn is_legal(model: &Expr) -> bool {
    match model {
        Expr::Name(_) => true,
        Expr::Nothing | Expr::Empty | Expr::All(_) => false,
        Expr::Repeat(_, occurs) if occurs.is_counted() || *occurs == Occurs::ONCE => false,
        _ => !model.parts().is_empty() && model.parts().iter().all(is_legal),
    }
}

fn copies(part: Expr, Occurs { min, max }: Occurs) -> Expr {
    let (required, rest) = match max.filter(|&max| max <= MOST_COPIES) {
        Some(max) => {
            let one_more = |rest, _| Expr::sequence([part.clone(), rest]).optional();
            (min, (min..max).fold(Expr::Empty, one_more))
        }
        None if min == 0 => (0, part.clone().star()),
        None => (min.min(MOST_COPIES) - 1, part.clone().plus()),
    };
    Expr::sequence(std::iter::repeat_n(part, required as usize).chain([rest]))
}

/// The `names` of mixed content, in an order that leaves the `old` ones where they are.
pub fn in_old_order(names: Vec<Name>, old: &[Name]) -> Vec<Name> {
    let (wanted, had) = (FxHashSet::from_iter(&names), FxHashSet::from_iter(old));
    let staying = old.iter().filter(|name| wanted.contains(name));
    if staying.clone().eq(names.iter().filter(|name| had.contains(name))) {
        return names;
    }
    staying.chain(names.iter().filter(|name| !had.contains(name))).copied().collect()
}

/// The tokens of a content specification. `suffix_outside` chooses `(a)*` over `(a*)`.
pub fn content_tokens(content: &ContentSpec, suffix_outside: bool) -> Vec<&'static str> {
    let mut tokens = Vec::new();
    match content {
        ContentSpec::Empty => tokens.push("EMPTY"),
        ContentSpec::Any => tokens.push("ANY"),
        ContentSpec::Mixed(names) => {
            let names = names.iter().map(|name| name.as_str());
            tokens = alternatives(["#PCDATA"].into_iter().chain(names));
            tokens.extend((tokens.len() > 3).then_some("*"));
        }
        ContentSpec::Children(model) => {
            let enclosed = |part: &Expr| Expr::Sequence([part.clone()].into());
            let model =
                match model {
                    Expr::Name(_) => enclosed(model),
                    Expr::Repeat(inner, _) if matches!(**inner, Expr::Name(_)) => {
                        if suffix_outside { model.map_parts(enclosed) } else { enclosed(model) }
                    }
                    _ => model.clone(),
                };
            push_model(&model, &mut tokens);
        }
    }
    tokens
}

pub fn push_model(model: &Expr, tokens: &mut Vec<&'static str>) {
    match model {
        Expr::Name(name) => tokens.push(name.as_str()),
        Expr::Repeat(inner, occurs) => {
            let is_stacked = matches!(**inner, Expr::Repeat(..));
            tokens.extend(is_stacked.then_some("("));
            push_model(inner, tokens);
            tokens.extend(is_stacked.then_some(")"));
            tokens.push(match *occurs {
                Occurs::OPTIONAL => "?",
                Occurs::PLUS => "+",
                _ => "*",
            });
        }
        _ => {
            let connector = if matches!(model, Expr::Choice(_)) { "|" } else { "," };
            for (index, part) in model.parts().iter().enumerate() {
                tokens.push(if index == 0 { "(" } else { connector });
                push_model(part, tokens);
            }
            tokens.push(")");
        }
    }
}

fn alternatives<'a>(values: impl Iterator<Item = &'a str>) -> Vec<&'a str> {
    let separated = values.flat_map(|value| ["|", value]).skip(1);
    ["("].into_iter().chain(separated).chain([")"]).collect()
}

pub fn type_tokens(values: &ValueType) -> Vec<&str> {
    match values {
        ValueType::Enumeration(listed) => alternatives(listed.iter().map(String::as_str)),
        ValueType::Notation(listed) => {
            [vec!["NOTATION"], alternatives(listed.iter().map(String::as_str))].concat()
        }
        _ => KEYWORD_TYPES.iter().filter(|(_, it)| it == values).map(|(word, _)| *word).collect(),
    }
}

pub fn presence_tokens(presence: &Presence, encoding: FileEncoding) -> Vec<Cow<'static, str>> {
    match presence {
        Presence::Required => vec!["#REQUIRED".into()],
        Presence::Implied => vec!["#IMPLIED".into()],
        Presence::Default(value) => vec![default_literal(value, encoding).into()],
        Presence::Fixed(value) => vec!["#FIXED".into(), default_literal(value, encoding).into()],
    }
}

fn default_literal(value: &str, encoding: FileEncoding) -> String {
    let escape = |character| match character {
        '<' => "&lt;".to_owned(),
        '&' => "&amp;".to_owned(),
        '"' => "&quot;".to_owned(),
        _ => spelt(character, character.is_control(), encoding),
    };
    format!("\"{}\"", value.chars().map(escape).collect::<String>())
}

/// A quoted value whose replacement text is `text`.
pub fn entity_literal(text: &str, encoding: FileEncoding) -> String {
    let starts_reference = |rest: &str| rest.split_once(';').is_some_and(|(it, _)| is_name(it));
    let escape = |(offset, character): (usize, char)| {
        let is_special = match character {
            '&' => !starts_reference(&text[offset + 1..]),
            '\n' | '\t' => false,
            _ => matches!(character, '%' | '"') || character.is_control(),
        };
        spelt(character, is_special, encoding)
    };
    format!("\"{}\"", text.char_indices().map(escape).collect::<String>())
}

/// The character, or a reference to it if it is special or the file cannot hold it.
fn spelt(character: char, is_special: bool, encoding: FileEncoding) -> String {
    let plain = character.to_string();
    if is_special || !character.is_ascii() && encoding.encode(&plain).is_err() {
        return format!("&#{};", u32::from(character));
    }
    plain
}

/// `SYSTEM "…"` or `PUBLIC "…" "…"`.
pub fn external_id(public: Option<&str>, system: &str) -> String {
    let system = format!("\"{}\"", system.replace('"', "%22"));
    match public {
        Some(public) => format!("PUBLIC \"{public}\" {system}"),
        None => format!("SYSTEM {system}"),
    }
}

/// The identifier of `file` for a DTD that may be put anywhere: a file that exists is named by
/// its absolute path.
pub fn from_anywhere(file: &ExternalId) -> String {
    let path = local_path(&file.system, &file.folder).filter(|path| path.is_file());
    let Some(path) = path.and_then(|path| std::path::absolute(path).ok()) else {
        return external_id(file.public.as_deref(), &file.system);
    };
    let escape = |byte: u8| match byte {
        _ if byte.is_ascii_alphanumeric() || b"/-._~:".contains(&byte) => char::from(byte).into(),
        _ => format!("%{byte:02X}"),
    };
    let system: String = path.to_string_lossy().bytes().map(escape).collect();
    external_id(file.public.as_deref(), &system)
}
