//! What other programs do to the open files: their changes, reloading, and the user's editor.

use std::env;
use std::path::Path;
use std::process::Command;

use super::action::Action;
use super::diff::Diff;
use super::disk::file_name;
use super::view::{Pane, Row, RuleName};
use crate::base::{Error, Line, Location, Position, Result, Tone, counted};
use crate::formats::Schema;
use crate::job::documents::{Document, discover};
use crate::job::{Settings, load};
use crate::xml::Reading;
use crate::xml::encoding::decode;

/// The line that stands over the panes while files differ from what was read.
pub fn banner(changed: &[Reading]) -> Option<Line> {
    let what = match changed {
        [] => return None,
        [only] => format!("{} has", file_name(&only.path)),
        several => format!("{} have", counted(several.len(), "file")),
    };
    let line = Line::toned(Tone::Warning, format!(" ! {what} changed on the disk. "));
    let line = line.accent(Action::ShowChanges.key()).text(" shows how, ");
    Some(line.accent(Action::Reload.key()).text(" reloads."))
}

/// The differences between the files as they were read and as they are.
pub fn changes(changed: &[Reading]) -> Pane {
    let text = |bytes: &[u8]| decode(bytes, "").ok().map(|file| file.text);
    let mut diff = Diff::default();
    for reading in changed {
        let name = reading.path.display().to_string();
        let old = if reading.existed() { reading.content.as_deref() } else { Some(&[][..]) };
        let (old, new) = (old.and_then(text), reading.content_now().as_deref().and_then(text));
        let rows_before = diff.rows.len();
        let otherwise = match old.zip(new) {
            Some((old, new)) => {
                diff.add_file(&name, &old, &new);
                "differs only in its line ends or its encoding"
            }
            None if reading.path.exists() => "has changed, but is too large to compare or no text",
            None => "is gone",
        };
        if diff.rows.len() == rows_before {
            diff.rows.push(Row::prose(Line::toned(Tone::Warning, format!("{name} {otherwise}."))));
        }
    }
    let tally = diff.tally();
    Pane::new(diff.rows).note(tally)
}

/// `schema` as its files now hold it. One that came from a pipe or from memory stays as it is.
pub fn schema_again(schema: &Schema, settings: &Settings) -> Result<Schema> {
    if schema.path.is_file() { load::schema(&schema.path, settings) } else { Ok(schema.clone()) }
}

/// `documents` as their files now hold them, without those whose files are gone.
pub fn documents_again(documents: &[Document]) -> Result<Vec<Document>> {
    let mut again = Vec::new();
    for document in documents {
        let path = document.path().unwrap_or(Path::new(&**document.name()));
        if path.is_file() {
            again.extend(discover(&[path.to_owned()])?);
        } else if document.path().is_none() {
            again.push(document.clone());
        }
    }
    Ok(again)
}

/// Where `schema` has `rule`, or another rule for its element. Failing that, its start.
pub fn rule_location(schema: &Schema, rule: Option<RuleName>) -> Location {
    let locate = |RuleName { non_terminal, element }| {
        let rules = &schema.grammar.rules;
        let mut candidates = rules.get_key_value(&non_terminal).into_iter().chain(rules);
        let (&name, _) = candidates.find(|(_, rule)| rule.element == element)?;
        schema.location_of(name)
    };
    rule.and_then(locate).unwrap_or_else(|| Location::new(schema.name.clone(), Position::START))
}

/// The command that opens the user's editor at `place`.
pub fn editor_command(place: &Location) -> Result<Command> {
    let mut settings = ["VISUAL", "EDITOR"].into_iter().filter_map(|name| env::var(name).ok());
    let editor = settings.find(|value| !value.trim().is_empty());
    command(editor.as_deref().unwrap_or("vi"), place)
}

/// No shell sees `editor` or the name of the file, so nothing in either is expanded.
fn command(editor: &str, place: &Location) -> Result<Command> {
    let words = shell_words::split(editor).unwrap_or_default();
    let Some((program, options)) = words.split_first() else {
        return Err(Error::usage(format!("the editor `{editor}` has an unclosed quotation mark")));
    };
    // With `./` before it, a name cannot be taken for an option.
    let file = Path::new(".").join(&*place.file).display().to_string();
    let line = place.position.line;
    let mut command = Command::new(program);
    command.args(options);
    match file_name(program).as_str() {
        "code" | "codium" => command.args(["--goto".to_owned(), format!("{file}:{line}")]),
        "subl" | "zed" => command.arg(format!("{file}:{line}")),
        _ => command.args([format!("+{line}"), file]),
    };
    Ok(command)
}

