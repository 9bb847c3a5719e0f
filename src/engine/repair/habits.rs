//! What a document usually does, which decides among repairs of one cost.

use std::cmp::Reverse;
use std::hash::BuildHasher;

use rustc_hash::{FxBuildHasher, FxHashMap};

use super::site::Site;
use crate::base::Name;
use crate::document::{Kind, Part, Source, TokenKind};

/// The tokens at the start of a document that are looked at.
const SAMPLE: usize = 200_000;

/// A hash of an element's local name, or one of the three below.
type Symbol = u64;
const EDGE: Symbol = 0;
const TEXT: Symbol = 1;
const ANY: Symbol = 2;

/// How often a child follows a sibling in a parent. `ANY` stands for every sibling.
#[derive(Clone)]
pub struct Habits(FxHashMap<[Symbol; 3], u32>);

/// The less, the more usual: the children that are new to their parents, the neighbours that are
/// new to each other, and then how common the rest are.
pub type Oddness = (u32, u32, Reverse<u32>);

fn symbol(name: &str) -> Symbol {
    FxBuildHasher.hash_one(name.rsplit([':', '}']).next())
}

/// The open elements, each with its latest child.
struct Walk<F>(Vec<[Symbol; 2]>, F);

impl<F: FnMut([Symbol; 3])> Walk<F> {
    fn child(&mut self, child: Symbol) {
        if let Some([parent, latest]) = self.0.last_mut() {
            (self.1)([*parent, std::mem::replace(latest, child), child]);
        }
    }

    fn open(&mut self, element: Symbol) {
        self.child(element);
        self.0.push([element, EDGE]);
    }

    fn close(&mut self) {
        self.child(EDGE);
        self.0.pop();
    }
}

impl Habits {
    pub fn of(source: &Source) -> Habits {
        let mut counts = FxHashMap::default();
        let mut walk = Walk(Vec::new(), |[parent, before, child]: [Symbol; 3]| {
            *counts.entry([parent, before, child]).or_default() += 1;
            *counts.entry([parent, ANY, child]).or_default() += 1;
        });
        for token in source.tokens().take(SAMPLE) {
            match token.kind {
                TokenKind::Start => walk.open(symbol(token.name())),
                TokenKind::End => walk.close(),
                TokenKind::Text => walk.child(TEXT),
                TokenKind::Space | TokenKind::Aside => {}
            }
        }
        Habits(counts)
    }

    /// That of an `element` which holds `parts`.
    pub fn oddness(&self, site: &Site, element: Name, parts: &[Part]) -> Oddness {
        let (mut strangers, mut neighbours, mut familiarity) = (0, 0, 0);
        let mut walk =
            Walk(vec![[symbol(element.as_str()), EDGE]], |[parent, before, child]: [Symbol; 3]| {
                strangers += u32::from(!self.0.contains_key(&[parent, ANY, child]));
                match self.0.get(&[parent, before, child]) {
                    Some(count) => familiarity += count.ilog2(),
                    None => neighbours += 1,
                }
            });
        for part in parts {
            match part {
                &Part::Keep { node, form, .. } => walk.child(match site.outline[node].kind {
                    Kind::Element(old) => {
                        symbol(form.and_then(|form| site.forms[form].name).unwrap_or(old).as_str())
                    }
                    Kind::Text | Kind::Run(_) => TEXT,
                }),
                Part::Open(new) => walk.open(symbol(new.name.as_str())),
                Part::Close => walk.close(),
                Part::Unwrap { .. } | Part::Leave | Part::Text(_) => {}
            }
        }
        walk.close();
        (strangers, neighbours, Reverse(familiarity))
    }
}
