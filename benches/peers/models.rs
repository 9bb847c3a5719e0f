//! Real content models, sequences drawn from them, and a test of equal languages that owes nothing
//! to the product's own.

use std::collections::{BTreeSet, HashSet};
use std::fmt;

use fastrand::Rng;

use crate::bench::{Bench, DOCBOOK, corpus};

const XHTML: &str =
    "/usr/share/xml/w3c-sgml-lib/schema/dtd/REC-xhtml1-20020801/xhtml1-transitional.dtd";

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Model {
    Name(String),
    Sequence(Vec<Model>),
    Choice(Vec<Model>),
    /// With `?`, `*` or `+`.
    Repeat(Box<Model>, char),
}

/// The distinct models of element content with 2 to 15 names in DocBook, XHTML and JATS.
pub fn real_models(bench: &Bench) -> Vec<Model> {
    bench.write("seed.dtd", "<!ELEMENT seed EMPTY>\n");
    let mut models = Vec::new();
    let jats = corpus("jats/schema/1.3/JATS-journalpublishing1-3.dtd");
    for dtd in [&format!("{DOCBOOK}/4.5/docbookx.dtd"), XHTML, &jats] {
        // Merging into an empty schema lists every declaration with its entities expanded.
        for (_, text) in new_models(bench, &format!("hedgerow merge seed.dtd {dtd}")) {
            let model = (text.starts_with('(') && !text.contains('#')).then(|| Model::parse(&text));
            let is_wanted =
                |model: &Model| (2..=15).contains(&model.names().len()) && !models.contains(model);
            models.extend(model.filter(is_wanted));
        }
    }
    models
}

/// Runs a command that writes a DTD, and returns each element's new content.
pub fn new_models(bench: &Bench, command: &str) -> Vec<(String, String)> {
    let output = bench.run(&format!("{command} -o new.dtd --format json"), 0);
    let report: serde_json::Value = serde_json::from_slice(&output.stderr).unwrap();
    let changes =
        report["changes"].as_array().unwrap().iter().filter(|it| it["attribute"].is_null());
    changes
        .filter_map(|it| Some((it["element"].as_str()?.to_owned(), it["new"].as_str()?.to_owned())))
        .collect()
}

impl Model {
    /// Reads a DTD's notation for element content.
    pub fn parse(text: &str) -> Model {
        let compact: String = text.split_whitespace().collect();
        Model::read(&mut compact.as_str())
    }

    fn read(rest: &mut &str) -> Model {
        let mut model = if rest.starts_with('(') {
            let (mut parts, mut is_choice) = (Vec::new(), false);
            while !rest.starts_with(')') {
                is_choice |= rest.starts_with('|');
                *rest = &rest[1..];
                parts.push(Model::read(rest));
            }
            *rest = &rest[1..];
            if is_choice { Model::Choice(parts) } else { Model::Sequence(parts) }
        } else {
            let (name, after) =
                rest.split_at(rest.find([',', '|', ')', '?', '*', '+']).unwrap_or(rest.len()));
            *rest = after;
            Model::Name(name.to_owned())
        };
        if let Some(sign) = rest.chars().next().filter(|sign| "?*+".contains(*sign)) {
            (model, *rest) = (Model::Repeat(model.into(), sign), &rest[1..]);
        }
        model
    }

    /// Each occurrence of a name, from the left.
    pub fn names(&self) -> Vec<&str> {
        match self {
            Model::Name(name) => vec![name],
            Model::Sequence(parts) | Model::Choice(parts) => {
                parts.iter().flat_map(Model::names).collect()
            }
            Model::Repeat(inner, _) => inner.names(),
        }
    }

    /// A random sequence: each option is as likely as its fellows, and a repeat goes on half the time.
    pub fn sample(&self, rng: &mut Rng) -> Vec<&str> {
        match self {
            Model::Name(name) => vec![name],
            Model::Sequence(parts) => parts.iter().flat_map(|part| part.sample(rng)).collect(),
            Model::Choice(parts) => parts[rng.usize(..parts.len())].sample(rng),
            Model::Repeat(inner, sign) => {
                let mut rounds = usize::from(*sign == '+' || rng.bool());
                while rounds > 0 && *sign != '?' && rng.bool() {
                    rounds += 1;
                }
                (0..rounds).flat_map(|_| inner.sample(rng)).collect()
            }
        }
    }

