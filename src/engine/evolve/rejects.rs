//! Keeping documents invalid. A document needs to fail in one place only, so the place is a choice.

use std::collections::BTreeSet;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::contexts::Located;
use super::declare::Draft;
use super::{Culprit, Declarations, Evolve, Obstacle, Stage, Step, Strategy};
use crate::base::Name;
use crate::content::{Expr, Matcher, SuccessorGraph};
use crate::engine::illa::Illa;
use crate::engine::models::{Fit, Fitter, Source};
use crate::engine::{Algorithm, Bits};
use crate::grammar::lexical::collapse;
use crate::grammar::{Attribute, AttributeFacts, Facet, Form, Grain, Presence, Rule, ValueType};

/// The places of one document that are compared, unless none of them will do.
const MOST_COMPARED: usize = 8;
/// What a stricter attribute costs, set against the dearer model that it spares.
const TIGHTENING: Bits = Bits::whole(10);

#[derive(Clone, Default)]
pub(super) struct Rejects {
    all: Arc<[Reject]>,
    /// The sequences that each context has been asked to refuse.
    negatives: FxHashMap<usize, Vec<Vec<Name>>>,
    /// Those that are the only fault of a document, whatever else is decided.
    forced: Arc<FxHashMap<usize, Vec<Vec<Name>>>>,
    inseparable: Vec<(Arc<str>, Obstacle)>,
}

pub(super) struct Reject {
    pub name: Arc<str>,
    located: Located,
}

/// A context that leads, and a sequence of children that neither a schema nor a document has there.
type Ground = (usize, Vec<Name>);
/// A context that leads, and a stricter form of one of its new attributes.
type Tightening = (usize, Name, Attribute);
/// The rule that a context has, or would have.
type Rules<'a> = &'a dyn Fn(usize) -> Option<Rule>;

impl Evolve {
    /// The documents that should stay invalid and cannot.
    pub fn inseparable(&self) -> &[(Arc<str>, Obstacle)] {
        &self.rejects.inseparable
    }

    /// Whether the rules as they stand refuse the reject of this name.
    pub fn refuses(&self, document: &str) -> Option<bool> {
        let reject = self.rejects.all.iter().find(|reject| *reject.name == *document)?;
        Some(self.is_refused(reject, &|index| self.rule(index)))
    }

    /// The sequences that a context's model must refuse.
    pub fn negatives(&self, context: usize) -> &[Vec<Name>] {
        self.rejects.negatives.get(&context).map_or(&[], Vec::as_slice)
    }

    pub(super) fn forced_negatives(&self, context: usize) -> &[Vec<Name>] {
        self.rejects.forced.get(&context).map_or(&[], Vec::as_slice)
    }

    pub(super) fn locate_rejects(&mut self) {
        let located = self.problem.rejects.iter().map(|sample| Reject {
            name: sample.name.clone(),
            located: self.contexts.locate(&sample.summary),
        });
        self.rejects.all = located.collect();
        for (&title, words) in &self.method.preferences.negatives {
            self.rejects
                .negatives
                .extend(self.contexts.titled(title).map(|context| (context, words.clone())));
        }
        if !self.strategy().infers() {
            return;
        }
        let loosest = |index: usize| {
            let facts = self.contexts[index].facts.as_ref()?;
            let names: BTreeSet<Name> =
                facts.sequences.keys().flat_map(|children| children.distinct_names()).collect();
            let draft =
                Draft::new(&self.contexts[index], Fit::new(Expr::any_of(names), Source::Listed));
            Some(self.rule_for(index, &draft, &mut Arc::default()).0)
        };
        let mut forced = FxHashMap::<usize, Vec<Vec<Name>>>::default();
        for reject in self.rejects.all.iter().filter(|reject| !self.is_refused(reject, &loosest)) {
            if let [(context, word)] = &self.open_grounds(reject)[..]
                && self.tightening(reject, &loosest).is_none()
            {
                forced.entry(*context).or_default().push(word.clone());
            }
        }
        self.rejects.forced = Arc::new(forced);
    }

