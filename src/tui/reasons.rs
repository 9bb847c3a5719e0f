//! A "why" on the screen, and the page of the statements and terms that it draws on.

use super::action::Action;
use super::mode::Ui;
use super::view::{Pane, Row};
use crate::base::{Line, Tone, list_of};
use crate::job::Why;
use crate::job::explain::theory::{self, STATEMENTS, Statement, TERMS, Term};
use crate::job::explain::{Check, Column};

/// The evidence and then the argument, each after the terms that it uses. `more` follows the checks.
pub fn pane(headline: Line, why: &Why, more: Vec<Row>) -> Pane {
    let mut rows = vec![Row::from(headline).current()];
    if !why.figures.is_empty() {
        rows.push(Row::of_columns(why.columns()));
    }
    let words = why.words();
    let early = uncommon_terms(&why.words_of_evidence());
    rows.extend(early.iter().copied().map(term_row));
    for Column { caption, lines } in &why.exhibits {
        rows.push(Row::heading(caption));
        rows.extend(lines.iter().cloned().map(Row::from));
    }
    rows.extend(why.checks.iter().map(check_row));
    rows.extend(more);
    if rows.len() > 1 {
        rows.push(Row::default());
    }
    rows.extend(
        uncommon_terms(&words).into_iter().filter(|term| !early.contains(term)).map(term_row),
    );
    rows.extend(why.text.lines().map(|text| Row::prose(Line::plain(text))));
    if !why.source.is_empty() {
        rows.push(Row::prose(Line::toned(Tone::Faint, why.source)));
    }
    let cited = theory::cited(&words);
    if !cited.is_empty() {
        let labels = list_of(cited.iter().map(|statement| statement.label), "and");
        rows.push(Row::prose(
            Line::default()
                .accent(Action::Theory.key())
                .with(Tone::Faint, format!(" states {labels}.")),
        ));
    }
    let wide = !why.figures.is_empty() || !why.exhibits.is_empty();
    let pane = Pane::new(rows).note(Line::toned(Tone::Accent, "why")).revealing(0);
    Pane { tall: true, wide, cursor: Some(0), ..pane }
}

fn check_row(check: &Check) -> Row {
    let (tone, sign, remark) = match check.holds {
        Some(true) => (Tone::Good, '✓', ""),
        Some(false) => (Tone::Bad, '✗', " (does not hold)"),
        None => (Tone::Warning, '?', " (cannot tell)"),
    };
    Row::prose(Line::plain(&check.claim).with(tone, remark)).marked(tone, sign)
}

/// A row for each term of `words` that is not common enough to go without.
pub fn definitions(words: &str) -> impl Iterator<Item = Row> + use<> {
    uncommon_terms(words).into_iter().map(term_row)
}

fn uncommon_terms(words: &str) -> Vec<&'static Term> {
    theory::terms_in(words).into_iter().filter(|term| !term.is_basic).collect()
}

fn term_row(term: &Term) -> Row {
    Row::from(Line::default().accent(term.term).text(format!(": {}.", term.meaning)))
}

/// What `words` cite and use comes first, then what that rests on, and then all the rest.
pub fn show_theory(words: &str, ui: &mut Ui) {
    let cited = theory::cited(words);
    let is_among = |statements: &[&Statement], own: &Statement| {
        statements.iter().any(|other| other.label == own.label)
    };
    let mut foundations = theory::with_foundations(&cited);
    foundations.reverse();
    let others: Vec<&Statement> =
        STATEMENTS.iter().filter(|own| !is_among(&foundations, own)).collect();
    foundations.retain(|own| !is_among(&cited, own));
    let stated: Vec<&str> = cited.iter().flat_map(|own| [own.text, own.proof]).collect();
    let used = theory::terms_in(&format!("{words}\n{}", stated.join("\n")));
    let unused: Vec<&Term> = TERMS.iter().filter(|term| !used.contains(term)).collect();

    let sections = [
        ("Cited here", statement_rows(&cited)),
        ("Terms used here", Vec::from_iter(used.into_iter().map(term_row))),
        ("What it rests on", statement_rows(&foundations)),
        ("Other terms", Vec::from_iter(unused.into_iter().map(term_row))),
        ("Other statements", statement_rows(&others)),
    ];
    let mut rows = Vec::new();
    for (heading, section) in sections.into_iter().filter(|(_, section)| !section.is_empty()) {
        rows.push(Row::heading(heading));
        rows.extend(section);
        rows.push(Row::default());
    }
    ui.page("Theory, in our words", Pane::new(rows));
}

fn statement_rows(statements: &[&Statement]) -> Vec<Row> {
    let mut rows = Vec::new();
    for of_paper in statements.chunk_by(|one, next| one.paper == next.paper) {
        let paper = of_paper[0].paper;
        rows.push(Row::prose(Line::toned(
            Tone::Faint,
            format!("{}. {}", paper.title(), paper.notation()),
        )));
        for Statement { label, title, text, proof, rests_on, .. } in of_paper {
            rows.extend([
                Row::default(),
                Row::prose(Line::default().accent(format!("{label}: {title}"))),
            ]);
            rows.push(Row::prose(Line::plain(text)));
            if !proof.is_empty() {
                rows.push(Row::prose(Line::toned(Tone::Strong, "Proof. ").text(proof)));
            }
            if !rests_on.is_empty() {
                rows.push(Row::prose(Line::toned(
                    Tone::Faint,
                    format!("Rests on {}.", list_of(*rests_on, "and")),
                )));
            }
        }
    }
    rows
}
