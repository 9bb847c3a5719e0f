//! The proof that a merge is least, on a user's own schemas and documents and a tree of their
//! choice. It speaks of elements only.

mod explain;
#[cfg(test)]
mod tests;

use std::collections::BTreeMap;
use std::sync::Arc;

use fastrand::Rng;
use indexmap::IndexSet;
use rustc_hash::FxHashMap;

use super::Settings;
use super::documents::{Document, DocumentReader};
use super::evolve::{Evolution, Inputs, Strategy};
use crate::base::{Diagnostic, Error, Limits, Name, Result};
use crate::engine::closure::is_searchable;
use crate::engine::evolve::Declarations;
use crate::engine::exchange::{Derivation, InputTrees};
use crate::engine::inclusion::{Inclusion, unfold};
use crate::formats::Schema;
use crate::grammar::{Grain, Grammar, NodeId, Rule, Tree};
use crate::xml::term::Forest;
pub use explain::{language_name, obstacle_lines};

/// The documents are held in memory, and may have this many bytes for each state of the limit.
const BYTES_IN_A_STATE: u64 = 50;
/// The search for trees to offer: the random ones that are tried, the states and the steps of the
/// comparison with the inputs, and the trees that are offered.
const SAMPLES: usize = 120;
const SEARCH_STATES: u64 = 2_000;
const SEARCH_STEPS: usize = 5_000;
const MOST_OFFERED: usize = 9;

pub struct Prover {
    trees: Arc<InputTrees>,
    /// That of the schema which the merge writes.
    pub grain: Grain,
    /// The elements of that schema, which may have had to be widened.
    written: Grammar,
    /// The local name of each element in a namespace that has no namesake.
    short_names: FxHashMap<Name, Name>,
    /// What documents are read under.
    first_schema: Option<Schema>,
    has_namespaces: bool,
    has_wildcards: bool,
}

/// A tree of the least grammar.
pub struct Offer {
    pub tree: Tree,
    /// Whether no input has it.
    pub is_new: bool,
}

impl Prover {
    pub fn new(inputs: &Inputs, settings: &Settings) -> Result<Prover> {
        let bytes: u64 = inputs.documents.iter().map(Document::size).sum();
        let most = settings.limits.states.saturating_mul(BYTES_IN_A_STATE);
        if bytes > most {
            let message =
                format!("the proof holds the documents whole, and these have over {most} bytes");
            let help = "leave some out, or raise --max-states";
            return Err(Error::undecided(Diagnostic::error(message).with_help(help)));
        }
        let evolution =
            Evolution::prepare(Inputs { rejects: Vec::new(), ..inputs.clone() }, settings)?;
        let mut merge = evolution.start(Strategy::Least.into())?;
        merge.by_ref().try_for_each(|_| settings.progress.carry_on())?;

        let first_schema = inputs.schemas.first().cloned();
        let has_namespaces = inputs.schemas.iter().any(|schema| schema.grammar.has_namespaces());
        let reader = reader(first_schema.as_ref(), has_namespaces, settings);
        let mut documents = Vec::new();
        for document in &inputs.documents {
            match read(&reader, document) {
                Ok(trees) => {
                    documents.extend(trees.into_iter().map(|tree| (document.name().clone(), tree)))
                }
                Err(Error::Cancelled) => return Err(Error::Cancelled),
                Err(_) if inputs.skip_bad => {}
                Err(error) => return Err(error),
            }
        }
        let grammars: Vec<Grammar> =
            inputs.schemas.iter().map(|schema| in_common_terms(schema, has_namespaces)).collect();
        let rules = || grammars.iter().flat_map(|grammar| grammar.rules.values());
        let declared = rules().filter(|rule| rule.wildcard().is_none()).map(|rule| rule.element);
        let used = documents.iter().flat_map(|(_, tree)| elements(tree));
        let names = Vec::from_iter(declared.chain(used).collect::<IndexSet<Name>>());
        let short_names = short_names(&names);

        let structure = |grammar: &Grammar| structure_of(grammar, &names, &short_names);
        let named = inputs.schemas.iter().zip(&grammars);
        let schemas: Vec<_> =
            named.map(|(schema, grammar)| (schema.name.clone(), structure(grammar))).collect();
        documents.iter_mut().for_each(|(_, tree)| shorten(tree, &short_names));
        let trees = InputTrees::new(&schemas, &documents);
        if let Some(rule) =
            trees.grammar().rules.values().find(|rule| !is_searchable(&rule.content))
        {
            let message = format!(
                "the all group of <{}> has members that the proof cannot read",
                rule.element
            );
            return Err(Error::undecided(Diagnostic::error(message)));
        }
        Ok(Prover {
            trees: Arc::new(trees),
            grain: merge.problem().language.grain,
            written: structure(&merge.result().grammar),
            has_wildcards: rules().any(|rule| rule.wildcard().is_some()),
            short_names,
            first_schema,
            has_namespaces,
        })
    }

