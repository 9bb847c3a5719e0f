//! Writing a plan as TOML.

use std::fmt::Write;

use toml::Value;

use super::{Prefixes, VERSION};
use crate::base::printable;
use crate::engine::plan::{Action, Certainty, Plan, Rule};

/// What is said beside the rules.
pub struct Commentary<'a> {
    /// Lines for the top of the file.
    pub heading: &'a [String],
    pub reason: &'a dyn Fn(&Rule) -> String,
    /// Lines to stand above the rule with this index.
    pub remarks: &'a dyn Fn(usize) -> Vec<String>,
}

fn quoted(text: &str) -> String {
    // JSON's escapes are all TOML's too, and keep a value on one line.
    serde_json::Value::from(text).to_string().replace('\u{7f}', "\\u007f")
}

fn list(texts: impl IntoIterator<Item = String>) -> String {
    let texts: Vec<String> = texts.into_iter().map(|text| quoted(&text)).collect();
    match texts.join(", ") {
        short if short.len() < 90 => format!("[{short}]"),
        _ => format!("[\n  {},\n]", texts.join(",\n  ")),
    }
}

pub fn print(plan: &Plan, commentary: &Commentary) -> String {
    let comment = |line: &String| format!("# {}\n", printable(line));
    let mut text = String::from_iter(commentary.heading.iter().map(comment))
        + &format!("version = {VERSION}\n");
    text.extend(plan.only_adds.then_some("only-add = true\n"));
    let [old, new] = Prefixes::of(plan);
    for (table, prefixes) in
        [("old", &old), ("new", &new)].into_iter().filter(|(_, prefixes)| !prefixes.0.is_empty())
    {
        _ = writeln!(text, "\n[{table}]");
        for (prefix, namespace) in &prefixes.0 {
            let is_bare =
                !prefix.is_empty() && prefix.bytes().all(|byte| byte.is_ascii_alphanumeric());
            _ = writeln!(
                text,
                "{} = {}",
                if is_bare { prefix.clone() } else { quoted(prefix) },
                quoted(namespace)
            );
        }
    }
    for (index, rule) in plan.rules.iter().enumerate() {
        text += "\n";
        text.extend((commentary.remarks)(index).iter().map(comment));
        let (word, mut fields) = fields(rule, &old, &new);
        match &rule.at[..] {
            [] => {}
            [only] => fields.insert(0, ("at", quoted(&old.path(only)))),
            several => fields.insert(0, ("at", list(several.iter().map(|path| old.path(path))))),
        }
        fields.extend(
            Some((commentary.reason)(rule))
                .filter(|why| !why.is_empty())
                .map(|why| ("why", quoted(&why))),
        );
        fields.extend(
            (rule.certainty < Certainty::Sure).then(|| ("guess", Value::from(true).to_string())),
        );
        fields.extend(
            (rule.certainty == Certainty::Doubtful)
                .then(|| ("ambiguous", Value::from(true).to_string())),
        );
        _ = writeln!(text, "[[rule]]\ndo = \"{word}\"");
        fields.iter().for_each(|(key, value)| _ = writeln!(text, "{key} = {value}"));
    }
    text
}

fn fields(
    rule: &Rule,
    old: &Prefixes,
    new: &Prefixes,
) -> (&'static str, Vec<(&'static str, String)>) {
    let switch = |key, is_on: bool| is_on.then(|| (key, "true".to_owned()));
    match &rule.action {
        Action::Namespace { old, new } => {
            ("namespace", vec![("from", quoted(old.as_str())), ("to", quoted(new.as_str()))])
        }
        Action::Relocate { old, new } => {
            ("relocate", vec![("from", quoted(old)), ("to", quoted(new))])
        }
        Action::Move(to) => {
            let word = if rule.at.iter().all(|path| to.only_renames(path.item)) {
                "rename"
            } else {
                "move"
            };
            (word, vec![("to", quoted(&new.target(to)))])
        }
        Action::Wrap { wrapper, each } => (
            "wrap",
            [("in", quoted(&new.element(*wrapper)))]
                .into_iter()
                .chain(switch("each", *each))
                .collect(),
        ),
        Action::Unwrap => ("unwrap", Vec::new()),
        Action::Drop => ("drop", Vec::new()),
        Action::Reorder(order) => {
            let group = |names: &Vec<_>| {
                names.iter().map(|&name| new.element(name)).collect::<Vec<_>>().join(" | ")
            };
            ("reorder", vec![("order", list(order.0.iter().map(group)))])
        }
        Action::Map(pairs) => {
            let pairs = pairs
                .iter()
                .map(|(old, new)| format!("[{}, {}]", quoted(old), quoted(new)))
                .collect::<Vec<_>>();
            (
                "map",
                vec![(
                    "values",
                    if let [only] = &pairs[..] {
                        format!("[{only}]")
                    } else {
                        format!("[\n  {},\n]", pairs.join(",\n  "))
                    },
                )],
            )
        }
        Action::Split(pattern) => ("split", vec![("pattern", quoted(&new.pattern(pattern)))]),
        Action::Join { pattern, to, separator } => (
            "join",
            vec![
                ("pattern", quoted(&old.pattern(pattern))),
                ("to", quoted(&new.target(to))),
                ("separator", quoted(separator)),
            ],
        ),
        Action::Set { value, replaces } => (
            "set",
            [("value", quoted(value))].into_iter().chain(switch("replace", *replaces)).collect(),
        ),
    }
}
