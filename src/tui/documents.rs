//! The Documents pane of any mode that checks documents: each with its faults, the rejected first.

use std::collections::BTreeSet;
use std::path::MAIN_SEPARATOR;
use std::sync::{Arc, OnceLock};

use super::action::Action;
use super::disk::file_name;
use super::mode::{Event, Ui};
use super::source::SourceText;
use super::view::{Pane, Row, Rows};
use crate::base::{Diagnostic, Error, Line, Position, Result, Tone, counted};
use crate::grammar::Fault;
use crate::job::check::{CheckReport, Checked};
use crate::job::documents::Document;

/// Faults listed under a document until the user asks for all.
const FEW_FAULTS: usize = 3;
/// Bytes past which a document is not held in memory to be shown or edited.
const LARGEST_SHOWN: u64 = 50_000_000;

pub struct DocumentList {
    report: Arc<CheckReport>,
    entries: Arc<[Entry]>,
    /// For each entry that is a fault, its words, which are costly enough to be made only once.
    messages: Arc<[OnceLock<Line>]>,
    /// The length of the folder that starts every file's name, which is left out.
    shared_folder: usize,
    /// The documents whose faults are all listed.
    unfolded: BTreeSet<usize>,
    /// The selected row, with the lines that open under it.
    selected: Option<(Entry, Vec<Row>)>,
    /// The text of the document that was shown last.
    source: Option<(usize, SourceText)>,
}

/// One row: a document by its index in the report, and which part of its outcome.
#[derive(Clone, Copy, PartialEq)]
struct Entry(usize, Part);

#[derive(Clone, Copy, PartialEq)]
enum Part {
    Name,
    /// A fault by its index, or the error that stopped the reading.
    Fault(usize),
    /// The faults that are not listed.
    Rest(u64),
}

enum Command {
    Select(Entry),
    Open(Entry),
}

impl DocumentList {
    pub fn new(report: CheckReport) -> DocumentList {
        let mut list = DocumentList {
            shared_folder: shared_folder(&report),
            report: Arc::new(report),
            entries: Arc::default(),
            messages: Arc::default(),
            unfolded: BTreeSet::new(),
            selected: None,
            source: None,
        };
        list.arrange();
        list
    }

    pub fn report(&self) -> &CheckReport {
        &self.report
    }

    /// The selected document, and the place of its selected fault.
    pub fn selection(&self) -> Option<(&Document, Option<Position>)> {
        let (entry, _) = self.selected.as_ref()?;
        Some((&self.report.documents[entry.0].document, self.place(*entry)))
    }

    pub fn selected_fault(&self) -> Option<&Fault> {
        self.fault(self.selected.as_ref()?.0)
    }

    /// Selects the row where `earlier` had its selection, since the cursor stays there.
    pub fn select_like(&mut self, earlier: &DocumentList) {
        let row = earlier.selected_row().map(|row| row.min(self.entries.len().saturating_sub(1)));
        let entry = row.and_then(|row| self.entries.get(row).copied());
        self.selected = entry.map(|entry| (entry, self.details(entry)));
    }

    fn selected_row(&self) -> Option<usize> {
        let (selected, _) = self.selected.as_ref()?;
        self.entries.iter().position(|entry| entry == selected)
    }

    /// Acts on the pane's own messages. True if the selection changed.
    pub fn handle(&mut self, event: &Event, ui: &mut Ui) -> Result<bool> {
        match event.message() {
            Some(&Command::Select(entry)) => {
                self.selected = Some((entry, self.details(entry)));
                return Ok(true);
            }
            Some(&Command::Open(Entry(document, Part::Rest(_))))
                if self.unfolded.insert(document) =>
            {
                self.selected = None;
                self.arrange();
                let first_new = Entry(document, Part::Fault(FEW_FAULTS));
                if self.entries.contains(&first_new) {
                    self.selected = Some((first_new, self.details(first_new)));
                }
                return Ok(true);
            }
            Some(&Command::Open(entry)) => self.open(entry, ui)?,
            _ => {}
        }
        Ok(false)
    }

