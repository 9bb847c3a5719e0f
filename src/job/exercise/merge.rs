//! The two exercises on a merge: which pair, and what rule.

use super::{Exercise, Judgement, primed, wrong};
use crate::base::{Diagnostic, Error, Line, Name, Result, list_of};
use crate::content::{Expr, counter_example};
use crate::engine::Algorithm;
use crate::engine::least::LeastLocal;
use crate::formats::rtg::parse_model;
use crate::grammar::{Competition, Examples, Grammar, Tree};
use crate::job::Settings;

pub struct NextPair {
    grammar: Grammar,
    choices: Vec<Competition>,
    usual: Competition,
}

pub struct MergedRule {
    pub grammar: Grammar,
    pub pair: Competition,
}

impl NextPair {
    pub fn new(state: &LeastLocal, usual: Competition) -> NextPair {
        NextPair { grammar: state.grammar(), choices: state.choices(), usual }
    }

    /// A document that no input has, made by putting a tree of `guest` where one of `host` belongs.
    fn mix_up(&self, host: Name, guest: Name) -> Option<Tree> {
        let examples = Examples::new(&self.grammar);
        let (derivation, place) = examples.around(&examples.smallest(host)?)?;
        let mut tree = examples.elements(&derivation);
        tree.overwrite(place, &examples.elements(&examples.smallest(guest)?), Tree::ROOT);
        Some(tree.subtree(Tree::ROOT)).filter(|tree| !self.grammar.accepts(tree))
    }
}

impl Exercise for NextPair {
    fn question(&self) -> String {
        "Name two non-terminals that compete, and so must merge.".to_owned()
    }

    fn advice(&self) -> &'static str {
        "Type both names; ' stands for ′."
    }

    fn answer(&self) -> String {
        format!("{}, {}", self.usual.first, self.usual.second)
    }

    fn judge(&self, answer: &str, _: &Settings) -> Result<Judgement> {
        let answer = primed(answer);
        let words = answer.split(|it: char| it.is_whitespace() || ",;&+(){}".contains(it));
        let is_rule = |name: &Name| self.grammar.rules.contains_key(name);
        let mut names: Vec<Name> = words.filter(|word| !word.is_empty()).map(Name::new).collect();
        names.retain(|name| is_rule(name) || name.as_str() != "and");
        if let Some(&unknown) = names.iter().find(|name| !is_rule(name)) {
            return Err(no_such_name(unknown, &self.grammar));
        }
        let (one, other) = match names[..] {
            [one, other] if one != other => (one, other),
            _ => return Err(Error::usage("expected two different non-terminals")),
        };
        let [element, rival] = [one, other].map(|name| self.grammar.element_of(name));
        if element == rival {
            let is_chosen =
                |it: &Competition| names.contains(&it.first) && names.contains(&it.second);
            let reason = format!("{one} and {other} both produce <{element}>.");
            return Ok(Judgement::Right(reason, self.choices.iter().position(is_chosen)));
        }
        let tree = self.mix_up(one, other).or_else(|| self.mix_up(other, one));
        Ok(wrong(
            format!(
                "{one} produces <{element}> and {other} produces <{rival}>: they do not compete."
            ),
            tree.map(|tree| Line::plain("Merging them would let in ").accent(tree)),
        ))
    }
}

impl MergedRule {
    fn model_of(&self, non_terminal: Name) -> &Expr {
        &self.grammar.rules[&non_terminal].content
    }

    fn union(&self) -> Expr {
        Expr::choice([self.pair.first, self.pair.second].map(|name| self.model_of(name).clone()))
    }

    /// The model in `answer`, over elements. It may stand alone, or in a whole rule.
    fn read(&self, answer: &str, settings: &Settings) -> Result<Expr> {
        let (answer, element) = (primed(answer), self.pair.element);
        let model = match answer.trim().strip_suffix(']').and_then(|it| it.split_once('[')) {
            Some((head, _))
                if head.rsplit(['>', '→']).next().map(str::trim) != Some(element.as_str()) =>
            {
                return Err(Error::usage(format!("expected {element} before the `[`")));
            }
            Some((_, model)) if model.trim().is_empty() => "ε",
            Some((_, model)) => model,
            None => &answer,
        };
        let (model, producers) =
            (parse_model("answer", model, &settings.limits)?, self.grammar.producers());
        let is_known =
            |name: &Name| self.grammar.rules.contains_key(name) || producers.contains_key(name);
        match model.names().into_iter().find(|name| !is_known(name)) {
            Some(unknown) => Err(no_such_name(unknown, &self.grammar)),
            None => {
                Ok(model.rename(&mut |name| self.grammar.rule(name).map_or(name, |it| it.element)))
            }
        }
    }

    fn node_with(&self, children: Vec<Name>) -> Line {
        let leaves: Vec<Tree> = children.into_iter().map(Tree::leaf).collect();
        Line::default().accent(Tree::over(self.pair.element, &leaves))
    }
}

impl Exercise for MergedRule {
    fn question(&self) -> String {
        let rule = |name| {
            format!("{name} → {}[{}]", self.pair.element, self.model_of(name).in_paper_notation())
        };
        format!(
            "Write the model that merges {} and {}.",
            rule(self.pair.first),
            rule(self.pair.second)
        )
    }

    fn advice(&self) -> &'static str {
        "Use non-terminals or elements, with . | ? * + and ( ); ' stands for ′."
    }

    fn answer(&self) -> String {
        self.union().in_paper_notation().to_string()
    }

    /// Models are compared over elements, since the children's competitors merge in the end too.
    fn judge(&self, answer: &str, settings: &Settings) -> Result<Judgement> {
        let (given, limits) = (self.read(answer, settings)?, &settings.limits);
        let undecided = |_| Error::undecided(Diagnostic::error("this model is too large to judge"));
        for name in [self.pair.first, self.pair.second] {
            let own = self.grammar.over_elements(self.model_of(name));
            if let Some(lost) = counter_example(&own, &given, limits).map_err(undecided)? {
                let objection =
                    format!("Too narrow. {name} allows these children, and you do not:");
                return Ok(wrong(objection, [self.node_with(lost)]));
            }
        }
        let union = self.grammar.over_elements(&self.union());
        Ok(match counter_example(&given, &union, limits).map_err(undecided)? {
            Some(gained) => wrong(
                "Too wide. You allow these children, and neither rule does:",
                [self.node_with(gained)],
            ),
            None => Judgement::Right("It allows exactly what the two rules allow.".into(), None),
        })
    }
}

fn no_such_name(unknown: Name, grammar: &Grammar) -> Error {
    Error::usage(format!(
        "the grammar has no {unknown}; it has {}",
        list_of(grammar.rules.keys(), "and")
    ))
}