    /// The first reject that gets in under `changed`, and not under the rules as they stand.
    pub(super) fn reject_let_in_by(&self, changed: Rules) -> Option<Arc<str>> {
        let gets_in = |reject: &&Reject| {
            !self.is_refused(reject, changed) && self.is_refused(reject, &|index| self.rule(index))
        };
        self.rejects.all.iter().find(gets_in).map(|reject| reject.name.clone())
    }

    fn is_refused(&self, Reject { located, .. }: &Reject, rules: Rules) -> bool {
        located.has_stranger
            || located.roots.iter().any(|&root| !self.may_be_root(root))
            || located
                .parts
                .iter()
                .any(|(context, facts)| rules(*context).is_none_or(|rule| !rule.admits(facts)))
    }

    /// Deals with the first document that the rules so far let in, if there is one.
    pub(super) fn keep_out(&mut self) -> Option<Step> {
        let all = self.rejects.all.clone();
        let is_open = |reject: &&Reject| {
            self.rejects.inseparable.iter().all(|(name, _)| *name != reject.name)
                && !self.is_refused(reject, &|index| self.rule(index))
        };
        let admitted: Vec<&Reject> = all.iter().filter(is_open).collect();
        let (&reject, others) = admitted.split_first()?;
        let document = reject.name.clone();
        if let Some(obstacle) = self.old_acceptance(reject) {
            return Some(self.give_up_on(document, obstacle));
        }
        let culprit = if self.strategy().infers() { Culprit::Likeliest } else { Culprit::Cheapest };
        let ground = match self.strategy() {
            Strategy::Search => self.cheapest_ground(reject),
            Strategy::Auto | Strategy::Silla => self.likeliest_ground(reject),
            Strategy::Least | Strategy::Frequent => None,
        };
        let is_clear = ground.as_ref().is_some_and(|&(_, is_clear)| is_clear);
        if !is_clear
            && let Some((context, name, attribute)) =
                self.tightening(reject, &|index| self.rule(index))
        {
            let declared = Arc::make_mut(self.fitted[context].as_mut()?);
            declared.tightened.insert(name, attribute.clone());
            declared.tighten();
            self.go_back_to_fitting();
            return Some(Step::Tighten {
                subject: self.subject(context),
                culprit,
                document,
                name,
                attribute,
            });
        }
        if let Some(((context, word), _)) = ground {
            let (documents, words) =
                self.with_companions(context, (document, word), others).into_iter().unzip();
            self.rejects.negatives.entry(context).or_default().extend(Vec::clone(&words));
            self.queue.push_back(context);
            self.go_back_to_fitting();
            return Some(Step::KeepOut {
                subject: self.subject(context),
                culprit,
                documents,
                words,
            });
        }
        if self.shares_types && self.problem.language.grain == Grain::Path {
            let edition = self.edition + 1;
            *self = Evolve {
                edition,
                ..Evolve::starting(
                    self.problem.clone(),
                    self.method.clone(),
                    self.counts.clone(),
                    false,
                )
            };
            return Some(Step::Separate { document });
        }
        let grounds = self.grounds(reject);
        let obstacle = match (
            grounds.iter().find(|(context, _)| self.is_ordered(*context)),
            grounds.first(),
        ) {
            (Some(_), _) if self.frequencies.is_some() => Obstacle::OnlyFrequencyCounts,
            (Some(&(context, _)), _) => Obstacle::NoModel(self.contexts[context].title),
            (_, Some(&(context, _))) if !self.rule(context)?.any => {
                Obstacle::MixedContent(self.contexts[context].title)
            }
            _ => Obstacle::PartsAccepted,
        };
        Some(self.give_up_on(document, obstacle))
    }

    fn go_back_to_fitting(&mut self) {
        self.derived.clear();
        (self.stage, self.edition) = (Stage::Fit, self.edition + 1);
    }

    fn give_up_on(&mut self, document: Arc<str>, obstacle: Obstacle) -> Step {
        self.rejects.inseparable.push((document.clone(), obstacle.clone()));
        Step::Inseparable { document, obstacle }
    }

