//! The Documents pane: the documents with their faults, or only their names if there is no schema.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::result::ResultView;
use crate::base::{Line, Position, Result, Tone};
use crate::grammar::Fault;
use crate::job::check::check;
use crate::job::documents::Document;
use crate::job::evolve::Evolution;
use crate::job::{Report, Settings, Verdict};
use crate::tui::disk::file_name;
use crate::tui::documents::{DocumentList, text_of};
use crate::tui::mode::{Event, Ui};
use crate::tui::source::SourceText;
use crate::tui::view::{Pane, Row, Rows};

pub enum Documents {
    Checked(DocumentList),
    Unchecked(NameList),
}

/// The documents that a schema is inferred from.
pub struct NameList {
    /// Those that must stay invalid come first.
    all: Arc<[Document]>,
    rejects: usize,
    unread: Arc<FxHashSet<Arc<str>>>,
    selected: usize,
}

enum Command {
    Select(usize),
    Show(Document),
}

impl Documents {
    pub fn of(evolution: &Evolution, settings: &Settings) -> Result<Documents> {
        let inputs = evolution.inputs();
        if let Some(schema) = inputs.schemas.first() {
            let report = check(schema, &inputs.documents, settings)?;
            return Ok(Documents::Checked(DocumentList::new(report)));
        }
        let errors = evolution.bad_documents().iter();
        let unread = errors.filter_map(|error| Some(error.diagnostic().location?.file));
        Ok(Documents::Unchecked(NameList {
            all: inputs.rejects.iter().chain(&inputs.documents).cloned().collect(),
            rejects: inputs.rejects.len(),
            unread: Arc::new(unread.collect()),
            selected: 0,
        }))
    }

    pub fn has_faults(&self) -> bool {
        matches!(self, Documents::Checked(list) if list.report().verdict() != Verdict::Yes)
    }

    /// The selected document, and the place of its selected fault.
    pub fn selection(&self) -> Option<(&Document, Option<Position>)> {
        match self {
            Documents::Checked(list) => list.selection(),
            Documents::Unchecked(list) => Some((list.all.get(list.selected)?, None)),
        }
    }

    pub fn selected_fault(&self) -> Option<&Fault> {
        match self {
            Documents::Checked(list) => list.selected_fault(),
            Documents::Unchecked(_) => None,
        }
    }

    /// Selects the row where `earlier` had its selection, since the cursor stays there.
    pub fn select_like(&mut self, earlier: &Documents) {
        match (self, earlier) {
            (Documents::Checked(list), Documents::Checked(earlier)) => list.select_like(earlier),
            (Documents::Unchecked(list), Documents::Unchecked(earlier)) => {
                list.selected = earlier.selected.min(list.all.len().saturating_sub(1));
            }
            _ => {}
        }
    }

    /// Acts on the pane's own messages. True if the panes should now show the selected fault.
    pub fn handle(&mut self, event: &Event, ui: &mut Ui) -> Result<bool> {
        match (self, event.message()) {
            (Documents::Checked(list), _) => return list.handle(event, ui),
            (Documents::Unchecked(list), Some(&Command::Select(row))) => list.selected = row,
            (Documents::Unchecked(_), Some(Command::Show(document))) => {
                let page = SourceText::new(text_of(document)?).page(Vec::new(), None);
                ui.page(&**document.name(), page);
            }
            (Documents::Unchecked(_), None) => {}
        }
        Ok(false)
    }

    pub fn pane(&self, shows_fault: bool, result: &ResultView) -> Pane {
        match self {
            Documents::Checked(list) => list.pane(shows_fault, result.mended()),
            Documents::Unchecked(list) => list.pane(result.verified().is_ok()),
        }
    }
}

impl NameList {
    fn pane(&self, is_verified: bool) -> Pane {
        let (all, rejects, unread) = (self.all.clone(), self.rejects, self.unread.clone());
        Pane::new(Rows::lazy(all.len(), move |index| {
            let document = &all[index];
            let name = Line::plain(file_name(&**document.name()));
            let row = if unread.contains(document.name()) {
                Row::from(name.with(Tone::Bad, " not read")).marked(Tone::Bad, '!')
            } else if index >= rejects {
                Row::from(name)
            } else if is_verified {
                Row::from(name.with(Tone::Faint, " stays invalid")).marked(Tone::Good, '✗')
            } else {
                Row::from(name.with(Tone::Faint, " must stay invalid"))
            };
            row.on_select(Command::Select(index)).on_enter(Command::Show(document.clone()))
        }))
    }
}
