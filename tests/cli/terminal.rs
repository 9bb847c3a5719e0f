//! The real binary in a pseudo-terminal.
#![cfg(unix)]

mod causes;
mod pty;

use std::fs;
use std::path::Path;
use std::process::Command;

use portable_pty::CommandBuilder;
use pty::{END, Terminal};

use crate::support::{Scratch, binary};

const SCHEMA: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/samples/contacts/contacts.dtd");
const DOCUMENTS: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/samples/contacts/documents");

fn open(folder: &Path, arguments: &[&str]) -> Terminal {
    Terminal::run(&binary(), folder, arguments, (80, 24))
}

#[test]
fn from_opening_to_the_saved_file() {
    let folder = tempfile::tempdir().unwrap();
    let mut terminal =
        open(folder.path(), &["evolve", SCHEMA, DOCUMENTS, "-i", "--strategy", "least"]);
    terminal.wait_for("1 of 3 rejected").press("jj").wait_for("rule at contacts.dtd:7");
    terminal.press("nn").wait_for("step 2 of").press("p").wait_for("step 1 of");
    terminal.press(END).wait_for("officephone?").press("wnew.dtd\r").wait_for("Wrote new.dtd");
    assert!(terminal.press("q").ends_restored().success());

    let saved = folder.path().join("new.dtd");
    let from_command =
        Command::new(binary()).args(["evolve", "--strategy", "least", SCHEMA, DOCUMENTS]).output();
    assert_eq!(fs::read(&saved).unwrap(), from_command.unwrap().stdout);
    assert!(
        Command::new(binary())
            .arg("check")
            .arg(saved)
            .arg(DOCUMENTS)
            .output()
            .unwrap()
            .status
            .success()
    );
}

#[test]
fn the_output_option_is_where_w_offers_to_write() {
    let folder = tempfile::tempdir().unwrap();
    let mut terminal = open(folder.path(), &["convert", SCHEMA, "-i", "-o", "out.rtg"]);
    terminal.wait_for("convert").press("w\r").wait_for("Wrote out.rtg").press("q").ends_restored();
    assert!(fs::read_to_string(folder.path().join("out.rtg")).unwrap().contains("contact["));
}

const DTD: &str = "<!ELEMENT a (b)>\n\n<!ELEMENT b (#PCDATA)>\n";

#[test]
fn an_edit_from_outside_survives_w() {
    let scratch = Scratch::with(&[("s.dtd", DTD), ("d.xml", "<a><b/><c/></a>")]);
    let mut terminal = open(&scratch.path(""), &["evolve", "s.dtd", "d.xml", "-i"]);
    terminal.wait_for("rejected");
    let theirs = format!("<!-- from outside -->\n{DTD}");
    scratch.write("s.dtd", &theirs);
    terminal.press("ws.dtd\r").wait_for("s.dtd has changed since it was read");
    assert_eq!(scratch.read("s.dtd"), theirs);

    terminal.wait_for("s.dtd has changed on the disk").press("\x03C");
    terminal.wait_for("+ <!-- from outside -->").press("qR").wait_for("Reloaded");
    terminal.press("w\r").wait_for("Overwrite it?").press("y").wait_for("Wrote s.dtd");
    assert!(terminal.press("q").ends_restored().success());
    assert!(scratch.read("s.dtd").starts_with("<!-- from outside -->\n"));
    scratch.run("check s.dtd d.xml").exits(0);
}

#[test]
fn the_users_editor_gets_the_keyboard_and_its_edit_is_read() {
    let editor = "echo \"at $1 $2\"; read -r name; echo \"<!ELEMENT $name EMPTY>\" >> \"$2\"";
    let scratch = Scratch::with(&[("s.dtd", DTD), ("my editor", editor)]);
    let mut command = CommandBuilder::new(binary());
    command.arg("s.dtd");
    command.cwd(scratch.path(""));
    command.env_remove("VISUAL");
    command.env("EDITOR", "sh 'my editor'");
    let mut terminal = Terminal::spawn(command, (80, 24));
    terminal.wait_for("2 rules").press("1JE").wait_for("at +3 ./s.dtd");
    terminal.press("fresh\r").wait_for("Reloaded").wait_for("fresh[");
    assert!(terminal.press("q").ends_restored().success());
}

#[test]
fn a_signal_restores_the_terminal() {
    for signal in ["TERM", "HUP", "INT"] {
        let mut terminal = open(Path::new("/"), &[SCHEMA]);
        let id = terminal.wait_for("step 0").process_id();
        let kill = Command::new("sh").args(["-c", &format!("kill -{signal} {id}")]).status();
        assert!(kill.unwrap().success());
        assert!(!terminal.ends_restored().success());
    }
}

#[test]
fn a_malformed_schema_is_reported_on_the_restored_terminal() {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("bad.dtd"), "<!ELEMENT a (b,>").unwrap();
    let mut terminal = open(folder.path(), &["bad.dtd"]);
    assert_eq!(terminal.ends_restored().exit_code(), 2);
    terminal.wait_for("bad.dtd:1:16");
}

#[test]
fn without_a_terminal_it_names_the_command_to_use() {
    let output = Command::new(binary()).args([SCHEMA, DOCUMENTS]).output().unwrap();
    assert_eq!((output.status.code(), output.stdout.len()), (Some(2), 0));
    assert!(String::from_utf8_lossy(&output.stderr).contains("hedgerow evolve"));
}
