//! Where a new schema goes, and in which format.

use std::path::{Path, PathBuf};

use anyhow::bail;
use clap::Args;
use clap::builder::{PossibleValuesParser, TypedValueParser};

use super::console::Console;
use crate::formats::{Format, Revision};
use crate::job::write::{self, Role};

#[derive(Args)]
pub struct Destination {
    /// Write the schema to FILE, whose extension picks the format [default: standard output]
    #[arg(short, long, value_name = "FILE")]
    pub output: Option<PathBuf>,
    /// The format of the schema, where no extension says
    #[arg(long, value_parser = format_parser(), value_name = "FORMAT")]
    to: Option<Format>,
    /// With .rtg output, let an element have one rule for each path, as in an XSD
    #[arg(long)]
    pub single_type: bool,
}

/// The ways to change a schema where it stands.
#[derive(Args, Default)]
pub struct Amendment {
    /// Print a patch for `patch -p0` in place of the schema
    #[arg(long, conflicts_with = "in_place")]
    diff: bool,
    /// Change the files that hold the schema
    #[arg(long, conflicts_with = "output")]
    in_place: bool,
}

/// `--to` takes the usual extension of a format.
fn format_parser() -> impl TypedValueParser<Value = Format> {
    PossibleValuesParser::new(Format::ALL.map(Format::extension)).try_map(|extension| {
        let mut formats = Format::ALL.into_iter();
        formats.find(|format| format.extension() == extension).ok_or("no such format")
    })
}

impl Destination {
    /// The format that `--to` or the extension of `-o` asks for.
    pub fn asked_format(&self) -> anyhow::Result<Option<Format>> {
        match (self.output.as_deref().and_then(Format::of_path), self.to) {
            (Some(implied), Some(named)) if implied != named => {
                bail!("--to asks for .{} and -o for .{}", named.extension(), implied.extension())
            }
            (implied, named) => Ok(implied.or(named)),
        }
    }

    /// The file that `-o` names, unless that is standard output.
    pub fn file(&self) -> Option<&Path> {
        self.output.as_deref().filter(|path| *path != Path::new("-"))
    }

    /// The format that was asked for, or else `own`, the format of the schema being changed.
    pub fn format(&self, own: Format, amendment: &Amendment) -> anyhow::Result<Format> {
        let format = self.asked_format()?.unwrap_or(own);
        if format != own && (amendment.diff || amendment.in_place) {
            bail!("--diff and --in-place keep a schema's format; use -o to write it in another");
        }
        Ok(format)
    }

    /// Writes `revision`. None of `inputs` is overwritten, except with `--in-place`.
    pub fn write(
        &self,
        revision: &Revision,
        amendment: &Amendment,
        inputs: &[&Path],
        console: &Console,
    ) -> anyhow::Result<()> {
        let files = match self.file() {
            _ if amendment.in_place => revision.files_in_place()?,
            Some(path) if amendment.diff => {
                write::spare_inputs(path, inputs.iter().copied())?;
                vec![(path.to_owned(), revision.patch()?)]
            }
            Some(path) => write::files_at(revision, path, inputs)?,
            None if amendment.diff => return console.emit(&revision.patch()?, &revision.diff()),
            None => {
                revision.require_one_file()?;
                return console.emit(&revision.standalone.bytes()?, &revision.standalone.text);
            }
        };
        console.write_files(&files, if amendment.in_place { Role::InPlace } else { Role::Output })
    }
}
