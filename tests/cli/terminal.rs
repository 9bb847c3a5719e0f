//! The real binary in a pseudo-terminal.
#![cfg(unix)]

use std::fs;
use std::io::{Read, Write};
use std::path::Path;
use std::process::Command;
use std::sync::mpsc::{self, Receiver};
use std::time::Duration;

use portable_pty::{Child, CommandBuilder, ExitStatus, MasterPty, PtySize, native_pty_system};
use vt100::MouseProtocolMode;

const BINARY: &str = env!("CARGO_BIN_EXE_hedgerow");
const SCHEMA: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/samples/contacts/contacts.dtd");
const DOCUMENTS: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/samples/contacts/documents");
const END: &str = "\x1b[F";
/// Only a test that has failed waits this long.
const PATIENCE: Duration = Duration::from_secs(60);

struct Terminal {
    master: Box<dyn MasterPty + Send>,
    child: Box<dyn Child + Send + Sync>,
    keyboard: Box<dyn Write + Send>,
    output: Receiver<Vec<u8>>,
    parser: vt100::Parser,
    /// The line discipline before the program started.
    modes: String,
}

impl Terminal {
    fn run(folder: &Path, arguments: &[&str]) -> Terminal {
        let pty = native_pty_system().openpty(PtySize::default()).unwrap();
        let modes = format!("{:?}", pty.master.get_termios());
        let mut command = CommandBuilder::new(BINARY);
        command.args(arguments);
        command.cwd(folder);
        command.env("TERM", "xterm-256color");
        let child = pty.slave.spawn_command(command).unwrap();
        let (mut reader, (sender, output)) =
            (pty.master.try_clone_reader().unwrap(), mpsc::channel());
        std::thread::spawn(move || {
            let mut bytes = [0; 4096];
            while let Ok(count @ 1..) = reader.read(&mut bytes) {
                sender.send(bytes[..count].to_vec()).ok();
            }
        });
        let (keyboard, parser) = (pty.master.take_writer().unwrap(), vt100::Parser::new(24, 80, 0));
        Terminal { master: pty.master, child, keyboard, output, parser, modes }
    }

    fn press(&mut self, keys: &str) -> &mut Terminal {
        self.keyboard.write_all(keys.as_bytes()).unwrap();
        self
    }

    #[track_caller]
    fn wait_for(&mut self, text: &str) -> &mut Terminal {
        while !self.parser.screen().contents().contains(text) {
            match self.output.recv_timeout(PATIENCE) {
                Ok(bytes) => self.parser.process(&bytes),
                Err(_) => panic!("no {text:?} on\n{}", self.parser.screen().contents()),
            }
        }
        self
    }

    /// Waits for the program to end, and checks that it left the terminal as it found it.
    #[track_caller]
    fn ends_restored(&mut self) -> ExitStatus {
        while let Ok(bytes) = self.output.recv_timeout(PATIENCE) {
            self.parser.process(&bytes);
        }
        let screen = self.parser.screen();
        assert!(!screen.alternate_screen() && !screen.hide_cursor() && !screen.bracketed_paste());
        assert_eq!(screen.mouse_protocol_mode(), MouseProtocolMode::None);
        assert_eq!(format!("{:?}", self.master.get_termios()), self.modes);
        self.child.wait().unwrap()
    }
}

impl Drop for Terminal {
    fn drop(&mut self) {
        if let Ok(None) = self.child.try_wait() {
            self.child.kill().ok();
        }
    }
}

#[test]
fn from_opening_to_the_saved_file() {
    let folder = tempfile::tempdir().unwrap();
    let mut terminal = Terminal::run(folder.path(), &[SCHEMA, DOCUMENTS]);
    terminal.wait_for("1 of 3 rejected").press("jj").wait_for("rule at contacts.dtd:7");
    terminal.press("nn").wait_for("step 2 of").press("p").wait_for("step 1 of");
    terminal.press(END).wait_for("officephone?").press("wnew.dtd\r").wait_for("Wrote new.dtd");
    assert!(terminal.press("q").ends_restored().success());

    let saved = folder.path().join("new.dtd");
    let from_command =
        Command::new(BINARY).args(["evolve", "--strategy", "least", SCHEMA, DOCUMENTS]).output();
    assert_eq!(fs::read(&saved).unwrap(), from_command.unwrap().stdout);
    assert!(
        Command::new(BINARY)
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
    let mut terminal = Terminal::run(folder.path(), &["convert", SCHEMA, "-i", "-o", "out.rtg"]);
    terminal.wait_for("convert").press("w\r").wait_for("Wrote out.rtg").press("q").ends_restored();
    assert!(fs::read_to_string(folder.path().join("out.rtg")).unwrap().contains("contact["));
}

#[test]
fn a_signal_restores_the_terminal() {
    for signal in ["TERM", "HUP", "INT"] {
        let mut terminal = Terminal::run(Path::new("/"), &[SCHEMA]);
        let id = terminal.wait_for("step 0").child.process_id().unwrap();
        let kill = Command::new("sh").args(["-c", &format!("kill -{signal} {id}")]).status();
        assert!(kill.unwrap().success());
        assert!(!terminal.ends_restored().success());
    }
}

#[test]
fn a_malformed_schema_is_reported_on_the_restored_terminal() {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("bad.dtd"), "<!ELEMENT a (b,>").unwrap();
    let mut terminal = Terminal::run(folder.path(), &["bad.dtd"]);
    assert_eq!(terminal.ends_restored().exit_code(), 2);
    terminal.wait_for("bad.dtd:1:16");
}

#[test]
fn without_a_terminal_it_names_the_command_to_use() {
    let output = Command::new(BINARY).args([SCHEMA, DOCUMENTS]).output().unwrap();
    assert_eq!((output.status.code(), output.stdout.len()), (Some(2), 0));
    assert!(String::from_utf8_lossy(&output.stderr).contains("hedgerow evolve"));
}
