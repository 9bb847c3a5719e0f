//! Comparing the children that a pair of rules allow, one cause at a time.

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::all_groups::{AllGroup, is_readable};
use super::breaks::{Difference, Recipe};
use super::particles::Link;
use super::{Cause, Doubt, Inclusion, Pair, Sides};
use crate::base::{Limit, LimitReached, Limits, Name};
use crate::content::{Expr, Matcher, Occurs, counter_example};
use crate::engine::closure::{Term, Terms, is_searchable, most_occurrences};
use crate::grammar::{Demand, NameMap, Rule};

/// How many remainders of terms count as one state.
const REMAINDERS_IN_A_STATE: usize = 20;

impl Inclusion {
    /// Also lines up the pairs below `pair`, which is the one being compared.
    pub(super) fn compare_children(&mut self, pair: Pair, new: Option<&Rule>) -> Vec<Difference> {
        let sides = self.sides.clone();
        let old = &*sides.old.rules[&pair.old];
        let Some((name, new)) = pair.new.zip(new) else {
            return vec![(Cause::ElementRemoved { element: old.element }, Recipe::default())];
        };
        let (links, mut found) = match sides.new.has_namespaces() {
            true => self.pair_particles(&old.content, &new.content),
            false => self.pair_children(&old.content, name, &new.content),
        };
        let content = sides.without_variants(&old.content);
        let present: FxHashSet<Name> = content.names().into_iter().collect();
        let links: Vec<Link> = links.into_iter().filter(|link| present.contains(&link.0)).collect();
        let partners: NameMap<Name> = links.iter().copied().collect();
        let has_all = partners.len() == present.len();
        if has_all && content == new.content && links.iter().all(|(old, new)| old == new) {
            return found;
        }
        let allowed = content.substitute(&mut |name| {
            if partners.contains_key(&name) { Expr::Name(name) } else { Expr::Nothing }
        });
        let (new, stand_ins) = over_old(&new.content, &links);
        if allowed == new {
            return found;
        }
        let mut models = Models { sides: &sides, old: allowed, new, stand_ins };
        if models.old == Expr::Nothing && self.closure.is_none() {
            models.overlook_refused(&content, &partners);
        }
        let searchable = is_searchable(&models.old) && is_searchable(&models.new);
        let compared = match &mut self.closure {
            Some(closure) => {
                let children = closure.children(name);
                models.weakly(closure.terms(), children, &partners, searchable)
            }
            None if is_readable(&models.old) && is_readable(&models.new) => {
                models.exactly().map(Some)
            }
            None => Ok(None),
        };
        match compared {
            Ok(Some(differences)) => found.extend(differences),
            Ok(None) => self.doubts.push(Doubt::AllGroup { element: old.element }),
            Err(reached) => self.doubts.push(Doubt::Limit { element: old.element, reached }),
        }
        found
    }

    /// The new rule for each old child that has one here, and the breaks of those that have none.
    fn pair_children(
        &mut self,
        old: &Expr,
        parent: Name,
        new: &Expr,
    ) -> (Vec<Link>, Vec<Difference>) {
        let (sides, above) = (self.sides.clone(), Some(self.compared));
        let mut direct = FxHashSet::default();
        new.for_each_name(&mut |name| direct.extend([name]));
        let (mut partners, mut refused) = (Vec::new(), Vec::new());
        for old in old.names() {
            let new = sides.partner(old, |name| direct.contains(&name)).or_else(|| {
                let closure = self.closure.as_mut()?;
                let children = closure.children(parent);
                sides.partner(old, |name| closure.terms().after(children, &[name]).is_some())
            });
            let child = sides.old.element_of(old);
            if new.is_some() || !sides.producers.contains_key(&child) {
                self.line_up(Pair { old, new }, above);
                partners.extend(new.map(|new| (old, new)));
            } else {
                let recipe = Recipe::with_children(Demand::With(old), None);
                refused.push((Cause::ChildRefused { child }, recipe));
                self.defer(old, above);
            }
        }
        (partners, refused)
    }
}

/// A new model over the old non-terminals. A name that stands for none of them gets a stand-in,
/// which the map leads back from.
fn over_old(model: &Expr, links: &[Link]) -> (Expr, FxHashMap<Name, Name>) {
    let mut olds = FxHashMap::<Name, Vec<Expr>>::default();
    for &(old, new) in links {
        olds.entry(new).or_default().push(Expr::Name(old));
    }
    let mut origins = FxHashMap::default();
    let model = model.substitute(&mut |name| match olds.get(&name) {
        Some(olds) => Expr::choice(olds.iter().cloned()),
        None => {
            let stand_in = Name::new(&format!("new {name}"));
            origins.insert(stand_in, name);
            Expr::Name(stand_in)
        }
    });
    (model, origins)
}

/// Two models over the old non-terminals. The old one is without the children that are refused.
struct Models<'a> {
    sides: &'a Sides,
    old: Expr,
    new: Expr,
    /// The new non-terminal behind each name that stands for no old one.
    stand_ins: FxHashMap<Name, Name>,
}