    /// Why nothing can keep a document out that the schemas alone let in.
    fn old_acceptance(&self, reject: &Reject) -> Option<Obstacle> {
        let old = |index: usize| {
            Some(
                self.contexts[index]
                    .rules()
                    .next()?
                    .with_content(self.contexts[index].declared_model()),
            )
        };
        let is_old_root = |&root: &usize| {
            self.contexts[root].rooting.is_old || !self.problem.language.names_roots
        };
        if self.is_refused(reject, &old) || !reject.located.roots.iter().all(is_old_root) {
            return None;
        }
        let is_merged = reject
            .located
            .parts
            .iter()
            .any(|(context, _)| !self.contexts[*context].others.is_empty());
        Some(if is_merged { Obstacle::ValidWhenMerged } else { Obstacle::AlreadyValid })
    }

    /// To refuse one of these is enough.
    fn grounds(&self, reject: &Reject) -> Vec<Ground> {
        let mut grounds = Vec::new();
        for (context, facts) in &reject.located.parts {
            let leader = self.contexts[*context].leader;
            let (given, mut declared) = (
                &self.contexts[leader].facts,
                Matcher::new(&self.contexts[leader].declared_model()),
            );
            let own = facts.sequences.keys().filter(|children| {
                given.as_ref().is_none_or(|given| !given.sequences.contains_key(children))
                    && !declared.accepts(children.names())
            });
            grounds.extend(own.map(|children| (leader, children.names().collect())));
        }
        grounds
    }

    /// The grounds that a model could refuse, and has not been asked to in vain.
    fn open_grounds(&self, reject: &Reject) -> Vec<Ground> {
        let mut grounds = self.grounds(reject);
        grounds.retain(|(context, word)| {
            self.is_ordered(*context) && !self.negatives(*context).contains(word)
        });
        grounds
    }

    /// The ground that makes the edits least dearer, and whether that is less than a stricter
    /// attribute would cost.
    fn cheapest_ground(&self, reject: &Reject) -> Option<(Ground, bool)> {
        let price = |ground: &Ground| {
            let now = match self.fitters.get(&ground.0).map(|fitter| &**fitter) {
                Some(Fitter::Search(search)) => search.best().map(|best| best.cost),
                _ => None,
            };
            let cost = self.cost_with(ground.0, std::slice::from_ref(&ground.1))?;
            Some((cost.beyond(now.unwrap_or_default()), ground.clone()))
        };
        let grounds = self.open_grounds(reject);
        let (extra, ground) = grounds
            .chunks(MOST_COMPARED)
            .find_map(|some| some.iter().filter_map(price).min_by_key(|(extra, _)| *extra))?;
        Some((ground, extra <= TIGHTENING))
    }

    /// The cost of a context's best model if it had to refuse `words` as well.
    pub fn cost_with(&self, context: usize, words: &[Vec<Name>]) -> Option<Bits> {
        let (mut task, groups) = (self.task(context), &self.contexts[context].substitutions);
        task.old = groups.fold(&self.contexts[context].declared_model());
        task.negatives.extend(
            words.iter().map(|word| word.iter().map(|&name| groups.head_of(name)).collect()),
        );
        Some(Illa::new(task.search()).finished().best()?.cost)
    }

    /// The ground least like the documents, and whether it is unheard of.
    fn likeliest_ground(&self, reject: &Reject) -> Option<(Ground, bool)> {
        let grounds = self
            .open_grounds(reject)
            .into_iter()
            .map(|ground| (self.is_unheard_of(&ground), ground));
        let (is_unheard_of, ground) =
            grounds.min_by_key(|(is_unheard_of, (_, word))| (!is_unheard_of, word.len()))?;
        Some((ground, is_unheard_of))
    }

    /// Whether the sequence has neighbours, a first name or a last name that no document has.
    /// Another one may differ in its length alone, which is seldom why it is unwanted.
    fn is_unheard_of(&self, (context, word): &Ground) -> bool {
        let mut known = SuccessorGraph::default();
        let sequences =
            self.contexts[*context].facts.iter().flat_map(|facts| facts.sequences.keys());
        sequences.for_each(|children| known.add_word(children.names()));
        SuccessorGraph::of_words([word]).edges().any(|(from, to)| !known.has_edge(from, to))
    }

