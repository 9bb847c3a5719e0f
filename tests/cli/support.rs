//! A scratch folder to run the binary and the outside validators in.

use std::ffi::OsStr;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use tempfile::TempDir;

pub const BINARY: &str = env!("CARGO_BIN_EXE_hedgerow");
pub const DOCBOOK: &str = "/usr/share/xml/docbook/schema/dtd";

/// The binary under test: `HEDGEROW` if that is set, so that an installed one can be tested.
pub fn binary() -> String {
    std::env::var("HEDGEROW").unwrap_or_else(|_| BINARY.to_owned())
}

/// A path under `samples`.
pub fn sample(path: &str) -> String {
    format!("{}/samples/{path}", env!("CARGO_MANIFEST_DIR"))
}

/// A path under `../shared`, which must be there.
pub fn shared(path: &str) -> String {
    let path = format!("{}/../shared/{path}", env!("CARGO_MANIFEST_DIR"));
    assert!(Path::new(&path).exists(), "{path} is missing");
    path
}

pub fn corpus(path: &str) -> String {
    shared(&format!("corpus/{path}"))
}

/// The files under `folder`, sorted.
pub fn files_under(folder: &str) -> Vec<String> {
    let entries = walkdir::WalkDir::new(folder).sort_by_file_name().into_iter().map(Result::unwrap);
    let files = entries.filter(|entry| entry.file_type().is_file());
    files.map(|entry| entry.path().display().to_string()).collect()
}

pub struct Scratch(TempDir);

#[derive(Debug)]
pub struct Run {
    pub status: i32,
    pub stdout: String,
    pub stderr: String,
}

impl Scratch {
    /// A new folder holding these files, given by name and text.
    pub fn with(files: &[(&str, &str)]) -> Scratch {
        let scratch = Scratch(tempfile::tempdir().unwrap());
        files.iter().for_each(|(name, text)| scratch.write(name, text));
        scratch
    }

    /// A new folder holding the inputs of a case in `tests/cases`.
    pub fn of_case(kind: &str, name: &str) -> Scratch {
        let scratch = Scratch::with(&[]);
        scratch.copy(&format!("{}/tests/cases/{kind}/{name}", env!("CARGO_MANIFEST_DIR")), ".");
        scratch
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), content).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        String::from_utf8_lossy(&fs::read(self.path(name)).unwrap()).into_owned()
    }

    /// Copies what is under `folder` to `name`, writable.
    pub fn copy(&self, folder: &str, name: &str) {
        for file in files_under(folder) {
            self.write(&format!("{name}/{}", &file[folder.len()..]), fs::read(&file).unwrap());
        }
    }

    /// Runs Hedgerow with a command line whose words hold no spaces.
    pub fn run(&self, line: &str) -> Run {
        self.hedgerow(line.split_whitespace())
    }

    pub fn hedgerow(&self, arguments: impl IntoIterator<Item = impl AsRef<OsStr>>) -> Run {
        self.execute(&binary(), arguments)
    }

    /// Runs any program in the folder.
    pub fn execute(
        &self,
        program: &str,
        arguments: impl IntoIterator<Item = impl AsRef<OsStr>>,
    ) -> Run {
        let mut command = Command::new(program);
        command.args(arguments).current_dir(self.0.path()).stdin(Stdio::null());
        let output =
            command.output().unwrap_or_else(|error| panic!("cannot run {program}: {error}"));
        let text = |bytes| String::from_utf8_lossy(bytes).into_owned();
        Run {
            status: output.status.code().unwrap_or(-1),
            stdout: text(&output.stdout),
            stderr: text(&output.stderr),
        }
    }

    /// What xmllint has against `document` under `dtd`, or `None` if it is valid without a word.
    ///
    /// xmllint exits 0 on a non-deterministic model, so its messages count as well as its status.
    pub fn xmllint_objection(&self, dtd: &str, document: &str) -> Option<String> {
        let run = self.execute("xmllint", ["--nonet", "--noout", "--dtdvalid", dtd, document]);
        let complains = run.stderr.contains("validity") || run.stderr.contains("determinist");
        (run.status != 0 || complains).then_some(run.stderr)
    }
}

impl Run {
    #[track_caller]
    pub fn exits(self, status: i32) -> Run {
        assert_eq!(self.status, status, "stdout:\n{}\nstderr:\n{}", self.stdout, self.stderr);
        self
    }

    /// Requires `words` on either stream.
    #[track_caller]
    pub fn says(self, words: &str) -> Run {
        let said = self.stdout.contains(words) || self.stderr.contains(words);
        assert!(said, "expected {words:?}\nstdout:\n{}\nstderr:\n{}", self.stdout, self.stderr);
        self
    }

    /// The JSON report, from standard error if a schema or nothing is on standard output.
    #[track_caller]
    pub fn json(&self) -> serde_json::Value {
        let parsed =
            serde_json::from_str(&self.stdout).or_else(|_| serde_json::from_str(&self.stderr));
        parsed.unwrap_or_else(|error| panic!("{error} in {self:?}"))
    }
}
