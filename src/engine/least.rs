//! Definition 3.1 of Chabin, Halfeld-Ferrari, Musicante and Réty: the least local grammar that
//! holds some grammars and documents.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::Algorithm;
use super::models::literal_union;
use crate::base::{Limits, Name};
use crate::content::{Expr, is_included};
use crate::grammar::{Competition, FreshNames, Grammar, NameMap, Rule, Summary, Text};

/// Merges competing non-terminals, a pair a step, until one is left for each element.
#[derive(Clone)]
pub struct LeastLocal {
    schemas: Arc<[Arc<Grammar>]>,
    documents: Arc<Summary>,
    limits: Limits,
    stage: Stage,
    /// The working grammar. A non-terminal that was merged away keeps its place, and has no class.
    classes: NameMap<Option<Arc<Class>>>,
    start: Vec<Name>,
    /// The paper's substitution σ. It is applied on reading, so a merge touches one rule only.
    merged_into: FxHashMap<Name, Name>,
    /// The non-terminals of each element, oldest first.
    producers: NameMap<Vec<Name>>,
    /// The index in `producers` before which no element has competitors.
    merged_elements: usize,
    names: Arc<FreshNames>,
    chosen: Option<Competition>,
}

#[derive(Clone, Copy)]
enum Stage {
    Normalise(usize),
    Unite,
    Merge,
}

/// One non-terminal of the working grammar.
#[derive(Clone)]
pub struct Class {
    pub element: Name,
    /// The input rules that were merged into it, in the order of the inputs.
    pub parts: Vec<Part>,
    /// Their union, over the non-terminals that there were when it was last merged.
    content: Expr,
}

#[derive(Clone)]
pub struct Part {
    pub origin: Origin,
    /// The rule over element names.
    pub rule: Arc<Rule>,
    /// The place of its non-terminal in the working grammar.
    rank: usize,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Origin {
    /// The schema with this index.
    Schema(usize),
    /// The first schema uses the name and does not declare it.
    Undeclared,
    /// The context of the documents with this index.
    Documents(usize),
}

#[derive(Clone, Debug)]
pub enum Step {
    /// The schema with this index is put in reduced normal form, where `unused` rules have no part.
    Normalise { schema: usize, rules: usize, unused: Vec<Name> },
    /// The documents become a grammar, with one rule for each of their elements.
    Describe { documents: u64, rules: usize },
    /// The grammars become one, which needs this many merges to be local.
    Unite { rules: usize, merges: usize },
    /// `pair.second` is merged into `pair.first`, whose model becomes `first | second`.
    Merge {
        pair: Competition,
        first: Expr,
        second: Expr,
        /// Whether `second` has a sequence of elements that `first` lacks.
        grows: bool,
        /// The non-terminals of `second` for elements that `first` has no place for.
        new_children: Vec<Name>,
    },
}

impl LeastLocal {
    /// A run that stands before its first step. The documents are summarised by element.
    pub fn new(schemas: &[Arc<Grammar>], documents: Arc<Summary>, limits: Limits) -> LeastLocal {
        LeastLocal {
            schemas: schemas.into(),
            documents,
            limits,
            stage: Stage::Normalise(0),
            classes: NameMap::default(),
            start: Vec::new(),
            merged_into: FxHashMap::default(),
            producers: NameMap::default(),
            merged_elements: 0,
            names: Arc::default(),
            chosen: None,
        }
    }

    /// The number of merges still to come: the measure that falls (Theorem 3.1).
    pub fn merges_left(&self) -> usize {
        self.producers.values().map(|names| names.len() - 1).sum()
    }

    /// What a non-terminal of an earlier state has become.
    pub fn substitute(&self, mut name: Name) -> Name {
        while let Some(&next) = self.merged_into.get(&name) {
            name = next;
        }
        name
    }

    pub fn classes(&self) -> impl Iterator<Item = (Name, &Class)> {
        self.classes.iter().filter_map(|(&name, class)| Some((name, class.as_deref()?)))
    }

    /// The non-terminals of the working grammar with their elements, competitors together.
    pub fn non_terminals(&self) -> impl Iterator<Item = (Name, Name)> + '_ {
        let producers = self.producers.iter();
        producers.flat_map(|(&element, names)| names.iter().map(move |&name| (name, element)))
    }

    pub fn start_symbols(&self) -> Vec<Name> {
        let start: NameMap<()> =
            self.start.iter().map(|&name| (self.substitute(name), ())).collect();
        start.into_keys().collect()
    }

    /// The names that the inputs have not taken.
    pub fn fresh_names(&self) -> FreshNames {
        FreshNames::clone(&self.names)
    }

    pub fn has_begun(&self) -> bool {
        !matches!(self.stage, Stage::Normalise(0))
    }

