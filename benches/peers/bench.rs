//! A scratch folder, timed runs in it, and figures held against their targets.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Output, Stdio};
use std::time::Instant;

use tempfile::TempDir;

pub const DOCBOOK: &str = "/usr/share/xml/docbook/schema/dtd";

/// The binary under test: `HEDGEROW` if that is set, so that another build can be measured.
pub fn hedgerow() -> String {
    std::env::var("HEDGEROW").unwrap_or_else(|_| env!("CARGO_BIN_EXE_hedgerow").to_owned())
}

/// A path under the corpus, which must be there.
pub fn corpus(path: &str) -> String {
    let path = format!("{}/../shared/corpus/{path}", env!("CARGO_MANIFEST_DIR"));
    assert!(Path::new(&path).exists(), "{path} is missing");
    path
}

pub struct Bench {
    folder: TempDir,
    missed: usize,
}

/// What a figure must be.
#[derive(Clone, Copy)]
pub enum Target {
    AtLeast(f64),
    AtMost(f64),
    /// The figure only gives the scale of others.
    None,
}

impl Bench {
    pub fn new() -> Bench {
        Bench { folder: tempfile::tempdir().unwrap(), missed: 0 }
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), content).unwrap();
    }

    /// Runs a command line, whose words hold no spaces, and requires it to exit with `status`.
    pub fn run(&self, line: &str, status: i32) -> Output {
        let binary = hedgerow();
        let mut words =
            line.split_whitespace().map(|word| if word == "hedgerow" { &binary } else { word });
        let mut command = Command::new(words.next().unwrap());
        command.args(words).current_dir(self.folder.path()).stdin(Stdio::null());
        let output = command.output().unwrap_or_else(|error| panic!("cannot run {line}: {error}"));
        assert_eq!(
            output.status.code(),
            Some(status),
            "{line}\n{}",
            String::from_utf8_lossy(&output.stderr)
        );
        output
    }

    /// The shortest of `runs` wall-clock times, in seconds.
    pub fn seconds(&self, line: &str, status: i32, runs: usize) -> f64 {
        let timed = |_| {
            let start = Instant::now();
            self.run(line, status);
            start.elapsed().as_secs_f64()
        };
        (0..runs).map(timed).fold(f64::INFINITY, f64::min)
    }

    /// The user and system time of one run on all its threads, which other programs barely affect.
    #[cfg(unix)]
    pub fn processor_seconds(&self, line: &str, status: i32) -> f64 {
        use nix::sys::resource::{UsageWho, getrusage};
        use nix::sys::time::TimeValLike;
        let microseconds = || {
            let usage = getrusage(UsageWho::RUSAGE_CHILDREN).unwrap();
            (usage.user_time() + usage.system_time()).num_microseconds()
        };
        let before = microseconds();
        self.run(line, status);
        (microseconds() - before) as f64 / 1e6
    }

    /// The peak resident memory of one run, in megabytes, from GNU time.
    pub fn peak_megabytes(&self, line: &str, status: i32) -> f64 {
        self.run(&format!("/usr/bin/time --quiet -f %M -o peak.txt {line}"), status);
        fs::read_to_string(self.path("peak.txt")).unwrap().trim().parse::<f64>().unwrap() * 1024.0
            / 1e6
    }

    pub fn report(&mut self, what: &str, figure: f64, target: Target) {
        let (met, goal) = match target {
            Target::AtLeast(least) => (figure >= least, format!("at least {least}")),
            Target::AtMost(most) => (figure <= most, format!("at most {most}")),
            Target::None => (true, String::new()),
        };
        self.missed += usize::from(!met);
        println!("  {what:<62} {figure:>9.3}  {goal}{}", if met { "" } else { "  MISSED" });
    }

    pub fn missed(&self) -> usize {
        self.missed
    }
}
