//! New content, complete and on the disk beside the file that it will replace.

use std::fs::{self, Metadata};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use tempfile::{NamedTempFile, TempPath};

use super::Written;
use crate::base::{Diagnostic, Error, Result};

/// A chain of symbolic links that is longer than this is a loop.
const MOST_LINKS: usize = 40;

pub struct Staged {
    /// As the user named it.
    path: PathBuf,
    /// Where the symbolic links lead.
    target: PathBuf,
    /// `None` once it is committed.
    content: Option<Content>,
    old: Old,
    warnings: Vec<Diagnostic>,
}

enum Content {
    Beside(TempPath),
    /// A device or a pipe cannot be replaced, only written to.
    ForStream(Vec<u8>),
}

/// What a commit replaces.
enum Old {
    Absent,
    NotKept,
    Kept(TempPath),
}

impl Staged {
    /// The new file has the owner, the mode and the extended attributes of the old one.
    pub fn new(path: &Path, bytes: &[u8]) -> Result<Staged> {
        let failed = |error| Error::writing(path, error);
        let existing = fs::metadata(path).ok();
        let mut staged = Staged {
            path: path.to_owned(),
            target: path.to_owned(),
            content: None,
            old: if existing.is_some() { Old::NotKept } else { Old::Absent },
            warnings: Vec::new(),
        };
        if existing.as_ref().is_some_and(|existing| !existing.is_file()) {
            staged.content = Some(Content::ForStream(bytes.to_owned()));
            return Ok(staged);
        }
        staged.target = behind_links(path).map_err(failed)?;
        // Opened by hand, so that a new file gets the usual permissions and not a temporary file's.
        let mut file = staged.beside(|path| fs::File::create_new(path)).map_err(failed)?;
        if let Some(existing) = &existing {
            // The content must never be open to more people than the old file was.
            file.as_file().set_permissions(existing.permissions()).map_err(failed)?;
        }
        file.as_file_mut().write_all(bytes).map_err(failed)?;
        if let Some(existing) = &existing {
            staged.inherit(existing, file.as_file())?;
        }
        file.as_file().sync_all().map_err(failed)?;
        staged.content = Some(Content::Beside(file.into_temp_path()));
        Ok(staged)
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    /// Keeps the old file under a second name, so that [`Staged::restore`] can put it back.
    pub fn keep_old(&mut self) -> Result<()> {
        if matches!((&self.old, &self.content), (Old::NotKept, Some(Content::Beside(_)))) {
            let linked = self.beside(|path| fs::hard_link(&self.target, path));
            // Not every file system has hard links.
            let kept = linked.or_else(|_| self.beside(|path| copy_new(&self.target, path)));
            let kept = kept.map_err(|error| Error::writing(&self.path, error))?;
            self.old = Old::Kept(kept.into_temp_path());
        }
        Ok(())
    }

    pub fn commit(&mut self) -> Result<()> {
        let outcome = match self.content.take() {
            Some(Content::Beside(file)) => file.persist(&self.target).map_err(io::Error::from),
            Some(Content::ForStream(bytes)) => fs::write(&self.path, bytes),
            None => Ok(()),
        };
        outcome.map_err(|error| Error::writing(&self.path, error))
    }

    /// Undoes the commit.
    pub fn restore(&mut self) -> io::Result<()> {
        match std::mem::replace(&mut self.old, Old::NotKept) {
            Old::Absent => fs::remove_file(&self.target),
            Old::Kept(old) => Ok(old.persist(&self.target)?),
            Old::NotKept => Err(io::ErrorKind::Unsupported.into()),
        }
    }

    pub fn into_written(self) -> Written {
        Written { file: self.path, warnings: self.warnings }
    }

    fn beside<F>(&self, make: impl FnMut(&Path) -> io::Result<F>) -> io::Result<NamedTempFile<F>> {
        let folder = self.target.parent().unwrap_or(&self.target);
        tempfile::Builder::new().prefix(".hedgerow-").suffix(".tmp").make_in(folder, make)
    }

    #[cfg(unix)]
    fn inherit(&mut self, old: &Metadata, file: &fs::File) -> Result<()> {
        use std::os::unix::fs::{MetadataExt, fchown};
        use xattr::FileExt;

        let failed = |error| Error::writing(&self.path, error);
        let name = self.path.display();
        let new = file.metadata().map_err(failed)?;
        let (user, group) = (old.uid(), old.gid());
        if (new.uid(), new.gid()) != (user, group) && fchown(file, Some(user), Some(group)).is_err()
        {
            let fault = format!("{name} cannot be replaced and keep its owner, {user}:{group}");
            let help = "run the command as that user, or write the result to another file";
            return Err(Error::refused(Diagnostic::error(fault).with_help(help)));
        }
        // Access control lists are among these. A file system that has none lists none.
        for attribute in xattr::list(&self.target).into_iter().flatten() {
            let copied = xattr::get(&self.target, &attribute)
                .and_then(|value| file.set_xattr(&attribute, &value.unwrap_or_default()));
            if let Err(error) = copied {
                let lost =
                    format!("{name} has lost its attribute {}: {error}", attribute.display());
                self.warnings.push(Diagnostic::warning(lost));
            }
        }
        // A change of owner clears the set-user-ID and set-group-ID bits.
        file.set_permissions(old.permissions()).map_err(failed)?;
        if old.nlink() > 1 {
            let broken = format!("other hard links to {name} still have the old text");
            self.warnings.push(Diagnostic::warning(broken));
        }
        Ok(())
    }

    #[cfg(not(unix))]
    fn inherit(&mut self, _: &Metadata, _: &fs::File) -> Result<()> {
        Ok(())
    }
}

/// The file that `path` stands for, which need not exist.
fn behind_links(path: &Path) -> io::Result<PathBuf> {
    let mut target = std::path::absolute(path)?;
    for _ in 0..MOST_LINKS {
        let Ok(next) = fs::read_link(&target) else { return Ok(target) };
        target.pop();
        target.push(next);
    }
    Err(io::Error::other("its symbolic links form a loop"))
}

fn copy_new(from: &Path, to: &Path) -> io::Result<()> {
    fs::File::create_new(to)?;
    fs::copy(from, to).map(drop)
}