impl Models<'_> {
    /// Where every word of `old` has a refused child, lets those children stand anywhere in the new
    /// model, so that they do not hide its other breaks.
    fn overlook_refused(&mut self, old: &Expr, partners: &NameMap<Name>) {
        let refused =
            Expr::any_of(old.names().into_iter().filter(|name| !partners.contains_key(name)));
        let followed = &mut |name| Expr::sequence([Expr::Name(name), refused.clone()]);
        let tolerant = Expr::sequence([refused.clone(), self.new.substitute(followed)]);
        if is_searchable(&tolerant) && is_searchable(old) {
            (self.old, self.new) = (old.clone(), tolerant);
        }
    }

    /// Children that became required or single are told apart. The new model is then eased in
    /// those respects, so that whatever it still refuses is another matter.
    fn exactly(&self) -> Result<Vec<Difference>, LimitReached> {
        let new = &self.new;
        let Some(word) = self.word_outside(new)? else { return Ok(Vec::new()) };
        let (mut found, mut eased) = (Vec::new(), FxHashMap::default());
        for name in new.names() {
            let (required, limited) = (self.became_required(name), self.became_single(name));
            let max = limited.is_none().then_some(1);
            eased.insert(name, Occurs { min: required.is_none().into(), max });
            found.extend(required.into_iter().chain(limited));
        }
        let rest = if found.is_empty() {
            Some(word)
        } else {
            let eased = new.substitute(&mut |name| Expr::Name(name).repeat(eased[&name]));
            let is_known = is_readable(&eased) || AllGroup::of(&eased).is_some();
            if is_known { self.word_outside(&eased).ok().flatten() } else { None }
        };
        found.extend(rest.map(|word| self.refused(self.first_misfit(&word), word)));
        Ok(found)
    }

    fn word_outside(&self, new: &Expr) -> Result<Option<Vec<Name>>, LimitReached> {
        match AllGroup::of(new) {
            Some(group) => Ok(group.counter_example(&self.old, self.sides.examples())),
            None => counter_example(&self.old, new, &self.sides.limits),
        }
    }

    fn became_required(&self, name: Name) -> Option<Difference> {
        if self.new.least_cost(|other| (other != name).then_some(0)).is_some() {
            return None;
        }
        let examples = self.sides.examples();
        let word =
            self.old.shortest_word(|other| examples.size(other).filter(|_| other != name))?;
        let child = match self.stand_ins.get(&name) {
            Some(&origin) => self.sides.new.element_of(origin),
            None => self.sides.old.element_of(name),
        };
        Some((Cause::ChildRequired { child }, Recipe::with_children(Demand::Exactly(word), None)))
    }

    fn became_single(&self, name: Name) -> Option<Difference> {
        let most = |model: &Expr| most_occurrences(model, &|other| other == name);
        if most(&self.new) != 1 || most(&self.old) < 2 {
            return None;
        }
        let role = |other: Name| (other == name).then_some(0);
        let word = self.sides.examples().word_with_both(&self.old, [&role, &role])?;
        let second = word.iter().rposition(|&other| other == name);
        let child = self.sides.old.element_of(name);
        Some((Cause::ChildLimited { child }, Recipe::with_children(Demand::Exactly(word), second)))
    }

    fn first_misfit(&self, word: &[Name]) -> Option<usize> {
        let mut matcher = Matcher::new(&self.new);
        let mut state = matcher.start();
        word.iter().position(|&name| matcher.step(state, name).map(|next| state = next).is_none())
    }

    fn refused(&self, offender: Option<usize>, word: Vec<Name>) -> Difference {
        let children = word.iter().map(|&name| self.sides.old.element_of(name)).collect();
        (Cause::Children { children }, Recipe::with_children(Demand::Exactly(word), offender))
    }

    /// Against `children`, a model of the closure. `None` if a search is needed and not possible.
    fn weakly(
        &self,
        terms: &mut Terms,
        children: Term,
        partners: &NameMap<Name>,
        searchable: bool,
    ) -> Result<Option<Vec<Difference>>, LimitReached> {
        let limits = &self.sides.limits;
        if (searchable && counter_example(&self.old, &self.new, limits) == Ok(None))
            || terms.plainly_covers(children, &self.old.rename(&mut |name| partners[&name]))
        {
            return Ok(Some(Vec::new()));
        }
        if !is_searchable(&self.old) {
            return Ok(None);
        }
        let word = word_outside_closure(&self.old, terms, children, partners, limits)?;
        let refused = word.map(|(word, offender)| self.refused(Some(offender), word));
        Ok(Some(Vec::from_iter(refused)))
    }
}

/// A shortest word of `old` that `children` lacks, and the index of the name at which it fails.
fn word_outside_closure(
    old: &Expr,
    terms: &mut Terms,
    children: Term,
    partners: &NameMap<Name>,
    limits: &Limits,
) -> Result<Option<(Vec<Name>, usize)>, LimitReached> {
    let (mut matcher, effort) = (Matcher::new(old), terms.effort());
    let mut ways = IndexMap::<_, Option<(usize, Name)>, FxBuildHasher>::default();
    ways.insert((matcher.start(), Some(children)), None);
    let mut next = 0;
    while let Some((&(state, rest), _)) = ways.get_index(next) {
        if rest.is_none() && matcher.is_final(state) {
            let back = std::iter::successors(ways[next], |&(from, _)| ways[from]);
            let mut steps: Vec<(usize, Name)> = back.collect();
            steps.reverse();
            let is_alive = |at: usize| ways.get_index(at).is_some_and(|(key, _)| key.1.is_some());
            let offender = steps.iter().rposition(|&(from, _)| is_alive(from)).unwrap_or(0);
            return Ok(Some((steps.into_iter().map(|(_, name)| name).collect(), offender)));
        }
        for name in matcher.expected(state) {
            let Some(state) = matcher.step(state, name) else { continue };
            let rest = rest.and_then(|rest| terms.after(rest, &[partners[&name]]));
            ways.entry((state, rest)).or_insert(Some((next, name)));
        }
        let spent = ways.len().max((terms.effort() - effort) / REMAINDERS_IN_A_STATE);
        limits.allow(Limit::States, spent)?;
        next += 1;
    }
    Ok(None)
}
