//! New content, complete and on the disk beside the file that it will replace.

use std::fs::{self, Metadata};
use std::io::{self, Write};
#[cfg(unix)]
use std::os::unix::fs::{MetadataExt, fchown};
use std::path::{Path, PathBuf};

use tempfile::{NamedTempFile, TempPath};

use super::Written;
use crate::base::{Diagnostic, Error, Result};

/// Starts the name of each temporary file.
pub const PREFIX: &str = ".hedgerow-";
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
        // A file that gets its name only when it is complete is no litter after a kill.
        let file = match unnamed::create(staged.folder()) {
            Some(file) => {
                staged.fill(&file, bytes, existing.as_ref())?;
                staged.beside(|path| unnamed::link(&file, path)).map_err(failed)?.into_temp_path()
            }
            None => {
                // Opened by hand, to get the usual permissions and not a temporary file's.
                let file = staged.beside(|path| fs::File::create_new(path)).map_err(failed)?;
                staged.fill(file.as_file(), bytes, existing.as_ref())?;
                file.into_temp_path()
            }
        };
        staged.content = Some(Content::Beside(file));
        Ok(staged)
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    /// Where the new content is, and the old one if it is kept.
    pub fn temporary_files(&self) -> (Option<&Path>, Option<&Path>) {
        let new = if let Some(Content::Beside(new)) = &self.content { Some(&**new) } else { None };
        (new, if let Old::Kept(old) = &self.old { Some(old) } else { None })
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
        tempfile::Builder::new().prefix(PREFIX).suffix(".tmp").make_in(self.folder(), make)
    }

    fn folder(&self) -> &Path {
        self.target.parent().unwrap_or(&self.target)
    }

    fn fill(&mut self, mut file: &fs::File, bytes: &[u8], old: Option<&Metadata>) -> Result<()> {
        let path = self.path.clone();
        let failed = |error| Error::writing(&path, error);
        if let Some(old) = old {
            // The content must never be open to more people than the old file was.
            file.set_permissions(old.permissions()).map_err(failed)?;
        }
        file.write_all(bytes).map_err(failed)?;
        if let Some(old) = old {
            self.inherit(old, file)?;
        }
        file.sync_all().map_err(failed)
    }

    #[cfg(unix)]
    fn inherit(&mut self, old: &Metadata, file: &fs::File) -> Result<()> {
        use xattr::FileExt;

        let failed = |error| Error::writing(&self.path, error);
        let name = self.path.display();
        let new = file.metadata().map_err(failed)?;
        if new.uid() != old.uid() && fchown(file, Some(old.uid()), None).is_err() {
            return Err(not_our_user(&self.path, old));
        }
        if new.gid() != old.gid() && fchown(file, None, Some(old.gid())).is_err() {
            if group_matters(&self.target, old) {
                return Err(not_our_group(&self.path, old));
            }
            let changed = format!("{name} now has the group {}, not {}", new.gid(), old.gid());
            self.warnings.push(Diagnostic::warning(changed));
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

/// Files that have no name yet. Linux has them, on most of its file systems.
#[cfg(target_os = "linux")]
mod unnamed {
    use std::os::fd::AsRawFd;

    use rustix::fs::{AtFlags, CWD, Mode, OFlags, linkat, open};

    use super::*;

    pub fn create(folder: &Path) -> Option<fs::File> {
        let flags = OFlags::TMPFILE | OFlags::WRONLY | OFlags::CLOEXEC;
        let file = open(folder, flags, Mode::from_raw_mode(0o666)).ok()?.into();
        descriptor(&file).exists().then_some(file)
    }

    pub fn link(file: &fs::File, path: &Path) -> io::Result<()> {
        Ok(linkat(CWD, descriptor(file), CWD, path, AtFlags::SYMLINK_FOLLOW)?)
    }

    fn descriptor(file: &fs::File) -> PathBuf {
        format!("/proc/self/fd/{}", file.as_raw_fd()).into()
    }
}

#[cfg(not(target_os = "linux"))]
mod unnamed {
    use super::*;

    pub fn create(_: &Path) -> Option<fs::File> {
        None
    }

    pub fn link(_: &fs::File, _: &Path) -> io::Result<()> {
        Err(io::ErrorKind::Unsupported.into())
    }
}

/// Fails where the folder or the owner of `path` would stop a [`Staged`] file.
#[cfg(unix)]
pub fn foresee(path: &Path) -> Result<()> {
    use rustix::fs::{Access, access};
    use rustix::process::{getegid, geteuid, getgroups};

    let failed = |error: io::Error| Error::writing(path, error);
    let target = behind_links(path).map_err(failed)?;
    let old = fs::metadata(&target).ok();
    match &old {
        Some(old) if old.is_dir() => return Err(failed(io::ErrorKind::IsADirectory.into())),
        Some(old) if !old.is_file() => return Ok(()),
        _ => {}
    }
    // The folders that are missing would be made.
    let folder = target.ancestors().skip(1).find(|folder| folder.exists()).unwrap_or(&target);
    access(folder.join("."), Access::WRITE_OK).map_err(|error| failed(error.into()))?;
    let Some(old) = old.filter(|_| !geteuid().is_root()) else { return Ok(()) };
    let mut groups = getgroups().unwrap_or_default().into_iter().chain([getegid()]);
    if old.uid() != geteuid().as_raw() {
        return Err(not_our_user(path, &old));
    }
    if !groups.any(|group| group.as_raw() == old.gid()) && group_matters(&target, &old) {
        return Err(not_our_group(path, &old));
    }
    Ok(())
}

#[cfg(not(unix))]
pub fn foresee(_: &Path) -> Result<()> {
    Ok(())
}

/// Whether another group would change who may use the file at `path`.
#[cfg(unix)]
fn group_matters(path: &Path, file: &Metadata) -> bool {
    const SET_GROUP_ID: u32 = 0o2000;
    let mode = file.mode();
    let has_access_list = matches!(xattr::get(path, "system.posix_acl_access"), Ok(Some(_)));
    (mode >> 3) & 0o7 != mode & 0o7 || mode & SET_GROUP_ID != 0 || has_access_list
}

#[cfg(unix)]
fn not_our_user(path: &Path, file: &Metadata) -> Error {
    let user = file.uid();
    let fault = format!("{} cannot be replaced and keep its owner, user {user}", path.display());
    let help = "run the command as that user, or write the result to another file";
    Error::refused(Diagnostic::error(fault).with_help(help))
}

#[cfg(unix)]
fn not_our_group(path: &Path, file: &Metadata) -> Error {
    let group = file.gid();
    let fault = format!("{} cannot be replaced and keep its group, {group}", path.display());
    let help = "run the command as a member of that group, or write the result to another file";
    Error::refused(Diagnostic::error(fault).with_help(help))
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
