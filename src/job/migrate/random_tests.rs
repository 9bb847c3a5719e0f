//! Random DTDs, scripts and documents, held against the definitions by brute force.

use std::collections::BTreeSet;

use fastrand::Rng;

use super::tests::{ALL, edited, live_checks, run};
use super::*;
use crate::base::Name;
use crate::content::testing::{matches, random_expr, words_up_to};
use crate::content::{Expr, Occurs};
use crate::engine::ambiguity::Ambiguity;
use crate::engine::edit::{Address, Applied, Kind, Model, Operator, Target};
use crate::grammar::{Grammar, Text};

const LEAVES: &str = "<!ELEMENT x (#PCDATA)><!ELEMENT y (#PCDATA)><!ATTLIST y k CDATA #IMPLIED>";

fn names(text: &str) -> Vec<Name> {
    text.split(' ').map(Name::new).collect()
}

fn random_operation(rng: &mut Rng, grammar: &Grammar, element: Name, number: usize) -> String {
    let model = Model::of(&grammar.rules[&element]).unwrap();
    let at = rng.choice(model.nodes()).unwrap().0;
    let child = rng.choice(grammar.rules.keys().collect::<Vec<_>>()).unwrap();
    let operator = ["seq", "choice", "*", "?", "+"][rng.usize(..5)];
    match rng.u8(..16) {
        0..=2 => format!("ins_elm({element}, {child}, {at})"),
        3 | 4 => format!("del_elm({element}, {at})"),
        5 => format!("del_part({element}, {at})"),
        6 | 7 => format!("agg_elm({element}, w{number}, {at})"),
        8 | 9 => format!("ext_elm({element}, {at})"),
        10 => format!("ins_opr({element}, {operator}, {at}, {at})"),
        11..=13 => format!("del_opr({element}, {at})"),
        14 => format!("rename_elm({element}, n{number})"),
        _ => format!("ins_att({element}, i{number}, ID #REQUIRED)"),
    }
}

fn random_word(rng: &mut Rng, model: &Expr) -> Vec<Name> {
    match model {
        Expr::Name(name) => vec![*name],
        Expr::Choice(parts) => random_word(&mut rng.fork(), &parts[rng.usize(..parts.len())]),
        Expr::Repeat(inner, occurs) => {
            let count = rng.u32(occurs.min..=occurs.max.unwrap_or(2));
            (0..count).flat_map(|_| random_word(rng, inner)).collect()
        }
        _ => model.parts().iter().flat_map(|part| random_word(rng, part)).collect(),
    }
}

/// Each text is a number of its own.
fn random_element(rng: &mut Rng, grammar: &Grammar, element: Name, lead: &str, out: &mut String) {
    let rule = &grammar.rules[&element];
    *out += &format!("<{element}>");
    for child in random_word(rng, &rule.content) {
        let inner = if lead.is_empty() { String::new() } else { format!("{lead}  ") };
        *out += &inner;
        *out += ["", "", "<!--c-->", "<?p?>"][rng.usize(..4)];
        random_element(rng, grammar, child, &inner, out);
    }
    if rule.text == Text::Free && rng.bool() {
        *out += &format!("[{}]", out.len());
    }
    *out += &format!("{lead}</{element}>");
}

fn texts(document: &str) -> Vec<&str> {
    document.split('[').skip(1).filter_map(|rest| rest.split(']').next()).collect()
}