#[cfg(test)]
mod tests {
    use std::fs;

    use tempfile::TempDir;

    use super::*;
    use crate::tui::testing::Driver;
    use crate::tui::{MigrateInputs, Start};

    const DTD: &str = "<!ELEMENT a (b)>\n\n<!ELEMENT b (#PCDATA)>\n";

    /// A folder with `s.dtd`, a copy of it as `t.dtd`, and a document that they reject.
    fn open(start: impl FnOnce(&Path) -> Start) -> (TempDir, Driver) {
        let folder = tempfile::tempdir().unwrap();
        for (name, text) in [("s.dtd", DTD), ("t.dtd", DTD), ("d.xml", "<a><b/>\n<c/></a>")] {
            fs::write(folder.path().join(name), text).unwrap();
        }
        let start = start(folder.path());
        (folder, Driver::open(|ui| start.over_home(ui)))
    }

    fn evolve(folder: &Path) -> Start {
        Start::on(vec![folder.join("s.dtd")], vec![folder.join("d.xml")])
    }

    fn compare(folder: &Path) -> Start {
        let (old, new) = (folder.join("t.dtd"), folder.join("s.dtd"));
        Start::Compare { old, new, weak: false, document: None, witness_dir: None }
    }

    fn migrate(folder: &Path) -> Start {
        let (schema, script) = (folder.join("s.dtd"), folder.join("s.edit"));
        Start::Migrate(MigrateInputs { schema, script, ..MigrateInputs::default() })
    }

    fn closure(folder: &Path) -> Start {
        Start::Closure { schema: folder.join("s.dtd"), output: None }
    }

    #[test]
    fn each_mode_shows_a_change_and_reloads() {
        for start in [evolve, compare, migrate, closure] {
            let (folder, mut driver) = open(start);
            driver.watch().lacks("changed on the disk");
            fs::write(folder.path().join("s.dtd"), DTD.replace("(b)", "(b, b?)")).unwrap();
            driver.watch().shows("s.dtd has changed on the disk");
            driver.press("C").shows("- <!ELEMENT a (b)>").shows("+ <!ELEMENT a (b, b?)>");
            driver.press("Esc R").shows("Reloaded").watch().lacks("changed on the disk");
            fs::write(folder.path().join("s.dtd"), "<!ELEMENT a (b,").unwrap();
            driver.press("R").shows("That did not work").watch().shows("s.dtd has changed");
        }
    }

    #[test]
    fn an_edit_in_the_workbench_does_not_replace_one_from_outside() {
        let (folder, mut driver) = open(compare);
        driver.press("e ↓ Enter").paste("<!-- ours -->").press("Ctrl-s");
        fs::write(folder.path().join("s.dtd"), "theirs").unwrap();
        driver.press("w Enter").shows("has changed since it was");
        assert_eq!(fs::read_to_string(folder.path().join("s.dtd")).unwrap(), "theirs");
        driver.press("Esc R").shows("There are unsaved changes");
    }

    #[test]
    fn a_script_that_appears_while_the_workbench_is_open_is_not_replaced() {
        let (folder, mut driver) = open(migrate);
        driver.press("a").paste("rename_elm(b, c)").press("Enter");
        fs::write(folder.path().join("s.edit"), "# theirs").unwrap();
        driver.press("w s Enter").shows("has changed since it was");
        assert_eq!(fs::read_to_string(folder.path().join("s.edit")).unwrap(), "# theirs");
    }

    #[test]
    fn the_editor_opens_at_the_selected_rule_or_fault() {
        let (folder, mut driver) = open(evolve);
        let mut place = |keys| driver.press(keys).app.outside_editor.take().unwrap().to_string();
        let file = |name| folder.path().join(name).display().to_string();
        assert_eq!(place("2 j j E"), file("d.xml:2:1"));
        assert_eq!(place("1 K E"), file("s.dtd:1:1"));
        assert_eq!(place("j E"), file("s.dtd:3:1"));
    }

    #[test]
    fn the_editor_and_the_file_stay_text() {
        let place = Location::new("-a $(b);.dtd", Position { line: 7, column: 1 });
        let vi = command("'/my tools/vi' -c \"set $x; y\"", &place).unwrap();
        assert_eq!(vi.get_program(), "/my tools/vi");
        assert_eq!(Vec::from_iter(vi.get_args()), ["-c", "set $x; y", "+7", "./-a $(b);.dtd"]);
        let code = command("code -w", &place).unwrap();
        assert_eq!(Vec::from_iter(code.get_args()), ["-w", "--goto", "./-a $(b);.dtd:7"]);
        assert!(command("vi 'a", &place).is_err());
    }
}
