//! The file picker, and writing with a question before an overwrite.

use std::path::{Path, PathBuf};

use super::mode::{Event, Menu, Message, Ui};
use super::view::{Pane, Row};
use crate::base::{Diagnostic, Line, Result, Tone, counted, list_of};
use crate::job::browse::{self, Listing};
use crate::job::rewrite;
use crate::job::write::{self, File, Role, Written};
use crate::xml::ReadLog;

/// More files than this are listed on a page.
const MOST_IN_A_NOTICE: usize = 4;

/// The frame's way to files, which a test of random keys replaces with a harmless one.
#[derive(Clone, Copy)]
pub struct Disk {
    pub list: fn(&Path) -> Result<Listing>,
    /// Writes all of the files or none, as the command line does.
    pub write: fn(&[File], Role, &ReadLog) -> Result<Vec<Written>>,
    pub make_room: fn(&Path) -> Result<()>,
}

impl Disk {
    pub const REAL: Disk =
        Disk { list: browse::list, write: write::together, make_room: rewrite::make_room };
}

/// Handles the events that the picker and the overwrite question send. `None` for any other.
pub fn handle(event: &Event, ui: &mut Ui) -> Option<Result<()>> {
    if let Some(overwrite) = event.message::<Overwrite>() {
        Some(overwrite.write(ui))
    } else if let Some(browse) = event.message::<Browse>() {
        Some(browse.show(ui))
    } else if let Some(Pick(tag, path)) = event.message() {
        ui.follow_up = Some(Event::Picked(tag.clone(), path.clone()));
        Some(Ok(()))
    } else {
        let (browse, typed) = event.entered::<Browse>()?;
        Some(browse.go_to(&browse.folder.join(typed_path(typed)), ui))
    }
}

/// A path as a user types it, where `~` is the home folder.
pub fn typed_path(text: &str) -> PathBuf {
    let path = Path::new(text.trim());
    match (path.strip_prefix("~"), std::env::home_dir()) {
        (Ok(rest), Some(home)) => home.join(rest),
        _ => path.to_owned(),
    }
}

/// A path without its folders.
pub fn file_name(path: impl AsRef<Path>) -> String {
    let path = path.as_ref();
    path.file_name().unwrap_or(path.as_os_str()).display().to_string()
}

/// The picker, standing in one folder.
#[derive(Clone)]
pub struct Browse {
    title: String,
    folder: PathBuf,
    tag: Message,
    /// Whether a typed name need not be a file yet.
    pub takes_new_name: bool,
    /// What was wrong with the last answer.
    pub complaint: Vec<Line>,
}

struct Pick(Message, PathBuf);

impl Browse {
    pub fn new(title: &str, folder: &Path, tag: Message) -> Browse {
        Browse {
            title: title.to_owned(),
            folder: folder.to_owned(),
            tag,
            takes_new_name: false,
            complaint: Vec::new(),
        }
    }

    fn within(&self, folder: &Path) -> Browse {
        Browse { folder: folder.to_owned(), complaint: Vec::new(), ..self.clone() }
    }

    /// A path that leads nowhere brings the picker back, so that earlier picks are kept.
    fn go_to(&self, path: &Path, ui: &mut Ui) -> Result<()> {
        let complaint = match (ui.disk.list)(path) {
            Ok(_) => return self.within(path).show(ui),
            Err(error) if path.is_dir() => error.diagnostic().message().to_owned(),
            Err(_) if !path.exists() && !self.takes_new_name => {
                format!("There is no {}.", path.display())
            }
            Err(_) => {
                ui.follow_up = Some(Event::Picked(self.tag.clone(), path.to_owned()));
                return Ok(());
            }
        };
        Browse { complaint: vec![Line::toned(Tone::Bad, complaint)], ..self.clone() }.show(ui)
    }

    pub fn show(&self, ui: &mut Ui) -> Result<()> {
        let Listing { folder, parent, folders, files } = (ui.disk.list)(&self.folder)?;
        let pick = |line: Line, path: &Path| {
            Row::clipped(line).on_enter(Pick(self.tag.clone(), path.to_owned()))
        };
        let enter = |name: String, path: &Path| {
            Row::clipped(Line::toned(Tone::Accent, name + "/")).on_enter(self.within(path))
        };
        let mut entries: Vec<Row> = parent.iter().map(|path| enter("..".into(), path)).collect();
        entries.push(pick(Line::toned(Tone::Accent, "./").text("  this whole folder"), &folder));
        let first = if folders.is_empty() && files.is_empty() { 0 } else { entries.len() };
        entries.extend(folders.iter().map(|path| enter(file_name(path), path)));
        entries.extend(files.iter().map(|path| pick(Line::plain(file_name(path)), path)));
        ui.menu(Menu {
            text: [
                self.complaint.clone(),
                vec![Line::toned(Tone::Faint, format!("in {}", folder.display()))],
            ]
            .concat(),
            first,
            otherwise: Some(Message::new(self.within(&folder))),
            ..Menu::new(&self.title, entries)
        });
        Ok(())
    }
}

/// Files to write, and the message that tells the mode once they are.
pub struct Overwrite {
    pub files: Vec<File>,
    pub role: Role,
    pub written: Message,
}

impl Overwrite {
    pub fn ask_or_write(self, ui: &mut Ui) -> Result<()> {
        ui.read_log.absorb(&ui.settings.read_log);
        let paths = self.files.iter().map(|(path, _)| path);
        paths.clone().try_for_each(|path| write::permit(path, self.role, &ui.read_log))?;
        let existing: Vec<_> = paths.filter(|path| path.exists()).map(|it| it.display()).collect();
        let question = match existing.as_slice() {
            [] => return self.write(ui),
            [only] => format!("{only} exists. Overwrite it?"),
            several => format!("{} exist. Overwrite them?", list_of(several, "and")),
        };
        ui.menu(Menu::confirmation(&question, "Yes, overwrite", self));
        Ok(())
    }

    fn write(&self, ui: &mut Ui) -> Result<()> {
        let written = (ui.disk.write)(&self.files, self.role, &ui.read_log)?;
        let title = format!("Wrote {}", counted(written.len(), "file"));
        if written.len() > MOST_IN_A_NOTICE || written.iter().any(|file| !file.warnings.is_empty())
        {
            let row = |Written { file, warnings }: &Written| {
                let row = Row::from(Line::plain(file.display())).marked(Tone::Good, '✓');
                row.with_details(warnings.iter().flat_map(Diagnostic::lines))
            };
            ui.page(title, Pane::new(Vec::from_iter(written.iter().map(row))));
        } else {
            let names = list_of(written.iter().map(|written| written.file.display()), "and");
            let start = if written.len() == 1 { "Wrote".to_owned() } else { title + ":" };
            ui.notice(Tone::Good, format!("✓ {start} {names}"));
        }
        ui.follow_up = Some(Event::Message(self.written.clone()));
        Ok(())
    }
}