    /// The selected fault is opened if it `is_in_front`; otherwise its document is kept in view.
    /// `is_mended` tells the rejected documents that the mode's result accepts.
    pub fn pane(
        &self,
        is_in_front: bool,
        is_mended: impl Fn(&Checked) -> bool + Send + Sync + 'static,
    ) -> Pane {
        let (report, entries, folder) =
            (self.report.clone(), self.entries.clone(), self.shared_folder);
        let selected = self.selected.clone().filter(|_| is_in_front);
        let messages = self.messages.clone();
        let rows = Rows::lazy(entries.len(), move |index| {
            let entry @ Entry(document, part) = entries[index];
            let checked = &report.documents[document];
            let details = selected.as_ref().filter(|it| it.0 == entry).map(|it| it.1.clone());
            let row = match part {
                Part::Name => name_row(checked, folder, is_mended(checked)),
                Part::Fault(fault) => {
                    let file = match details {
                        Some(_) => file_name(&**checked.document.name()) + ":",
                        None => String::new(),
                    };
                    let message = messages[index].get_or_init(|| listed_fault(checked, fault));
                    Line::toned(Tone::Faint, file).then(message.clone()).into()
                }
                Part::Rest(count) => {
                    Line::toned(Tone::Faint, format!("… {}", counted(count, "more fault"))).into()
                }
            };
            row.with_details(details.unwrap_or_default())
                .on_select(Command::Select(entry))
                .on_enter(Command::Open(entry))
        });
        let document = self.selected.as_ref().map(|(entry, _)| Entry(entry.0, Part::Name));
        let shown = if is_in_front {
            self.selected_row()
        } else {
            self.entries.iter().position(|&entry| Some(entry) == document)
        };
        let (type_key, open_key) = (Action::Type.key(), Action::Open.key());
        let hint =
            format!("No documents yet. Press {open_key} to open some, or {type_key} to type one.");
        Pane::new(rows).note(self.tally()).hint(hint).revealing(shown)
    }

    fn tally(&self) -> Line {
        let all = self.report.documents.len();
        match self.report.documents.iter().filter(|it| fault_count(it) > 0).count() {
            _ if all == 0 => Line::default(),
            0 => Line::toned(Tone::Good, "all valid"),
            rejected => Line::toned(Tone::Bad, format!("{rejected} of {all} rejected")),
        }
    }

    fn arrange(&mut self) {
        let mut order: Vec<_> = self.report.documents.iter().enumerate().collect();
        order.sort_by_key(|(_, checked)| (checked.outcome.is_ok(), fault_count(checked) == 0));
        let mut entries = Vec::new();
        for (document, checked) in order {
            let kept = if checked.outcome.is_ok() { checked.faults().len() } else { 1 };
            let is_whole = self.unfolded.contains(&document) || kept == FEW_FAULTS + 1;
            let listed = if is_whole { kept } else { kept.min(FEW_FAULTS) };
            let rest = Some(fault_count(checked) - listed as u64).filter(|&rest| rest > 0);
            let parts = [Part::Name]
                .into_iter()
                .chain((0..listed).map(Part::Fault))
                .chain(rest.map(Part::Rest));
            entries.extend(parts.map(|part| Entry(document, part)));
        }
        self.messages = entries.iter().map(|_| OnceLock::new()).collect();
        self.entries = entries.into();
    }

    fn fault(&self, Entry(document, part): Entry) -> Option<&Fault> {
        let Part::Fault(index) = part else { return None };
        self.report.documents[document].faults().get(index)
    }

    /// Where a row's fault is, unless that is in another file, such as an entity's.
    fn place(&self, Entry(document, part): Entry) -> Option<Position> {
        let (Part::Fault(index), checked) = (part, &self.report.documents[document]) else {
            return None;
        };
        let location = diagnostic(checked, index).location?;
        (location.file == *checked.document.name()).then_some(location.position)
    }

    fn source(&mut self, document: usize) -> Result<&SourceText> {
        let source = match self.source.take().filter(|(known, _)| *known == document) {
            Some((_, source)) => source,
            None => SourceText::new(text_of(&self.report.documents[document].document)?),
        };
        Ok(&self.source.insert((document, source)).1)
    }

    /// The fault's place in its document, the likely cure, and where the broken rule is written.
    fn details(&mut self, entry @ Entry(document, part): Entry) -> Vec<Row> {
        let Part::Fault(index) = part else { return Vec::new() };
        let diagnostic = diagnostic(&self.report.documents[document], index);
        let excerpt =
            self.place(entry).and_then(|place| Some(self.source(document).ok()?.excerpt(place)));
        let mut rows = excerpt.unwrap_or_else(|| {
            let lines = Diagnostic { help: None, ..diagnostic.clone() }.lines();
            let file = diagnostic
                .location
                .iter()
                .map(|it| Line::toned(Tone::Faint, format!("at {it}")).into());
            file.chain(lines.into_iter().skip(1).map(Row::clipped)).collect()
        });
        rows.extend(split_message(&diagnostic.message).1.map(|rest| Line::plain(rest).into()));
        if let Some(fault) = self.fault(entry).filter(|fault| fault.path.element().is_some()) {
            rows.push(Line::toned(Tone::Faint, "in ").accent(&fault.path).into());
            if let Some(rule) = fault.rule.and_then(|rule| self.report.rules.get(&rule)) {
                let file = file_name(&*rule.file);
                rows.push(
                    Line::toned(Tone::Faint, format!("rule at {file}:{}", rule.position.line))
                        .into(),
                );
            }
        }
        rows.extend(
            diagnostic.help.map(|help| Line::toned(Tone::Accent, "help: ").text(help).into()),
        );
        rows
    }

