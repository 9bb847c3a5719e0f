//! Reading a plan, and holding each of its rules to the two schemas.

use std::ops::Range;
use std::sync::Arc;

use indexmap::IndexMap;
use serde::Deserialize;
use toml::{Spanned, Value};

use super::{Prefixes, VERSION};
use crate::base::{Diagnostic, Error, Name, Result};
use crate::engine::plan::{
    Action, Certainty, Item, Order, Path, Plan, Reason, Rule, Target, document,
};
use crate::grammar::lexical::is_xml_char;
use crate::grammar::{Grammar, similar_word};

#[derive(Deserialize)]
struct Versioned {
    version: Spanned<i64>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
struct File {
    #[serde(rename = "version")]
    _version: i64,
    #[serde(default)]
    only_add: bool,
    #[serde(default)]
    old: IndexMap<String, String>,
    #[serde(default)]
    new: IndexMap<String, String>,
    #[serde(default)]
    rule: Vec<Spanned<IndexMap<Spanned<String>, Spanned<Value>>>>,
}

/// The bytes that are to blame, and why.
type Fault = (Range<usize>, String);

/// The fields of one rule that have not been read yet.
struct Entry<'a> {
    span: Range<usize>,
    fields: IndexMap<Spanned<String>, Spanned<Value>>,
    /// Those of the field that was read last.
    latest: Range<usize>,
    prefixes: &'a [Prefixes; 2],
    grammars: [&'a Grammar; 2],
}

const ACTIONS: &str = "a rule does namespace, relocate, rename, move, wrap, unwrap, drop, reorder, map, split, join or set";

/// The names of the `grammars`, the old one and the new one, must be in their namespaces.
pub fn read(file: &Arc<str>, text: &str, grammars: [&Grammar; 2]) -> Result<Plan> {
    let fault = |(span, message): Fault| {
        Error::malformed(Diagnostic::error(message).in_text(file.clone(), text, span.start))
    };
    let unreadable = |error: toml::de::Error| {
        fault((error.span().unwrap_or_default(), error.message().to_owned()))
    };
    let Versioned { version } = toml::from_str(text).map_err(unreadable)?;
    if *version.get_ref() != VERSION {
        return Err(fault((
            version.span(),
            format!("this Hedgerow reads plans of version {VERSION} only"),
        )));
    }
    let File { only_add, old, new, rule, .. } = toml::from_str(text).map_err(unreadable)?;
    let (prefixes, mut rules) = ([Prefixes(old), Prefixes(new)], Vec::new());
    for entry in rule {
        let entry = Entry {
            span: entry.span(),
            latest: entry.span(),
            fields: entry.into_inner(),
            prefixes: &prefixes,
            grammars,
        };
        rules.push(Arc::new(entry.rule().map_err(fault)?));
    }
    Ok(Plan { rules, only_adds: only_add })
}

impl Entry<'_> {
    fn take(&mut self, key: &str) -> Option<Value> {
        let value = self
            .fields
            .shift_remove_index(self.fields.keys().position(|own| own.get_ref() == key)?)?
            .1;
        self.latest = value.span();
        Some(value.into_inner())
    }

    fn blame<T>(&self, outcome: Result<T, String>) -> Result<T, Fault> {
        outcome.map_err(|message| (self.latest.clone(), message))
    }

    fn as_text(&self, value: Value) -> Result<String, Fault> {
        self.blame(match value {
            Value::String(text) if text.chars().all(is_xml_char) => Ok(text),
            Value::String(_) => Err("XML cannot hold one of these characters".to_owned()),
            _ => Err("expected a text in quotes".to_owned()),
        })
    }

    fn as_texts(&self, value: Value) -> Result<Vec<String>, Fault> {
        match value {
            Value::Array(values) => values.into_iter().map(|value| self.as_text(value)).collect(),
            value => Ok(vec![self.as_text(value)?]),
        }
    }

    fn optional(&mut self, key: &str) -> Result<Option<String>, Fault> {
        self.take(key).map(|value| self.as_text(value)).transpose()
    }

    fn required(&mut self, key: &str) -> Result<Value, Fault> {
        self.take(key).ok_or((self.span.clone(), format!("this rule needs `{key}`")))
    }

