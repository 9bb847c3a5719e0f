//! Grammars and their rules.

use std::collections::BTreeMap;
use std::sync::Arc;

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use super::{Attributes, Globals, Typing};
use crate::base::Name;
use crate::content::Expr;

/// A map by name that keeps the order of insertion, so that no result depends on hashing.
pub type NameMap<V> = IndexMap<Name, V, FxBuildHasher>;

/// A regular tree grammar in normal form: one rule for each non-terminal (Definition 2.6).
///
/// In a grammar read from a DTD each non-terminal is its element's own name. A non-terminal that
/// a model mentions and no rule defines derives nothing. Cloning shares the rules.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Grammar {
    pub start: Vec<Name>,
    pub rules: NameMap<Arc<Rule>>,
    /// The general entities that documents may refer to.
    pub entities: Arc<BTreeMap<Name, Entity>>,
    /// Only a grammar for XML Schema has these, and its names are `{namespace}local`.
    pub globals: Option<Arc<Globals>>,
}

/// The right-hand side `element[content]` of a production, with what XML adds to the papers.
#[derive(Clone, Debug, PartialEq)]
pub struct Rule {
    pub element: Name,
    /// The sequences of children, over non-terminals. Mixed content is `(a | b)*` with free text.
    pub content: Expr,
    pub text: Text,
    pub attributes: Attributes,
    /// A DTD's `ANY`: `content` lists every declared element, and follows when that list grows.
    pub any: bool,
    pub typing: Option<Arc<Typing>>,
}

/// The text that an element may hold, from the strictest to the freest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Text {
    /// A DTD's `EMPTY`: not even white space or a comment.
    Forbidden,
    /// Element content: white space between the children.
    WhiteSpace,
    /// Text anywhere among the children.
    Free,
    /// The grammar speaks of structure only, as `.rtg` files do.
    Unconstrained,
}

/// What a general entity stands for.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Entity {
    /// Its replacement text.
    Internal(Arc<str>),
    External,
    /// Data in a notation, which only an `ENTITY` attribute can name.
    Unparsed,
}

impl Rule {
    /// The right-hand side as the papers write it: `student[Name.Phone?]`.
    pub fn in_paper_notation(&self) -> String {
        match &self.content {
            Expr::Empty => format!("{}[]", self.element),
            content => format!("{}[{}]", self.element, content.in_paper_notation()),
        }
    }

    /// A rule that constrains children only.
    pub fn structural(element: Name, content: Expr) -> Rule {
        Rule {
            element,
            content,
            text: Text::Unconstrained,
            attributes: Attributes::unconstrained(),
            any: false,
            typing: None,
        }
    }

    /// A rule that allows these children, and neither text nor attributes.
    pub fn bare(element: Name, content: Expr) -> Rule {
        let attributes = Attributes::default();
        Rule { text: Text::Forbidden, attributes, ..Rule::structural(element, content) }
    }

    pub fn with_content(&self, content: Expr) -> Rule {
        Rule {
            element: self.element,
            content,
            text: self.text,
            attributes: self.attributes.clone(),
            any: self.any,
            typing: self.typing.clone(),
        }
    }
}

impl Grammar {
    pub fn rule(&self, non_terminal: Name) -> Option<&Rule> {
        self.rules.get(&non_terminal).map(|rule| &**rule)
    }

    /// Adds a rule, or replaces one and keeps its place.
    pub fn set_rule(&mut self, non_terminal: Name, rule: Rule) {
        self.rules.insert(non_terminal, Arc::new(rule));
    }

    /// The rule, unshared so that it can be changed.
    pub fn rule_mut(&mut self, non_terminal: Name) -> Option<&mut Rule> {
        self.rules.get_mut(&non_terminal).map(Arc::make_mut)
    }

    /// The element that a non-terminal produces. One without a rule stands for its own name.
    pub fn element_of(&self, non_terminal: Name) -> Name {
        self.rule(non_terminal).map_or(non_terminal, |rule| rule.element)
    }

    /// The elements of the start symbols.
    pub fn roots(&self) -> Vec<Name> {
        self.start.iter().map(|&root| self.element_of(root)).collect()
    }

    /// A model over non-terminals, restated over their elements.
    pub fn over_elements(&self, content: &Expr) -> Expr {
        content.rename(&mut |non_terminal| self.element_of(non_terminal))
    }

    /// The non-terminals of each element. Two in one list compete (Definition 2.8).
    pub fn producers(&self) -> NameMap<Vec<Name>> {
        let mut producers = NameMap::<Vec<Name>>::default();
        for (&non_terminal, rule) in &self.rules {
            producers.entry(rule.element).or_default().push(non_terminal);
        }
        producers
    }
}