    /// `first`, and the sequences of the context by which `others` must be kept out, to save a fit
    /// for each.
    fn with_companions(
        &self,
        context: usize,
        first: (Arc<str>, Vec<Name>),
        others: &[&Reject],
    ) -> Vec<(Arc<str>, Vec<Name>)> {
        let ground_of = |reject: &Reject| match (self.strategy(), &self.open_grounds(reject)[..]) {
            (Strategy::Search, [only])
                if self.tightening(reject, &|index| self.rule(index)).is_none() =>
            {
                Some(only.clone())
            }
            (Strategy::Search, _) => None,
            _ => {
                let (ground, is_clear) = self.likeliest_ground(reject)?;
                (is_clear || self.forced_negatives(context).contains(&ground.1)).then_some(ground)
            }
        };
        let mut all = vec![first];
        for reject in others {
            all.extend(
                ground_of(reject)
                    .filter(|(own, _)| *own == context)
                    .map(|(_, word)| (reject.name.clone(), word)),
            );
        }
        let words: Vec<Vec<Name>> = all.iter().map(|(_, word)| word.clone()).collect();
        if all.len() > 1
            && self.strategy() == Strategy::Search
            && self.cost_with(context, &words).is_none()
        {
            all.truncate(1);
        }
        all
    }

    /// A stricter form of a new attribute that takes the documents and not the reject.
    fn tightening(&self, reject: &Reject, rules: Rules) -> Option<Tightening> {
        if self.problem.language.declarations == Declarations::None {
            return None;
        }
        reject.located.parts.iter().find_map(|(index, unwanted)| {
            let leader = self.contexts[*index].leader;
            let context = &self.contexts[leader];
            let (rule, facts) = (rules(leader)?, context.facts.as_ref()?);
            let is_new = |name: &Name| {
                context.rules().all(|old| !old.attributes.declared.contains_key(name))
            };
            rule.attributes.declared.iter().filter(|(name, _)| is_new(name)).find_map(
                |(&name, attribute)| {
                    let separates = |strict: &Attribute| {
                        let mut rule = rule.clone();
                        rule.attributes.declared.insert(name, strict.clone());
                        let is_untried = self.fitted[leader]
                            .as_ref()
                            .is_none_or(|declared| declared.tightened.get(&name) != Some(strict));
                        is_untried && rule.admits(facts) && !rule.admits(unwanted)
                    };
                    let forms = stricter(
                        attribute,
                        facts.attributes.get(&name)?,
                        context.rules().next().is_none(),
                    );
                    Some((leader, name, forms.into_iter().find(separates)?))
                },
            )
        })
    }
}

/// The forms that allow less than `attribute` does, the mildest first. Only a new element can
/// require one, since the old documents lack it.
fn stricter(attribute: &Attribute, given: &AttributeFacts, may_require: bool) -> Vec<Attribute> {
    let of_type = |values| Attribute { values, presence: attribute.presence.clone() };
    let mut forms = Vec::new();
    if may_require && attribute.presence == Presence::Implied {
        forms.push(Attribute { presence: Presence::Required, ..attribute.clone() });
    }
    let (values, is_text) = (&given.values, attribute.values == ValueType::Text);
    if let ValueType::Simple(simple) = &attribute.values
        && !values.overflowed
    {
        let listed: Vec<_> =
            values.distinct.keys().map(|value| (Facet::Enumeration, &**value)).collect();
        forms.extend(simple.restricted(&listed, None).ok().map(ValueType::Simple).map(of_type));
    }
    let is_loose =
        is_text || matches!(attribute.values, ValueType::NameToken | ValueType::NameTokens);
    if is_loose && !values.overflowed && !values.not_of_form.contains_key(&Form::NameToken) {
        let tokens: BTreeSet<String> =
            values.distinct.keys().map(|value| collapse(value).into()).collect();
        forms.push(of_type(ValueType::Enumeration(tokens.into_iter().collect())));
    }
    if is_text && attribute.presence.default_value().is_none() {
        forms.extend([ValueType::NameToken, ValueType::NameTokens].map(of_type));
    }
    if let [only] = &values.distinct.keys().collect::<Vec<_>>()[..]
        && is_text
        && !values.overflowed
        && attribute.presence == Presence::Implied
    {
        forms.push(Attribute {
            values: ValueType::Text,
            presence: Presence::Fixed(only.as_str().into()),
        });
    }
    forms
}