    fn text(&mut self, key: &str) -> Result<String, Fault> {
        self.required(key).and_then(|value| self.as_text(value))
    }

    fn switch(&mut self, key: &str) -> Result<bool, Fault> {
        let value = self.take(key).map_or(Some(false), |value| value.as_bool());
        self.blame(value.ok_or("expected true or false".to_owned()))
    }

    fn rule(mut self) -> Result<Rule, Fault> {
        let word = self.text("do")?;
        let at_word = self.latest.clone();
        let at = if ["namespace", "relocate"].contains(&&*word) {
            Vec::new()
        } else {
            self.paths(word == "set")?
        };
        let at_paths = self.latest.clone();
        let action = self.action(&word)?.ok_or((at_word, ACTIONS.to_owned()))?;
        if let Some(objection) = at.iter().find_map(|path| objection(path, &action, &word)) {
            return Err((at_paths, objection.to_owned()));
        }
        let reason = Reason::Written(self.optional("why")?.unwrap_or_default());
        let certainty = match (self.switch("guess")?, self.switch("ambiguous")?) {
            (_, true) => Certainty::Doubtful,
            (true, false) => Certainty::Guess,
            (false, false) => Certainty::Sure,
        };
        match self.fields.first() {
            Some((key, _)) => {
                Err((key.span(), format!("a rule that does \"{word}\" has no `{}`", key.get_ref())))
            }
            None => Ok(Rule::new(at, action, reason, certainty)),
        }
    }

    /// The item of a path that `is_new` need not be in the old schema.
    fn paths(&mut self, is_new: bool) -> Result<Vec<Path>, Fault> {
        let ([old, _], [grammar, _]) = (self.prefixes, self.grammars);
        let (starts, written) = match self.optional("type")? {
            Some(name) => {
                let starts = Path::of_type(self.blame(old.read_element(&name))?, grammar);
                self.blame(
                    starts
                        .first()
                        .ok_or(format!("no element of the old schema has the type `{name}`")),
                )?;
                (starts, self.take("at").unwrap_or(".".into()))
            }
            None => (vec![Vec::new()], self.required("at")?),
        };
        let mut paths = Vec::new();
        for written in self.as_texts(written)? {
            for start in &starts {
                let path = self.blame(old.read_path(start.clone(), &written))?;
                let mut known = path.clone();
                if let Some(owner) = known.owners.pop_if(|_| is_new) {
                    known.item = Item::Element(owner);
                    self.blame(self.require_new(path.item))?;
                }
                if known.rules_in(grammar).is_empty() {
                    return self.blame(Err(format!(
                        "no document of the old schema has `{}`{}",
                        old.path(&known),
                        suggestion(known.item, grammar)
                    )));
                }
                paths.push(path);
            }
        }
        Ok(paths)
    }

    fn require_new(&self, item: Item) -> Result<(), String> {
        let grammar = self.grammars[1];
        match (Path { owners: Vec::new(), item }).rules_in(grammar)[..] {
            [] => Err(format!(
                "the new schema has no `{}`{}",
                self.prefixes[1].item(item),
                suggestion(item, grammar)
            )),
            _ => Ok(()),
        }
    }

    fn target(&mut self) -> Result<Target, Fault> {
        let written = self.text("to")?;
        let to = self.blame(self.prefixes[1].read_target(&written))?;
        self.blame(
            to.wrapper
                .map(Item::Element)
                .into_iter()
                .chain([to.item])
                .try_for_each(|item| self.require_new(item)),
        )?;
        Ok(to)
    }

