//! Writing files so that each is always wholly old or wholly new.

use std::fs;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

use crate::base::{Diagnostic, Error, Result};
use crate::formats::Revision;

/// Replaces the content of `path`, keeping its permissions and following a symbolic link.
pub fn atomically(path: &Path, bytes: &[u8]) -> Result<()> {
    Staged::new(path, bytes)?.commit()
}

/// Writes several files. None is touched unless all could be written out.
pub fn together(files: &[(PathBuf, Vec<u8>)]) -> Result<()> {
    let staged = files.iter().map(|(path, bytes)| Staged::new(path, bytes));
    staged.collect::<Result<Vec<_>>>()?.into_iter().try_for_each(Staged::commit)
}

/// Writes a schema as `path`, with any files that go beside it. None of `inputs` is overwritten.
pub fn to_file(revision: &Revision, path: &Path, inputs: &[&Path]) -> Result<()> {
    together(&files_at(revision, path, inputs)?)
}

/// What [`to_file`] would write.
pub fn files_at(
    revision: &Revision,
    path: &Path,
    inputs: &[&Path],
) -> Result<Vec<(PathBuf, Vec<u8>)>> {
    let files = revision.files_at(path)?;
    files.iter().try_for_each(|(path, _)| spare_inputs(path, inputs.iter().copied()))?;
    Ok(files)
}

/// Changes the files that hold a schema. None is touched unless all could be written out.
pub fn in_place(revision: &Revision) -> Result<()> {
    let stage = |file: &crate::formats::FileChange| {
        Staged::new(&file.path, &file.encoding.encode(&file.new)?)
    };
    let staged: Vec<Staged> = revision.files.iter().map(stage).collect::<Result<_>>()?;
    staged.into_iter().try_for_each(Staged::commit)
}

/// Refuses an `output` that is one of the `inputs`, under whatever name.
pub fn spare_inputs<'a>(output: &Path, inputs: impl IntoIterator<Item = &'a Path>) -> Result<()> {
    let Ok(target) = output.canonicalize() else { return Ok(()) };
    if inputs.into_iter().any(|input| input.canonicalize().is_ok_and(|input| input == target)) {
        let clash = Diagnostic::error(format!("{} is one of the inputs", output.display()));
        return Err(Error::refused(
            clash.with_help("an input is overwritten only with --in-place"),
        ));
    }
    Ok(())
}

/// New content, complete and on the disk beside the file that it will replace.
struct Staged {
    path: PathBuf,
    content: Content,
}

enum Content {
    Beside {
        file: NamedTempFile,
        target: PathBuf,
    },
    /// A device or a pipe cannot be replaced, only written to.
    ForStream(Vec<u8>),
}

impl Staged {
    fn new(path: &Path, bytes: &[u8]) -> Result<Staged> {
        let content = stage(path, bytes).map_err(|error| Error::writing(path, error))?;
        Ok(Staged { path: path.to_owned(), content })
    }

    fn commit(self) -> Result<()> {
        match self.content {
            Content::Beside { file, target } => {
                file.persist(target).map(drop).map_err(|it| it.error)
            }
            Content::ForStream(bytes) => fs::write(&self.path, bytes),
        }
        .map_err(|error| Error::writing(&self.path, error))
    }
}

fn stage(path: &Path, bytes: &[u8]) -> io::Result<Content> {
    let existing = fs::metadata(path).ok();
    if existing.as_ref().is_some_and(|existing| !existing.is_file()) {
        return Ok(Content::ForStream(bytes.to_owned()));
    }
    let target = if existing.is_some() { path.canonicalize()? } else { std::path::absolute(path)? };
    let folder = target.parent().unwrap_or(&target);
    // Opened by hand, so that a new file gets the usual permissions and not a temporary file's.
    let mut file = tempfile::Builder::new()
        .prefix(".hedgerow-")
        .suffix(".tmp")
        .make_in(folder, |path| fs::File::create_new(path))?;
    if let Some(existing) = existing {
        file.as_file().set_permissions(existing.permissions())?;
    }
    file.as_file_mut().write_all(bytes)?;
    file.as_file().sync_all()?;
    Ok(Content::Beside { file, target })
}

#[cfg(all(test, unix))]
mod tests {
    use std::os::unix::fs::{PermissionsExt, symlink};

    use super::*;

    #[test]
    fn a_link_stays_a_link_and_its_target_keeps_its_mode() {
        let folder = tempfile::tempdir().unwrap();
        let (target, link) = (folder.path().join("target"), folder.path().join("link"));
        fs::write(&target, "old").unwrap();
        fs::set_permissions(&target, fs::Permissions::from_mode(0o640)).unwrap();
        symlink(&target, &link).unwrap();
        atomically(&link, b"new").unwrap();
        assert!(link.is_symlink());
        assert_eq!(fs::read_to_string(&target).unwrap(), "new");
        assert_eq!(fs::metadata(&target).unwrap().permissions().mode() & 0o777, 0o640);
        assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 2);
        assert!(spare_inputs(&link, [target.as_path()]).is_err());
    }
}