    pub fn accepts(&self, word: &[&str]) -> bool {
        let automaton = Automaton::of(self);
        let end = word.iter().fold(BTreeSet::from([0]), |state, name| automaton.step(&state, name));
        automaton.is_final(&end)
    }

    /// Whether every sequence of `other` is one of this model.
    pub fn includes(&self, other: &Model) -> bool {
        let (large, small) = (Automaton::of(self), Automaton::of(other));
        let mut pending = vec![(BTreeSet::from([0]), BTreeSet::from([0]))];
        let mut seen = HashSet::new();
        while let Some((in_large, in_small)) = pending.pop() {
            if small.is_final(&in_small) && !large.is_final(&in_large) {
                return false;
            }
            let next = other
                .names()
                .into_iter()
                .map(|name| (large.step(&in_large, name), small.step(&in_small, name)));
            pending.extend(next.filter(|pair| seen.insert(pair.clone())));
        }
        true
    }

    pub fn is_equivalent(&self, other: &Model) -> bool {
        self.includes(other) && other.includes(self)
    }
}

impl fmt::Display for Model {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let joined = |parts: &[Model], sign| {
            parts.iter().map(Model::to_string).collect::<Vec<_>>().join(sign)
        };
        match self {
            Model::Name(name) => write!(out, "{name}"),
            Model::Sequence(parts) => write!(out, "({})", joined(parts, ", ")),
            Model::Choice(parts) => write!(out, "({})", joined(parts, " | ")),
            Model::Repeat(inner, sign) => write!(out, "{inner}{sign}"),
        }
    }
}

/// A state for each occurrence of a name, and 0 for the start.
pub struct Automaton<'a> {
    names: Vec<&'a str>,
    follow: Vec<Vec<usize>>,
    last: Vec<usize>,
}

impl<'a> Automaton<'a> {
    pub fn of(model: &'a Model) -> Automaton<'a> {
        let mut automaton =
            Automaton { names: vec![""], follow: vec![Vec::new()], last: Vec::new() };
        let (first, last, nullable) = automaton.add(model);
        automaton.follow[0] = first;
        automaton.last = last.into_iter().chain(nullable.then_some(0)).collect();
        automaton
    }

    /// The first and last states of `model`, and whether it may be empty.
    fn add(&mut self, model: &'a Model) -> (Vec<usize>, Vec<usize>, bool) {
        match model {
            Model::Name(name) => {
                let state = self.names.len();
                self.names.push(name);
                self.follow.push(Vec::new());
                (vec![state], vec![state], false)
            }
            Model::Choice(parts) => {
                parts.iter().fold((Vec::new(), Vec::new(), false), |all, part| {
                    let (first, last, nullable) = self.add(part);
                    ([all.0, first].concat(), [all.1, last].concat(), all.2 || nullable)
                })
            }
            Model::Sequence(parts) => {
                parts.iter().fold((Vec::new(), Vec::new(), true), |all, part| {
                    let (first, last, nullable) = self.add(part);
                    all.1.iter().for_each(|&state: &usize| self.follow[state].extend(&first));
                    let first = if all.2 { [all.0, first].concat() } else { all.0 };
                    (first, if nullable { [all.1, last].concat() } else { last }, all.2 && nullable)
                })
            }
            Model::Repeat(inner, sign) => {
                let (first, last, nullable) = self.add(inner);
                last.iter()
                    .filter(|_| *sign != '?')
                    .for_each(|&state| self.follow[state].extend(&first));
                (first, last, nullable || *sign != '+')
            }
        }
    }

    pub fn step(&self, states: &BTreeSet<usize>, name: &str) -> BTreeSet<usize> {
        let next = states.iter().flat_map(|&state| &self.follow[state]);
        next.copied().filter(|&state| self.names[state] == name).collect()
    }

    pub fn is_final(&self, states: &BTreeSet<usize>) -> bool {
        self.last.iter().any(|state| states.contains(state))
    }
}