    fn action(&mut self, word: &str) -> Result<Option<Action>, Fault> {
        let [old, new] = self.prefixes;
        Ok(Some(match word {
            "namespace" => Action::Namespace {
                old: Name::new(&self.text("from")?),
                new: Name::new(&self.text("to")?),
            },
            "relocate" => {
                let old = self.text("from")?;
                self.blame(
                    Some(())
                        .filter(|()| !old.is_empty())
                        .ok_or("expected some text to replace".to_owned()),
                )?;
                Action::Relocate { old, new: self.text("to")? }
            }
            "rename" | "move" => Action::Move(self.target()?),
            "wrap" => {
                let written = self.text("in")?;
                let wrapper = self.blame(new.read_element(&written))?;
                self.blame(self.require_new(Item::Element(wrapper)))?;
                Action::Wrap { wrapper, each: self.switch("each")? }
            }
            "unwrap" => Action::Unwrap,
            "drop" => Action::Drop,
            "reorder" => {
                let name = |name: &str| {
                    if name == "*" { Ok(Order::others()) } else { new.read_element(name) }
                };
                let groups = self.required("order").and_then(|groups| self.as_texts(groups))?;
                let groups =
                    groups.iter().map(|group| group.split('|').map(str::trim).map(name).collect());
                Action::Reorder(Order(self.blame(groups.collect())?))
            }
            "map" => {
                let pair =
                    |entry: &Self, value| match <[String; 2]>::try_from(entry.as_texts(value)?) {
                        Ok([old, new]) => Ok((old, new)),
                        Err(_) => entry
                            .blame(Err("expected pairs, as in [[\"old\", \"new\"]]".to_owned())),
                    };
                Action::Map(match self.required("values")? {
                    Value::Array(pairs) => pairs
                        .into_iter()
                        .map(|value| pair(self, value))
                        .collect::<Result<_, _>>()?,
                    value => vec![pair(self, value)?],
                })
            }
            "split" => {
                let written = self.text("pattern")?;
                let pattern = self.blame(new.read_pattern(&written))?;
                self.blame(pattern.fields.iter().try_for_each(|&field| self.require_new(field)))?;
                if pattern.literals[1..pattern.fields.len()].iter().any(String::is_empty) {
                    return self.blame(Err("two fields need some text between them".to_owned()));
                }
                Action::Split(pattern)
            }
            "join" => {
                let written = self.text("pattern")?;
                let pattern = self.blame(old.read_pattern(&written))?;
                Action::Join {
                    pattern,
                    to: self.target()?,
                    separator: self.optional("separator")?.unwrap_or(" ".into()),
                }
            }
            "set" => Action::Set { value: self.text("value")?, replaces: self.switch("replace")? },
            _ => return Ok(None),
        }))
    }
}

fn suggestion(item: Item, grammar: &Grammar) -> String {
    let rules = grammar.rules.values();
    let known: Vec<Name> = match item {
        Item::Attribute(_) => {
            rules.flat_map(|rule| rule.attributes.declared.keys().copied()).collect()
        }
        _ => rules.map(|rule| rule.element).collect(),
    };
    let similar = item
        .name()
        .and_then(|name| similar_word(name.local(), known.iter().map(|known| known.local())));
    similar.map(|similar| format!("; did you mean `{similar}`?")).unwrap_or_default()
}

/// Why an action cannot be taken at a path.
fn objection(path: &Path, action: &Action, word: &str) -> Option<&'static str> {
    let is_root = path.owners == [document()] && path.item.is_element();
    Some(match (action, path.item) {
        (Action::Move(to), item) if word == "rename" && !to.only_renames(item) => {
            "this changes more than a name, so it is a \"move\""
        }
        (Action::Move(to), Item::Element(_)) if to.is_above && !to.item.is_element() => {
            "an element can become a value of its parent only"
        }
        (Action::Move(to), item) if is_root && !to.only_renames(item) => {
            "the root can only be renamed, or wrapped with `each = true`"
        }
        (Action::Unwrap | Action::Drop | Action::Wrap { each: false, .. }, _) if is_root => {
            "the root can only be renamed, or wrapped with `each = true`"
        }
        (Action::Wrap { .. }, Item::Attribute(_)) => "an attribute becomes a child by a \"move\"",
        (
            Action::Unwrap | Action::Reorder(_) | Action::Join { .. },
            Item::Attribute(_) | Item::Text,
        ) => "this rule needs the path of an element",
        (Action::Set { .. }, Item::Element(_) | Item::Text) => "only an attribute can be set",
        (Action::Set { .. }, _) | (_, Item::Text)
            if path.owners.iter().all(|&owner| owner == document()) =>
        {
            "the path must name the element"
        }
        _ => return None,
    })
}
