use std::os::unix::fs::{PermissionsExt, symlink};

use tempfile::TempDir;

use super::*;

/// A folder with these files, each of which holds `old`.
fn folder_with<const N: usize>(names: [&str; N]) -> (TempDir, [PathBuf; N]) {
    let folder = tempfile::tempdir().unwrap();
    let paths = names.map(|name| folder.path().join(name));
    paths.iter().for_each(|path| fs::write(path, "old").unwrap());
    (folder, paths)
}

fn replace(path: &Path, log: &ReadLog) -> Result<Vec<Written>> {
    together(&[(path.to_owned(), b"new".to_vec())], Role::InPlace, log)
}

fn text(path: &Path) -> String {
    fs::read_to_string(path).unwrap()
}

#[test]
fn a_link_stays_a_link_and_its_target_keeps_its_mode() {
    let (folder, [target]) = folder_with(["target"]);
    let link = folder.path().join("link");
    fs::set_permissions(&target, fs::Permissions::from_mode(0o640)).unwrap();
    symlink("target", &link).unwrap();
    atomically(&link, b"new").unwrap();
    assert!(link.is_symlink());
    assert_eq!(text(&target), "new");
    assert_eq!(fs::metadata(&target).unwrap().permissions().mode() & 0o777, 0o640);
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 2);
    assert!(spare_inputs(&link, [target.as_path()]).is_err());
}

#[test]
fn a_file_that_changed_or_went_since_it_was_read_is_left_alone() {
    for log in [ReadLog::default(), ReadLog::watching()] {
        let (_folder, [edited, removed]) = folder_with(["edited", "removed"]);
        log.note(&edited);
        log.note(&removed);
        fs::write(&edited, "theirs").unwrap();
        fs::remove_file(&removed).unwrap();
        for path in [&edited, &removed] {
            assert!(replace(path, &log).unwrap_err().to_string().contains("has changed since"));
        }
        assert_eq!((text(&edited).as_str(), removed.exists()), ("theirs", false));
    }
}

#[test]
fn a_change_while_the_files_are_written_out_stops_them_all() {
    let (folder, [first, second]) = folder_with(["first", "second"]);
    let log = ReadLog::default();
    log.note(&second);
    let mut batch = Batch::new(Role::InPlace, &log);
    batch.add(&first, b"new").unwrap();
    batch.add(&second, b"new").unwrap();
    fs::write(&second, "theirs").unwrap();
    assert!(batch.commit().is_err());
    assert_eq!([text(&first), text(&second)], ["old", "theirs"]);
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 2);
}

#[test]
fn a_watched_file_may_be_saved_unchanged_and_be_written_twice() {
    let (_folder, [file, copy]) = folder_with(["file", "copy"]);
    let log = ReadLog::watching();
    log.note(&file);
    fs::rename(copy, &file).unwrap();
    assert!(replace(&file, &log).is_ok() && replace(&file, &log).is_ok());
    assert!(log.changed().is_empty());
}

#[test]
fn when_a_later_file_fails_the_earlier_ones_are_put_back() {
    let (folder, [first, last]) = folder_with(["first", "last"]);
    let (added, log) = (folder.path().join("added"), ReadLog::default());
    let mut batch = Batch::new(Role::InPlace, &log);
    for path in [&first, &added, &last] {
        batch.add(path, b"new").unwrap();
    }
    fs::remove_file(&last).unwrap();
    fs::create_dir(&last).unwrap();
    assert!(batch.commit().unwrap_err().to_string().contains("last"));
    assert_eq!((text(&first).as_str(), added.exists()), ("old", false));
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 2);
}

#[test]
fn a_read_only_file_is_not_replaced() {
    let (_folder, [file]) = folder_with(["file"]);
    fs::set_permissions(&file, fs::Permissions::from_mode(0o444)).unwrap();
    assert!(replace(&file, &ReadLog::default()).unwrap_err().to_string().contains("read-only"));
    assert!(atomically(&file, b"new").is_err());
    assert_eq!(text(&file), "old");
}

#[test]
fn a_batch_that_was_killed_between_its_files_can_be_finished() {
    let (folder, paths) = folder_with(["first", "second", "third"]);
    let (all, log) = (paths.each_ref().map(PathBuf::as_path), ReadLog::default());
    let mut batch = Batch::new(Role::InPlace, &log);
    all.iter().for_each(|path| batch.add(path, b"new").unwrap());
    batch.keep_old().unwrap();
    Journal::begin(&batch.files).unwrap();
    batch.files[0].commit().unwrap();
    // A killed process tidies nothing up.
    std::mem::forget(batch);

    let finish = |files: &[&Path]| Journal::left_among(files)?.remove(0).finish();
    assert!(finish(&all[..2]).unwrap_err().to_string().contains("interrupted"));
    fs::write(all[2], "theirs").unwrap();
    assert!(finish(&all).is_err());
    assert_eq!(all.map(text), ["new", "old", "theirs"]);
    fs::write(all[2], "old").unwrap();
    assert_eq!(finish(&all).unwrap().len(), 2);
    assert_eq!(all.map(text), ["new"; 3]);
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 3);
}