#[test]
fn results_are_valid_and_keep_their_text() {
    let (mut changed, mut untouched, mut checked) = (0, 0, 0);
    for seed in 0..120 {
        let rng = &mut Rng::with_seed(seed);
        let (top, inner) =
            (random_expr(rng, &names("p m x y"), 4), random_expr(rng, &names("x y e"), 3));
        let dtd = format!(
            "<!ELEMENT r ({top})><!ELEMENT p ({inner})><!ELEMENT m (#PCDATA|x)*><!ELEMENT e EMPTY>{LEAVES}"
        );
        let (mut script, mut state) = (String::new(), edited(&dtd, "").unwrap());
        for number in 0..1 + seed as usize % 8 {
            let grammar = state.1.applied.last().map_or(&state.0.schema.grammar, |it| &it.after);
            let element = *grammar.rules.get_index(rng.usize(..4).saturating_sub(1)).unwrap().0;
            let longer = script.clone() + &random_operation(rng, grammar, element, number) + "\n";
            match edited(&dtd, &longer) {
                Ok(next) => (script, state) = (longer, next),
                Err(error) => {
                    assert!(error.to_string().contains("does not apply"), "{dtd}\n{longer}{error}")
                }
            }
        }
        let migrator = Migrator::new(&state.0, &state.1, ALL, &Settings::default());
        let effects = || state.1.applied.iter().map(|applied| &applied.effect);
        for lead in ["", "\n", "\r\n"] {
            let mut document = String::new();
            random_element(rng, &state.0.schema.grammar, Name::new("r"), lead, &mut document);
            let document = document.replace(&format!("<e>{lead}    </e>"), "<e/>");
            let (report, result) = run(&migrator, &document);
            let case = format!("{dtd}\n{script}{document}\n{result:?}\n{:?}", report.errors.places);
            let result = result.expect(&case);
            assert!(report.losses.count() > 0 || texts(&document) == texts(&result), "{case}");
            assert!(
                report.ambiguities.count() == 0
                    || effects().any(|it| !matches!(it.ambiguity, Ambiguity::None)),
                "{case}"
            );
            assert!(
                effects().any(|it| it.can_lose) || texts(&document) == texts(&result),
                "{case}"
            );
            if effects().all(|effect| effect.changes == Some(false)) {
                assert_eq!(result, document, "{case}");
                untouched += 1;
            }
            if document.len() < 600 {
                let checks = live_checks(&migrator, &document, |step| step).concat();
                assert!(checks.iter().all(|&holds| holds == Some(true)), "{case}");
                checked += checks.len();
            }
            changed += usize::from(result != document);
        }
    }
    assert!(checked > 500, "{checked} live checks");
    assert!(changed > 100 && untouched > 20, "{changed} changed, {untouched} untouched");
}

/// Every way to match `node` against the children from `start` on: where it ends, and the result.
fn parses(node: &Expr, at: &Address, start: usize, case: &Case) -> BTreeSet<(usize, String)> {
    let then = |ways: &BTreeSet<(usize, String)>, part: &Expr, at: Address| -> BTreeSet<_> {
        let longer = |(end, head): &(usize, String)| {
            parses(part, &at, *end, case)
                .into_iter()
                .map(|(end, tail)| (end, format!("{head}{tail}")))
                .collect::<Vec<_>>()
        };
        ways.iter().flat_map(longer).collect()
    };
    let nothing = BTreeSet::from([(start, String::new())]);
    let parts = node.parts().iter().zip(1..);
    let ways = match node {
        Expr::Name(name) if case.word.get(start) == Some(name) => {
            BTreeSet::from([(start + 1, format!("{name}{start} "))])
        }
        Expr::Name(_) => BTreeSet::new(),
        Expr::Choice(_) => {
            parts.flat_map(|(part, it)| parses(part, &at.child(it), start, case)).collect()
        }
        Expr::Repeat(inner, occurs) => {
            let mut rounds = vec![then(&nothing, inner, at.child(1))];
            for _ in (0..case.word.len() - start).filter(|_| occurs.repeats()) {
                rounds.push(then(&rounds[rounds.len() - 1], inner, at.child(1)));
            }
            rounds.into_iter().chain((occurs.min == 0).then_some(nothing)).flatten().collect()
        }
        _ => parts.fold(nothing, |ways, (part, it)| then(&ways, part, at.child(it))),
    };
    ways.into_iter()
        .map(|(end, text)| (end, if at == case.at { (case.change)(&text) } else { text }))
        .collect()
}

struct Case<'a> {
    word: &'a [Name],
    at: &'a Address,
    change: &'a dyn Fn(&str) -> String,
}

