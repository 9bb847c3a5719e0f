//! Saving a run as a Markdown handout.

use super::action::Action;
use super::disk::typed_path;
use super::mode::{Event, Field, Ui};
use crate::base::{Error, Result};
use crate::job::handout::Handout;

struct Destination;
struct Wrote;

/// Asks for a file and writes the handout that `make` gives. False for any other event.
pub fn handle(
    event: &Event,
    ui: &mut Ui,
    make: impl FnOnce(&Ui) -> Result<Handout>,
) -> Result<bool> {
    if event.action() == Some(Action::Handout) {
        let field = Field::new("Write a handout to", Destination).text("handout.md");
        ui.prompt(field.help("Every step of the run with its reasons, in Markdown."));
        return Ok(true);
    }
    let Some((Destination, name)) = event.entered() else { return Ok(false) };
    let path = typed_path(name);
    // No input has such a name, so none can be overwritten.
    if path.extension().is_none_or(|it| it != "md" && it != "markdown") {
        return Err(Error::usage("expected a name that ends in .md"));
    }
    let markdown = make(ui)?.markdown();
    ui.write(vec![(path, markdown.into_bytes())], Wrote)?;
    Ok(true)
}
