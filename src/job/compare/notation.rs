//! Rules and models as their author would write them, with long ones cut down.

use super::excerpt::shortened;
use super::wording::tag;
use crate::base::{Name, list_of};
use crate::content::Expr;
use crate::engine::closure::Child;
use crate::engine::inclusion::is_structural;
use crate::grammar::{Grammar, Rule};
use crate::job::explain::least::abridged;

/// Of a longer way through the rules, only the ends are named.
const LONGEST_WAY: usize = 6;
/// A model with more names has its sequences cut short.
const LONGEST_WHOLE: usize = 14;

/// A grammar in its author's terms: non-terminals where it names them, and otherwise elements.
#[derive(Clone, Copy)]
pub(super) struct Notation<'a> {
    pub grammar: &'a Grammar,
    pub names_rules: bool,
}

impl<'a> Notation<'a> {
    pub fn of(grammar: &'a Grammar) -> Notation<'a> {
        Notation { grammar, names_rules: is_structural(grammar) }
    }

    pub fn symbol(self, name: Name) -> Name {
        if self.names_rules { name } else { Name::new(&self.grammar.element_of(name).short()) }
    }

    pub fn rule(self, name: Name) -> String {
        if self.names_rules { name.to_string() } else { tag(self.grammar.element_of(name)) }
    }

    pub fn child(self, child: &Child) -> String {
        match &child.rules[..] {
            [only] if self.names_rules => only.to_string(),
            rules if child.is_narrowed && self.names_rules => {
                format!("<{}> as {}", child.element, list_of(rules, "or"))
            }
            _ if child.is_narrowed => format!("such a {}", tag(child.element)),
            _ => tag(child.element),
        }
    }

    pub fn model(self, model: &Expr) -> String {
        let model = model.rename(&mut |name| self.symbol(name));
        match model {
            _ if self.names_rules => model.in_paper_notation().to_string(),
            Expr::Empty => "no children".to_owned(),
            _ => model.to_string(),
        }
    }

    /// A long model with only the parts that have `wanted` elements, and a few more.
    pub fn short_model(self, model: &Expr, wanted: &[Name]) -> String {
        let mut names = model.names();
        names.retain(|&name| wanted.contains(&self.grammar.element_of(name)));
        let short = abridged(model, &names);
        shortened(&self.model(&if short.size() > LONGEST_WHOLE {
            around(&short, &names)
        } else {
            short
        }))
    }

    pub fn whole_rule(self, name: Name, rule: &Rule, wanted: &[Name]) -> String {
        let model = self.short_model(&rule.content, wanted);
        match self.names_rules {
            true if rule.content == Expr::Empty => format!("{name} → {}[]", rule.element),
            true => format!("{name} → {}[{model}]", rule.element),
            false => format!("{} holds {model}", tag(rule.element)),
        }
    }

    pub fn way(self, way: &[Name]) -> String {
        let mut names: Vec<String> =
            way.iter().map(|&name| self.symbol(name).to_string()).collect();
        if names.len() > LONGEST_WAY {
            names.splice(LONGEST_WAY / 2..names.len() - LONGEST_WAY / 2, ["…".to_owned()]);
        }
        names.join(" > ")
    }
}

/// Each sequence keeps the parts with a `wanted` name and their neighbours, or else its first part.
fn around(model: &Expr, wanted: &[Name]) -> Expr {
    let Expr::Sequence(parts) = model else { return model.map_parts(|part| around(part, wanted)) };
    let has_wanted = |part: &Expr| wanted.iter().any(|&name| part.mentions(name));
    let (gap, mut kept) = (Expr::name("…"), Vec::new());
    for (index, part) in parts.iter().enumerate() {
        let neighbours = &parts[index.saturating_sub(1)..parts.len().min(index + 2)];
        if neighbours.iter().any(has_wanted) || index == 0 && !has_wanted(model) {
            kept.push(around(part, wanted));
        } else if kept.last() != Some(&gap) {
            kept.push(gap.clone());
        }
    }
    Expr::Sequence(kept.into())
}
