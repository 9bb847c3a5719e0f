//! The list of causes, and the choices for the selected one.

use super::{CausesMode, Command};
use crate::base::{Line, Tone, counted};
use crate::job::decisions::Ruling;
use crate::tui::action::Action;
use crate::tui::disk::file_name;
use crate::tui::documents::fault_line;
use crate::tui::view::{Pane, Row};

fn tone_of(ruling: &Ruling) -> Tone {
    match ruling {
        Ruling::Accept(_) => Tone::Good,
        Ruling::Repair { .. } => Tone::Accent,
        Ruling::Leave => Tone::Warning,
    }
}

impl CausesMode {
    pub(super) fn causes_pane(&self) -> Pane {
        let causes = &self.review.causes;
        let digits = causes.first().map_or(1, |most| most.sightings.occurrences.to_string().len());
        let mut rows = Vec::new();
        for (index, found) in causes.iter().enumerate() {
            let ruling = match self.rulings.get(&index) {
                Some(ruling) => Line::toned(tone_of(ruling), format!("{:6}", ruling.word())),
                None if found.slip.is_some() => Line::toned(Tone::Faint, "slip? "),
                None => Line::toned(Tone::Faint, "      "),
            };
            let line = ruling
                .with(Tone::Faint, format!(" {:digits$} ", found.sightings.occurrences))
                .text(found.message());
            let row =
                Row::clipped(line).on_select(Command::Select(index)).on_enter(Command::Consider);
            rows.push(if index == self.selected { row.current() } else { row });
        }
        for error in
            self.review.documents.iter().filter_map(|checked| checked.outcome.as_ref().err())
        {
            let diagnostic = error.diagnostic();
            let file = diagnostic
                .location()
                .map(|place| file_name(&*place.file) + ":")
                .unwrap_or_default();
            rows.push(
                Row::from(Line::plain(file).then(fault_line(&diagnostic))).marked(Tone::Bad, '✗'),
            );
        }
        let decided = match self.rulings.len() {
            0 => String::new(),
            count => format!(", {count} decided"),
        };
        let pane = Pane::new(rows)
            .note(Line::toned(Tone::Faint, counted(causes.len(), "cause") + &decided));
        let cursor = (!causes.is_empty()).then_some(self.selected);
        Pane { cursor, ..pane.hint("Every document is valid.").revealing(cursor) }
    }

    pub(super) fn choices_pane(&self) -> Pane {
        let Some(found) = self.found() else {
            return Pane::default().hint(format!("There is nothing to decide. {} shows the rules, and opens or types more documents.", Action::StepSearch.key()));
        };
        let (sightings, first) = (&found.sightings, &found.sightings.first);
        let place =
            format!("{}:{}", file_name(&*first.location.file), first.location.position.line);
        let extent = format!(
            "{} in {}; {place}",
            sightings.occurrences,
            counted(sightings.documents, "document")
        );
        let mut rows = vec![
            Row::prose(Line::toned(Tone::Strong, found.message())),
            Row::clipped(Line::toned(Tone::Faint, extent)),
        ];
        rows.extend(first.diagnostic().source_line().map(Row::clipped));
        rows.extend(found.slip_reason().map(|reason| {
            Row::prose(Line::toned(Tone::Warning, "Probably a slip: ").text(reason))
        }));
        let (current, start) = (self.rulings.get(&self.selected), rows.len());
        let mut choices: Vec<(Ruling, Line)> = self
            .offer
            .choices
            .iter()
            .map(|choice| (choice.ruling.clone(), choice.line.clone()))
            .collect();
        let anyway = match current {
            Some(Ruling::Repair { way, .. }) => {
                Some(Ruling::Repair { way: way.clone(), allows_loss: true, allows_ambiguity: true })
            }
            _ => None,
        };
        let is_wanted =
            |anyway: &Ruling| current == Some(anyway) || !self.sheet.effect.refused.is_empty();
        let further = [
            anyway.filter(is_wanted).map(|ruling| {
                (ruling, Line::plain("also where that loses content or has a rival"))
            }),
            Some((Ruling::Leave, Line::plain("the documents stay invalid"))),
            current.map(|ruling| (ruling.clone(), Line::plain(ruling.particulars()))),
        ];
        for (ruling, line) in further.into_iter().flatten() {
            if choices.iter().all(|(known, _)| *known != ruling) {
                choices.push((ruling, line));
            }
        }
        let cursor =
            start + choices.iter().position(|(ruling, _)| Some(ruling) == current).unwrap_or(0);
        rows.extend(choices.into_iter().map(|(ruling, line)| {
            let (tone, sign) = if Some(&ruling) == current {
                (tone_of(&ruling), '●')
            } else {
                (Tone::Faint, '○')
            };
            let line = Line::toned(tone_of(&ruling), format!("{:7}", ruling.word())).then(line);
            Row::from(line).marked(tone, sign).on_enter(Command::Rule(ruling))
        }));
        rows.extend(self.offer.trouble.iter().cloned().map(Row::prose));
        let note = Line::toned(Tone::Faint, format!("{} picks", Action::Enter.key()));
        Pane { cursor: Some(cursor), reveal: Some(0..cursor + 1), ..Pane::new(rows).note(note) }
    }
}