/// The results of one operation on these children, straight from its definition.
fn results(applied: &Applied, word: &[Name]) -> BTreeSet<String> {
    let element = applied.operation.element;
    let model = Model::of(&applied.before.rules[&element]).unwrap();
    let all = |model: &Model, at: &Address, change: &dyn Fn(&str) -> String| {
        let ways = parses(&model.0, &Address::TOP, 0, &Case { word, at, change });
        ways.into_iter().filter(|(end, _)| *end == word.len()).map(|(_, text)| text).collect()
    };
    let focus = applied.focus.as_ref().unwrap();
    match &applied.operation.kind {
        Kind::InsertElement { at: Target::Address(at), .. } => {
            all(&model.splicing(at, 0, vec![Expr::Empty]), at, &|_| "new ".to_owned())
        }
        Kind::Aggregate { .. } => all(&model, focus, &|text| {
            if text.is_empty() { String::new() } else { format!("({text})") }
        }),
        _ => all(&model, focus, &|_| String::new()),
    }
}

#[test]
fn ambiguity_is_what_brute_force_finds() {
    let (mut ambiguous, mut clear, words) = (0, 0, words_up_to(&names("x y"), 3));
    for seed in 0..400 {
        let rng = &mut Rng::with_seed(seed);
        let dtd = format!("<!ELEMENT r ({})>{LEAVES}", random_expr(rng, &names("x y"), 4));
        let (edit, _) = edited(&dtd, "").unwrap();
        let model = Model::of(&edit.schema.grammar.rules[&Name::new("r")]).unwrap();
        let (at, node) = rng.choice(model.nodes()).unwrap();
        let in_sequence = model.operator_above(&at) == Some(Operator::Sequence);
        let script = match rng.u8(..3) {
            0 if in_sequence => format!("ins_elm(r, x, {at})"),
            1 if in_sequence => format!("del_elm(r, {at})"),
            // Empty wrappers follow a rule of their own.
            _ if !node.is_nullable() => format!("agg_elm(r, w, {at})"),
            _ => continue,
        };
        let Ok((_, edited)) = edited(&dtd, &script) else { continue };
        let (applied, case) = (&edited.applied[0], format!("{dtd}\n{script}"));
        let migrator = Migrator::new(&edit, &edited, ALL, &Settings::default());
        if let Ambiguity::Found(witness) = &applied.effect.ambiguity {
            let word: Vec<Name> =
                witness.path.iter().filter_map(|hop| Some(hop.child.as_ref()?.0)).collect();
            assert!(results(applied, &word).len() > 1, "{case}");
            ambiguous += 1;
        }
        for word in
            words.iter().filter(|word| applied.effect.remedy.is_some() && matches(&model.0, word))
        {
            let children =
                word.iter().enumerate().map(|(index, it)| format!("<{it}>{index}</{it}>"));
            let (report, _) = run(&migrator, &format!("<r>{}</r>", children.collect::<String>()));
            let has_one = results(applied, word).len() == 1;
            assert!(
                has_one || !matches!(applied.effect.ambiguity, Ambiguity::None),
                "{case} {word:?}"
            );
            // The migration inserts no more than it must, which can leave it fewer results.
            let may_have_fewer = script.starts_with("ins");
            assert!(
                has_one == (report.ambiguities.count() == 0) || !has_one && may_have_fewer,
                "{case} {word:?}"
            );
            clear += usize::from(has_one);
        }
    }
    assert!(ambiguous > 30 && clear > 200, "{ambiguous} ambiguous, {clear} clear");
}

#[test]
fn deleting_a_repeat_is_ambiguous_exactly_if_there_is_a_choice_of_what_to_keep() {
    for occurs in [Occurs::OPTIONAL, Occurs::STAR, Occurs::PLUS] {
        for (operand, is_nullable) in [("x", false), ("(x, y)", false), ("(x*)", true)] {
            let (_, edited) =
                edited(&format!("<!ELEMENT r ({operand}{occurs})>{LEAVES}"), "del_opr(r, 1)")
                    .unwrap();
            let effect = &edited.applied[0].effect;
            assert_eq!(effect.changes, Some(!is_nullable), "{operand}{occurs}");
            assert_eq!(
                matches!(effect.ambiguity, Ambiguity::Found(_)),
                occurs.repeats() && !is_nullable
            );
        }
    }
}