    /// The tree that a term or a piece of XML spells.
    pub fn read_goal(&self, text: &str, settings: &Settings) -> Result<Tree> {
        let reader = reader(self.first_schema.as_ref(), self.has_namespaces, settings);
        let mut trees = read(&reader, &Document::from_text("the tree", text))?;
        let mut tree = match (trees.pop(), trees.is_empty()) {
            (Some(tree), true) => tree,
            _ => return Err(Error::usage("expected one tree")),
        };
        shorten(&mut tree, &self.short_names);
        Ok(tree)
    }

    pub fn derivation(&self, goal: Tree, grain: Grain, settings: &Settings) -> Derivation {
        Derivation::new(self.trees.clone(), grain, goal, &settings.limits)
    }

    /// What else there is to say of a tree that the least grammar refuses.
    pub fn remark_on_refusal(&self, goal: &Tree, grain: Grain) -> Option<&'static str> {
        if grain == self.grain && self.written.accepts(goal) {
            Some("The merged schema takes it only because its format cannot say the least grammar.")
        } else if self.has_wildcards {
            Some("Here a wildcard stands only for the elements that the inputs name.")
        } else {
            None
        }
    }

    /// A few small trees of the least grammar: new ones if any are found, the smallest first.
    pub fn offers(&self, grain: Grain, settings: &Settings) -> Result<Vec<Offer>> {
        let mut rng = Rng::with_seed(0);
        let mut trees: Vec<Tree> =
            (0..SAMPLES).filter_map(|_| self.trees.sample(grain, &mut rng)).collect();
        let limits =
            Limits { states: settings.limits.states.min(SEARCH_STATES), ..settings.limits };
        let mut inclusion = Inclusion::exact(&self.written, self.trees.grammar(), &limits);
        inclusion.by_ref().take(SEARCH_STEPS).try_for_each(|_| settings.progress.carry_on())?;
        let breaks = inclusion.breaks().iter().take(SAMPLES);
        trees.extend(breaks.filter_map(|found| inclusion.witness(found)));

        let distinct: BTreeMap<(usize, String), Tree> =
            trees.into_iter().map(|tree| ((tree.size(), tree.to_string()), tree)).collect();
        let mut offers = Vec::new();
        for tree in distinct.into_values().map(Tree::unmarked) {
            settings.progress.carry_on()?;
            if self.trees.candidates(&tree, grain).is_ok() {
                offers.push(Offer { is_new: !self.trees.grammar().accepts(&tree), tree });
            }
        }
        if offers.iter().any(|offer| offer.is_new) {
            offers.retain(|offer| offer.is_new);
        }
        let stride = offers.len().div_ceil(MOST_OFFERED).max(1);
        Ok(offers.into_iter().step_by(stride).collect())
    }
}

fn reader(schema: Option<&Schema>, has_namespaces: bool, settings: &Settings) -> DocumentReader {
    let reader = DocumentReader::new(schema, settings);
    if has_namespaces { reader.with_namespaces() } else { reader }
}

fn read(reader: &DocumentReader, document: &Document) -> Result<Vec<Tree>> {
    let mut forest = Forest::default();
    reader.read(document, &mut forest)?;
    Ok(forest.trees)
}

fn elements(tree: &Tree) -> impl Iterator<Item = Name> + '_ {
    tree.in_document_order().map(|node| tree[node].element)
}

/// Prefixes are resolved if any input has its names in namespaces.
fn in_common_terms(schema: &Schema, has_namespaces: bool) -> Grammar {
    let has_prefixes = schema.format().expressiveness().declarations == Declarations::Tokens;
    if has_namespaces && has_prefixes {
        schema.grammar.in_namespaces()
    } else {
        Grammar::clone(&schema.grammar)
    }
}

fn short_names(names: &[Name]) -> FxHashMap<Name, Name> {
    let mut namesakes = FxHashMap::<&str, usize>::default();
    names.iter().for_each(|name| *namesakes.entry(name.local()).or_default() += 1);
    let unique = names.iter().filter(|name| namesakes[name.local()] == 1);
    unique.map(|&name| (name, Name::new(name.local()))).collect()
}

fn shorten(tree: &mut Tree, short_names: &FxHashMap<Name, Name>) {
    for node in tree.in_document_order().collect::<Vec<NodeId>>() {
        let element = &mut tree[node].element;
        *element = short_names.get(element).copied().unwrap_or(*element);
    }
}

/// The rules for documents without `xsi:` attributes, with each wildcard spelt out over `names`.
fn structure_of(grammar: &Grammar, names: &[Name], short_names: &FxHashMap<Name, Name>) -> Grammar {
    let (unfolded, unfolding) = unfold(grammar, names);
    let mut structure = Grammar { start: unfolded.start.clone(), ..Grammar::default() };
    for (&name, rule) in &unfolded.rules {
        if !unfolding.variants.contains_key(&name) {
            let element = short_names.get(&rule.element).copied().unwrap_or(rule.element);
            structure.set_rule(name, Rule::structural(element, rule.content.clone()));
        }
    }
    if unfolded.is_named_by_elements() {
        structure = structure.reduced().with_paper_names();
    }
    structure.reduced()
}
