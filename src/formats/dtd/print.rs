//! New declarations, and whole new DTDs.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::layout::{Flow, Spacing, WIDTH, columns};
use super::spell::{self, content_spec, content_tokens, presence_tokens, type_tokens};
use crate::base::{Diagnostic, Name};
use crate::grammar::{Attribute, Entity, Grammar, NameMap, Rule, ValueType};
use crate::xml::dtd::{Dtd, EntityValue};
use crate::xml::encoding::FileEncoding;

/// Types wider than this do not push the column of defaults out.
const WIDEST_ALIGNED_TYPE: usize = 24;

/// A fresh DTD for a local grammar, with the rules in their order.
pub fn print(grammar: &Grammar) -> String {
    let style = Style::default();
    let mut blocks = Vec::new();
    for rule in grammar.rules.values() {
        blocks.push(style.element(&rule.with_content(grammar.over_elements(&rule.content))));
    }
    let rules = grammar.rules.values().map(|rule| &**rule);
    let extras = Extras::of(grammar, rules, &Dtd::default(), &[], style.encoding).declarations;
    blocks.extend((!extras.is_empty()).then(|| extras.join("\n")));
    let mut text = String::new();
    for (index, block) in blocks.iter().enumerate() {
        let stands_apart = index > 0 && (block.contains('\n') || blocks[index - 1].contains('\n'));
        text.extend([if stands_apart { "\n" } else { "" }, block, "\n"]);
    }
    text
}

/// A rule's content as its declaration would say it, on one line: `EMPTY` or `(a, b?)`.
pub fn content_text(rule: &Rule) -> String {
    on_one_line(&content_tokens(&content_spec(rule), false), &Spacing::default())
}

/// An attribute's type and default as its definition would say them: `CDATA #IMPLIED`.
pub fn attribute_text(attribute: &Attribute) -> String {
    let values = on_one_line(&type_tokens(&attribute.values), &Spacing::default());
    format!("{values} {}", presence_tokens(&attribute.presence, FileEncoding::default()).join(" "))
}

/// How declarations look in one place of a file.
#[derive(Clone)]
pub struct Style {
    /// What starts each line.
    pub margin: String,
    pub after_keyword: String,
    pub before_close: &'static str,
    /// What stands between the margin and each of several attributes.
    pub attribute_indent: String,
    pub spacing: Spacing,
    pub encoding: FileEncoding,
}

impl Default for Style {
    fn default() -> Style {
        Style {
            margin: String::new(),
            after_keyword: " ".to_owned(),
            before_close: "",
            attribute_indent: "  ".to_owned(),
            spacing: Spacing::default(),
            encoding: FileEncoding::default(),
        }
    }
}

impl Style {
    /// The declaration of an element, and of its attributes if it has any.
    pub fn element(&self, rule: &Rule) -> String {
        let mut flow = self.open("ELEMENT", rule.element);
        flow.flow_all(" ", &content_tokens(&content_spec(rule), false), &self.spacing);
        flow.place(self.before_close, ">");
        let list = self.attribute_list(rule.element, &rule.attributes.declared);
        list.into_iter().fold(flow.finish(), |element, list| element + "\n" + &list)
    }

    pub fn attribute_list(&self, element: Name, declared: &NameMap<Attribute>) -> Option<String> {
        let name_width = declared.keys().map(|name| columns(name.as_str())).max()?;
        let type_width =
            |it: &Attribute| columns(&on_one_line(&type_tokens(&it.values), &self.spacing));
        let widths = declared.values().map(type_width);
        let widest = widths.filter(|&width| width <= WIDEST_ALIGNED_TYPE).max().unwrap_or(0);
        let mut flow = self.open("ATTLIST", element);
        for (name, attribute) in declared {
            let presence = presence_tokens(&attribute.presence, self.encoding).join(" ");
            let length =
                element.as_str().len() + name_width + type_width(attribute) + presence.len();
            let is_short = declared.len() == 1 && length + "<!ATTLIST    >".len() <= WIDTH;
            let new_line = format!("\n{}{}", self.margin, self.attribute_indent);
            flow.place(if is_short { " " } else { &new_line }, &format!("{name:name_width$}"));
            flow.indent = None;
            flow.flow_all(" ", &type_tokens(&attribute.values), &self.spacing);
            flow.place(&" ".repeat(1 + widest.saturating_sub(type_width(attribute))), &presence);
        }
        flow.place(self.before_close, ">");
        Some(flow.finish())
    }

    fn open(&self, keyword: &str, element: Name) -> Flow {
        let mut flow = Flow::after("");
        flow.place(&self.margin, &format!("<!{keyword}{}{element}", self.after_keyword));
        flow
    }
}

fn on_one_line(tokens: &[&str], spacing: &Spacing) -> String {
    let mut flow = Flow::after("");
    flow.width = usize::MAX;
    flow.flow_all("", tokens, spacing);
    flow.finish()
}

/// The notations and general entities that a grammar needs and a DTD lacks.
#[derive(Default)]
pub struct Extras {
    pub declarations: Vec<String>,
    pub warnings: Vec<Diagnostic>,
}

impl Extras {
    /// A grammar does not say where external entities and notations are, but `donors` may.
    pub fn of<'a>(
        grammar: &Grammar,
        changed_rules: impl Iterator<Item = &'a Rule>,
        old: &Dtd,
        donors: &[Arc<Dtd>],
        encoding: FileEncoding,
    ) -> Extras {
        let (mut extras, mut notations) = (Extras::default(), BTreeSet::new());
        for attribute in changed_rules.flat_map(|rule| rule.attributes.declared.values()) {
            if let ValueType::Notation(listed) = &attribute.values {
                notations.extend(listed.iter().map(|notation| Name::new(notation)));
            }
        }
        for (&name, entity) in grammar.entities.iter().filter(|(it, _)| old.entity(**it).is_none())
        {
            let donated = donors.iter().find_map(|donor| Some(&donor.entity(name)?.value));
            let value = match (entity, donated) {
                (Entity::Internal(text), _) => spell::entity_literal(text, encoding),
                (_, Some(EntityValue::External(file))) => spell::from_anywhere(file),
                (_, Some(EntityValue::Unparsed { file, notation })) => {
                    notations.insert(*notation);
                    format!("{} NDATA {notation}", spell::from_anywhere(file))
                }
                _ => {
                    let message = format!("the external entity `{name}` is left out");
                    let help = "copy its declaration from the DTD that has it";
                    extras.warnings.push(Diagnostic::warning(message).with_help(help));
                    continue;
                }
            };
            extras.declarations.push(format!("<!ENTITY {name} {value}>"));
        }
        for name in notations.into_iter().filter(|it| !old.markup().notations.contains_key(it)) {
            let id = match donors.iter().find_map(|donor| donor.markup().notations.get(&name)) {
                Some(id) => spell::external_id(id.public.as_deref(), &id.system),
                None => spell::external_id(None, name.as_str()),
            };
            extras.declarations.push(format!("<!NOTATION {name} {id}>"));
        }
        extras
    }
}