    /// The working grammar, with the papers' names for non-terminals.
    pub fn grammar(&self) -> Grammar {
        match self.schemas.first().filter(|_| !self.has_begun()) {
            Some(first) if declares_elements(first) => first.with_paper_names(),
            Some(first) => Grammar::clone(first),
            None => {
                let rules =
                    self.classes().map(|(name, class)| (name, Arc::new(self.rule_of(class))));
                Grammar {
                    start: self.start_symbols(),
                    rules: rules.collect(),
                    ..Grammar::default()
                }
            }
        }
    }

    /// One rule of [`grammar`](LeastLocal::grammar), for a view that shows only a few.
    pub fn rule(&self, non_terminal: Name) -> Option<Rule> {
        Some(self.rule_of(self.classes.get(&non_terminal)?.as_ref()?))
    }

    fn rule_of(&self, class: &Class) -> Rule {
        let content = class.content.rename(&mut |name| self.substitute(name));
        class.parts[0].rule.with_content(if class.parts.len() == 1 {
            content
        } else {
            content.tidied()
        })
    }

    fn input_count(&self) -> usize {
        self.schemas.len() + usize::from(!self.documents.contexts.is_empty())
    }

    fn normalise(&mut self, index: usize) -> Step {
        let schema = self.schemas[index].clone();
        let reduced = schema.reduced();
        let is_unused = |name: &Name| !reduced.rules.contains_key(name);
        let unused: Vec<Name> = schema.rules.keys().copied().filter(is_unused).collect();
        let origin = |_: Name, rule: &Rule| match rule.content {
            Expr::Nothing => Origin::Undeclared,
            _ => Origin::Schema(index),
        };
        if index == 0 && declares_elements(&schema) {
            // A declaration stays in its file even where no document can use it.
            self.add_rules(&with_undeclared(&schema), true, origin);
        } else {
            if index == 0 {
                self.names = Arc::new(FreshNames::avoiding(unused.iter().copied()));
            }
            self.add_rules(&reduced, declares_elements(&reduced), origin);
        }
        Step::Normalise { schema: index, rules: reduced.rules.len(), unused }
    }

    fn describe_documents(&mut self) -> Option<Step> {
        let summary = self.documents.clone();
        let mut grammar = Grammar::default();
        grammar.start.extend(summary.roots.keys());
        for context in summary.in_document_order() {
            let rule = Rule::structural(context.element, literal_union(&context.facts));
            grammar.set_rule(context.element, rule);
        }
        let indices: NameMap<usize> =
            summary.contexts.iter().map(|context| context.element).zip(0..).collect();
        self.add_rules(&grammar, true, |element, _| Origin::Documents(indices[&element]));
        let rules = grammar.rules.len();
        (rules > 0).then_some(Step::Describe { documents: summary.documents, rules })
    }

    /// The union of grammars with distinct non-terminals is all their rules and start symbols.
    fn add_rules(
        &mut self,
        grammar: &Grammar,
        by_elements: bool,
        origin: impl Fn(Name, &Rule) -> Origin,
    ) {
        let fresh = Arc::make_mut(&mut self.names);
        let mut names = NameMap::default();
        for (&name, rule) in &grammar.rules {
            let working = match self.producers.get(&rule.element) {
                _ if !by_elements => fresh.primed(name),
                Some(competitors) => fresh.primed(competitors[0]),
                None => fresh.for_element(rule.element),
            };
            names.insert(name, working);
        }
        self.start.extend(grammar.start.iter().filter_map(|name| names.get(name)));
        for (name, rule) in &grammar.rules {
            let content =
                rule.content.rename(&mut |name| names.get(&name).copied().unwrap_or(name));
            let over_elements = match by_elements {
                true => rule.clone(),
                false => Arc::new(rule.with_content(grammar.over_elements(&rule.content).tidied())),
            };
            let part =
                Part { origin: origin(*name, rule), rule: over_elements, rank: self.classes.len() };
            self.producers.entry(rule.element).or_default().push(names[name]);
            let class = Class { element: rule.element, parts: vec![part], content };
            self.classes.insert(names[name], Some(Arc::new(class)));
        }
    }

    fn next_pair(&mut self) -> Option<Competition> {
        let competes = |pair: &Competition| {
            let producers = self.producers.get(&pair.element);
            pair.first != pair.second
                && producers
                    .is_some_and(|all| all.contains(&pair.first) && all.contains(&pair.second))
        };
        if let Some(pair) = self.chosen.take().filter(competes) {
            return Some(pair);
        }
        loop {
            let (&element, names) = self.producers.get_index(self.merged_elements)?;
            if let [first, second, ..] = names[..] {
                return Some(Competition { element, first, second });
            }
            self.merged_elements += 1;
        }
    }