    fn open(&mut self, entry @ Entry(document, _): Entry, ui: &mut Ui) -> Result<()> {
        let checked = &self.report.documents[document];
        let note = |index| {
            let place = self.place(Entry(document, Part::Fault(index)))?;
            Some((place, Line::toned(Tone::Bad, diagnostic(checked, index).message)))
        };
        let faults = if checked.outcome.is_ok() { checked.faults().len() } else { 1 };
        let notes: Vec<_> = (0..faults).filter_map(note).collect();
        let shown = self.place(entry).or(notes.first().map(|note| note.0));
        let title = checked.document.name().to_string();
        ui.page(title, self.source(document)?.page(notes, shown));
        Ok(())
    }
}

/// The text of a document that is small enough to show or edit.
pub fn text_of(document: &Document) -> Result<String> {
    if document.size() > LARGEST_SHOWN {
        let most = LARGEST_SHOWN / 1_000_000;
        return Err(Error::usage(format!(
            "{} is over {most} MB, too large to show",
            document.name()
        )));
    }
    document.text()
}

/// `7:5 <office> is not allowed here`.
pub fn fault_line(fault: &Diagnostic) -> Line {
    let place =
        fault.location.as_ref().map(|it| format!("{}:{} ", it.position.line, it.position.column));
    Line::toned(Tone::Faint, place.unwrap_or_default()).text(&fault.message)
}

fn listed_fault(checked: &Checked, index: usize) -> Line {
    let fault = diagnostic(checked, index);
    let message = split_message(&fault.message).0.to_owned();
    fault_line(&Diagnostic { message, ..fault })
}

/// A long message is listed by its first clause, and the rest waits until it is selected.
fn split_message(message: &str) -> (&str, Option<&str>) {
    const SHORT: usize = 64;
    let clauses = message.split_once("; ").filter(|_| message.len() > SHORT);
    clauses.map_or((message, None), |(first, rest)| (first, Some(rest)))
}

fn fault_count(checked: &Checked) -> u64 {
    checked.outcome.as_ref().map_or(1, |findings| findings.count())
}

fn diagnostic(checked: &Checked, index: usize) -> Diagnostic {
    checked
        .outcome
        .as_ref()
        .map_or_else(Error::diagnostic, |findings| findings.faults[index].diagnostic())
}

fn name_row(checked: &Checked, folder: usize, is_mended: bool) -> Row {
    let name = checked.document.name();
    let name = if name.contains(MAIN_SEPARATOR) { &name[folder..] } else { name };
    let strong = Line::toned(Tone::Strong, name);
    match &checked.outcome {
        Ok(findings) if findings.is_empty() => Row::from(Line::plain(name)).marked(Tone::Good, '✓'),
        Ok(_) if is_mended => {
            Row::from(strong.with(Tone::Good, " → ✓ in the result")).marked(Tone::Bad, '✗')
        }
        Ok(_) => Row::from(strong).marked(Tone::Bad, '✗'),
        Err(Error::Malformed(_)) => {
            Row::from(strong.with(Tone::Bad, " malformed")).marked(Tone::Bad, '!')
        }
        Err(_) => Row::from(strong.with(Tone::Warning, " not read")).marked(Tone::Warning, '?'),
    }
}

fn shared_folder(report: &CheckReport) -> usize {
    let names = report.documents.iter().map(|checked| &**checked.document.name());
    let mut names = names.filter(|name| name.contains(MAIN_SEPARATOR));
    let Some(first) = names.next() else { return 0 };
    let alike =
        |name: &str| name.bytes().zip(first.bytes()).take_while(|(one, two)| one == two).count();
    let shared = &first.as_bytes()[..names.map(alike).min().unwrap_or(first.len())];
    shared.iter().rposition(|&byte| byte == MAIN_SEPARATOR as u8).map_or(0, |at| at + 1)
}
