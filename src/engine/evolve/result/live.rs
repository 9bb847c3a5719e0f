//! The contexts that the result has: those that its roots lead to, one for each class of
//! equivalents.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::base::Name;
use crate::engine::evolve::{Evolve, Stage};

#[derive(Default)]
pub struct Live {
    /// In the order in which a walk from the roots meets them.
    pub order: Vec<usize>,
    stand_ins: FxHashMap<usize, usize>,
    met: FxHashSet<usize>,
    /// The first element context of each old non-terminal, and the definitions of all of them.
    by_origin: FxHashMap<Name, usize>,
    definitions: FxHashSet<usize>,
}

impl Live {
    pub fn standing_for(&self, mut index: usize) -> usize {
        while let Some(&next) = self.stand_ins.get(&index) {
            index = next;
        }
        index
    }
}

impl Evolve {
    /// A global element or a named type that is no path of its own takes after its uses: if they
    /// have all changed, so does it, and the old form is not kept beside the new.
    pub(in crate::engine::evolve) fn live_contexts(&self) -> Live {
        let mut live = Live { stand_ins: self.merged_into.clone(), ..Live::default() };
        if !matches!(self.stage, Stage::Done) {
            for class in self.equivalent_contexts() {
                live.stand_ins.extend(class[1..].iter().map(|&gone| (gone, class[0])));
            }
        }
        let roots = self.contexts.roots.iter().copied().filter(|&root| self.is_root(root));
        let (counted, idle): (Vec<usize>, Vec<usize>) =
            roots.partition(|&root| self.contexts[root].rooting.counts);
        self.walk_from(&counted, &mut live);
        for root in idle {
            let (context, own) = (&self.contexts[root], live.standing_for(root));
            if context.is_type {
                if context
                    .definition
                    .is_none_or(|definition| !live.definitions.contains(&definition))
                    || context.has_evidence()
                {
                    self.walk_from(&[root], &mut live);
                }
            } else if !live.met.contains(&own) {
                match context.origin.and_then(|origin| live.by_origin.get(&origin)) {
                    Some(&variant) => _ = live.stand_ins.insert(own, variant),
                    None => self.walk_from(&[root], &mut live),
                }
            }
        }
        live
    }

    fn walk_from(&self, roots: &[usize], live: &mut Live) {
        let mut next = live.order.len();
        let mut found = roots.to_vec();
        loop {
            for index in found {
                let index = live.standing_for(index);
                if live.met.insert(index) {
                    live.order.push(index);
                    let context = &self.contexts[index];
                    if let Some(origin) = context.origin.filter(|_| !context.is_type) {
                        live.by_origin.entry(origin).or_insert(index);
                        live.definitions.extend(context.definition);
                    }
                }
            }
            let Some(&index) = live.order.get(next) else { return };
            let leader = self.contexts[index].leader;
            let rule =
                self.declared(leader)
                    .map(|declared| &declared.rule)
                    .or(self.contexts[leader].rules().next().map(|rule| &**rule));
            found = rule
                .into_iter()
                .flat_map(|rule| rule.content.names())
                .filter_map(|symbol| self.child(index, symbol))
                .collect();
            next += 1;
        }
    }
}