    /// Step 2 of Definition 3.1. The older name stands for the paper's new non-terminal.
    fn merge(&mut self, mut pair: Competition) -> Option<Step> {
        if self.classes.get_index_of(&pair.first) > self.classes.get_index_of(&pair.second) {
            (pair.first, pair.second) = (pair.second, pair.first);
        }
        let mut kept = Arc::unwrap_or_clone(self.classes[&pair.first].take()?);
        let absorbed = self.classes[&pair.second].take()?;
        self.merged_into.insert(pair.second, pair.first);
        self.producers[&pair.element].retain(|&name| name != pair.second);
        let (first, second) = (self.rule_of(&kept).content, self.rule_of(&absorbed).content);
        let grows = absorbed.parts.iter().any(|part| self.adds_to(&kept, part));
        kept.content = Expr::choice([first.clone(), second.clone()]);
        kept.parts.extend_from_slice(&absorbed.parts);
        kept.parts.sort_by_key(|part| part.rank);
        self.classes[&pair.first] = Some(Arc::new(kept));
        let new_children = if grows { self.new_children(&first, &second) } else { Vec::new() };
        Some(Step::Merge { pair, first, second, grows, new_children })
    }

    /// Whether `part` has a sequence of elements that `class` lacks.
    fn adds_to(&self, class: &Class, part: &Part) -> bool {
        let known = match &class.parts[..] {
            [only] => only.rule.content.clone(),
            parts => Expr::choice(parts.iter().map(|own| own.rule.content.clone())),
        };
        match part.origin {
            Origin::Documents(_) if class.parts[0].rule.any => false,
            Origin::Documents(index) => {
                !self.documents.contexts[index].facts.refused_by(&known).is_empty()
            }
            _ => is_included(&part.rule.content, &known, &self.limits) != Ok(true),
        }
    }

    fn new_children(&self, first: &Expr, second: &Expr) -> Vec<Name> {
        let element = |name: &Name| Some(self.classes.get(name)?.as_ref()?.element);
        let known: FxHashSet<_> = first.names().iter().map(element).collect();
        second.names().into_iter().filter(|name| !known.contains(&element(name))).collect()
    }

    /// Whether the next step may be a merge. A lone grammar needs no uniting first.
    fn is_merging(&self) -> bool {
        match self.stage {
            Stage::Merge => true,
            Stage::Normalise(index) => index == 1 && self.input_count() == 1,
            Stage::Unite => false,
        }
    }
}

/// Whether the grammar has no non-terminals of its own, and declares each element with its text.
pub fn declares_elements(grammar: &Grammar) -> bool {
    grammar.is_named_by_elements()
        && grammar.rules.values().all(|rule| rule.text != Text::Unconstrained)
}

/// `grammar` with a rule that derives nothing for each undeclared name, which a later rule for
/// that element can be merged into.
fn with_undeclared(grammar: &Grammar) -> Grammar {
    let mut whole = grammar.clone();
    for rule in grammar.rules.values() {
        rule.content.for_each_name(&mut |name| {
            if !whole.rules.contains_key(&name) {
                whole.set_rule(name, Rule::structural(name, Expr::Nothing));
            }
        });
    }
    whole
}

impl Iterator for LeastLocal {
    type Item = Step;

    fn next(&mut self) -> Option<Step> {
        loop {
            let step = match self.stage {
                Stage::Normalise(index) if index < self.schemas.len() => {
                    self.stage = Stage::Normalise(index + 1);
                    Some(self.normalise(index))
                }
                Stage::Normalise(_) => {
                    self.stage = Stage::Unite;
                    self.describe_documents()
                }
                Stage::Unite => {
                    self.stage = Stage::Merge;
                    let (rules, merges) = (self.classes.len(), self.merges_left());
                    (self.input_count() > 1).then_some(Step::Unite { rules, merges })
                }
                Stage::Merge => {
                    let pair = self.next_pair()?;
                    self.merge(pair)
                }
            };
            if step.is_some() {
                return step;
            }
        }
    }
}

impl Algorithm for LeastLocal {
    type Choice = Competition;

    /// The competing pairs. Of an element with very many producers, those among the oldest.
    fn choices(&self) -> Vec<Competition> {
        const MOST_PRODUCERS: usize = 20;
        if !self.is_merging() {
            return Vec::new();
        }
        let mut pairs = Vec::new();
        for (&element, names) in &self.producers {
            let names = &names[..names.len().min(MOST_PRODUCERS)];
            for (index, &first) in names.iter().enumerate() {
                pairs.extend(names[index + 1..].iter().map(|&second| Competition {
                    element,
                    first,
                    second,
                }));
            }
        }
        pairs
    }

    fn choose(&mut self, pair: &Competition) {
        self.chosen = Some(*pair);
    }
}
