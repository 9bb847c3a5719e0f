//! Rewriting many documents, and writing those that belong together all at once or not at all.

use std::collections::BTreeMap;
use std::fs;
use std::path::Path;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::batch::{Target, in_lanes, weight};
use super::groups::{Group, groups};
use super::input::FileText;
use super::{Concluded, DocumentReport, Reader, Reason, Remarks, Rewriting, Status, diff};
use crate::base::{Diagnostic, Error, Result, Severity};
use crate::document::Rewritten;
use crate::engine::Algorithm;
use crate::job::documents::Document;
use crate::job::write::{self, Batch, File, Journal, Role, Written};

/// What is done with one result.
#[derive(Clone, Debug)]
pub enum Delivery {
    Write(Target),
    /// Its diff goes into the report, with what would stop a write to the target.
    DryRun(Option<Target>),
    /// Only the report is wanted.
    Nothing,
}

/// One file of a group after the rewriting.
struct Member {
    report: DocumentReport,
    /// Its new text, unless it is refused.
    result: Option<FileText>,
    /// The way to its new text and its chapters, and whether it has none.
    run: Option<Rewritten>,
    is_alone: bool,
}

/// The members of a group, by the indices of their documents.
type Members = BTreeMap<usize, Member>;

/// Finishes the books that a killed run left half replaced, or fails if that is not what is asked.
pub fn finish_interrupted(documents: &[Document], deliveries: &[Delivery]) -> Result<Vec<Written>> {
    let is_in_place =
        matches!(deliveries, [Delivery::Write(Target { role: Role::InPlace, .. }), ..]);
    let mut written = Vec::new();
    for journal in
        Journal::left_among(&Vec::from_iter(documents.iter().filter_map(Document::path)))?
    {
        if !is_in_place {
            return Err(journal.obstacle("`migrate --in-place` finishes it"));
        }
        written.extend(journal.finish()?);
    }
    Ok(written)
}

/// Makes the folders that a file at `path` needs.
pub fn make_room(path: &Path) -> Result<()> {
    let folder = path.parent().unwrap_or(path);
    fs::create_dir_all(folder).map_err(|error| Error::writing(folder, error))
}

fn unwatched<A: Algorithm>(run: A) -> Result<A> {
    Ok(run.finished())
}

/// Rewrites and delivers each document, on several threads.
pub fn rewrite_all<R: Rewriting>(
    rewriting: &R,
    documents: &[Document],
    deliveries: &[Delivery],
) -> Result<Vec<DocumentReport>> {
    let progress = &rewriting.reader().settings.progress;
    progress.expect(documents.iter().map(Document::size).sum());
    let weights: Vec<u64> = documents.iter().map(weight).collect();
    let groups = groups(documents, &weights, rewriting.reader());
    let weigh = |group: &Group| group.members.iter().map(|&index| weights[index]).sum();
    let reports = in_lanes(&Vec::from_iter(groups.iter().map(weigh)), |index| {
        let group = &groups[index];
        let reports =
            deliver(rewriting, conclude(rewriting, group, documents, unwatched).ok()?, deliveries);
        let bytes = group.members.iter().map(|&index| documents[index].size()).sum();
        progress.advance(bytes).ok().map(|()| reports)
    });
    progress.carry_on()?;
    Ok(BTreeMap::from_iter(reports.into_iter().flatten()).into_values().collect())
}

/// The same one after the other, with `drain` to take the steps.
pub fn rewrite_in_turn<R: Rewriting, E>(
    rewriting: &R,
    documents: &[Document],
    deliveries: &[Delivery],
    drain: impl Fn(R::Run) -> Result<R::Run, E>,
) -> Result<Vec<DocumentReport>, E> {
    let mut reports = BTreeMap::new();
    for group in grouped(rewriting.reader(), documents) {
        reports.extend(deliver(
            rewriting,
            conclude(rewriting, &group, documents, &drain)?,
            deliveries,
        ));
    }
    Ok(reports.into_values().collect())
}

/// The files for the documents that are not refused, for a front that asks before it writes.
pub fn files<R: Rewriting>(
    rewriting: &R,
    documents: &[Document],
    targets: &[Target],
) -> Result<Vec<File>> {
    let mut files = Vec::new();
    for group in grouped(rewriting.reader(), documents) {
        for (index, member) in conclude(rewriting, &group, documents, unwatched)? {
            member.with_bytes(|bytes| {
                files.push((targets[index].path.clone(), bytes.to_vec()));
                Ok(())
            })?;
        }
    }
    rewriting.reader().settings.progress.carry_on()?;
    Ok(files)
}

fn grouped(reader: &Reader, documents: &[Document]) -> Vec<Group> {
    groups(documents, &Vec::from_iter(documents.iter().map(weight)), reader)
}

/// Rewrites each book of a group. Unless all succeed, no member has a result.
fn conclude<R: Rewriting, E>(
    rewriting: &R,
    group: &Group,
    documents: &[Document],
    drain: impl Fn(R::Run) -> Result<R::Run, E>,
) -> Result<Members, E> {
    let (mut members, mut obstacle) = (Members::new(), None);
    for book in &group.books {
        let files: Vec<&Document> = book.iter().map(|&index| &documents[index]).collect();
        let concluded = rewriting.rewrite(files[0], &files[1..], &drain)?;
        if concluded.result.is_none() {
            obstacle = Some(format!("{} is not {}", files[0].name(), R::CHANGED.word()));
        }
        for (&index, member) in book.iter().zip(Member::all_of(concluded, &files, R::CHANGED)) {
            let text = |member: &Member| member.result.as_ref().map(|file| file.text.clone());
            match members.get(&index) {
                Some(earlier) if index != book[0] => {
                    if obstacle.is_none() && text(earlier) != text(&member) {
                        let name = documents[index].name();
                        obstacle = Some(format!(
                            "two documents pull in {name}, and need it changed in different ways"
                        ));
                    }
                }
                _ => _ = members.insert(index, member),
            }
        }
    }
    if let Some(obstacle) = obstacle {
        members.values_mut().for_each(|member| member.hold_back(&obstacle));
    }
    Ok(members)
}

/// Writes the results of a group, or their diffs into the reports.
fn deliver<R: Rewriting>(
    rewriting: &R,
    mut members: Members,
    deliveries: &[Delivery],
) -> Vec<(usize, DocumentReport)> {
    if let Err((failed, error)) = try_to_deliver(rewriting, &mut members, deliveries) {
        let obstacle = format!("{} cannot be written", members[&failed].report.file);
        for (&index, member) in &mut members {
            if index == failed {
                member.report = member.report.clone().failing(&error);
            } else {
                member.hold_back(&obstacle);
            }
        }
    }
    members.into_iter().map(|(index, member)| (index, member.report)).collect()
}

/// The error comes with the index of the member that it is about.
fn try_to_deliver<R: Rewriting>(
    rewriting: &R,
    members: &mut Members,
    deliveries: &[Delivery],
) -> Result<(), (usize, Error)> {
    let mut needs_record = false;
    for (&index, member) in members.iter() {
        if let Delivery::Write(Target { role: Role::InPlace, .. }) = deliveries[index]
            && let (Some(file), Some(run)) = (&member.result, &member.run)
            && run.is_changed()
        {
            needs_record |=
                rewriting.would_apply_again(&file.document, run).map_err(|error| (index, error))?;
        }
    }
    let (mut batch, mut staged) = (None, Vec::new());
    for (&index, member) in members.iter_mut() {
        let outcome = match &deliveries[index] {
            Delivery::Write(target) if member.goes_to(target) => {
                staged.push((index, target));
                let log = &rewriting.reader().settings.read_log;
                let batch = batch.get_or_insert_with(|| Batch::new(target.role, log));
                make_room(&target.path)
                    .and_then(|()| member.with_bytes(|bytes| batch.add(&target.path, bytes)))
            }
            Delivery::Write(_) => Ok(()),
            Delivery::DryRun(target) => rehearse(rewriting, member, target.as_ref()),
            Delivery::Nothing => member.check_encoding(),
        };
        outcome.map_err(|error| (index, error))?;
    }
    let (Some(batch), Some(&(first, target))) = (batch, staged.first()) else { return Ok(()) };
    let written = match target.role {
        Role::Output => batch.commit(),
        Role::InPlace if needs_record => {
            record(rewriting, members).and_then(|()| batch.commit_with_journal())
        }
        Role::InPlace => batch.commit_with_journal(),
    };
    let written = written.map_err(|error| (first, error))?;
    let mut outputs = FxHashMap::<Arc<str>, Arc<str>>::default();
    for ((index, _), written) in staged.into_iter().zip(written) {
        let Some(Member { report, .. }) = members.get_mut(&index) else { continue };
        let output: Arc<str> = written.file.to_string_lossy().into();
        outputs.insert(report.file.clone(), output.clone());
        (report.output, report.warnings.places) = (Some(output), written.warnings);
    }
    let blanks = members.values_mut().flat_map(|member| &mut member.report.blanks.places);
    for place in blanks.filter_map(|blank| blank.location.as_mut()) {
        place.file = outputs.get(&place.file).unwrap_or(&place.file).clone();
    }
    Ok(())
}

/// Does all that the real run does with `member` short of writing, and notes its diff.
fn rehearse<R: Rewriting>(
    rewriting: &R,
    member: &mut Member,
    target: Option<&Target>,
) -> Result<()> {
    let (Some(new), log) = (&member.result, &rewriting.reader().settings.read_log) else {
        return Ok(());
    };
    member.check_encoding()?;
    if let Some(target) = target.filter(|target| member.goes_to(target)) {
        write::foresee(&target.path, target.role, log)?;
    }
    if !member.report.status.is_changed() {
        return Ok(());
    }
    if let (None, Some(path)) = (target, new.document.path())
        && let Err(error) = write::foresee(path, Role::InPlace, log)
    {
        let mut warning = error.diagnostic();
        warning.message = format!("--in-place would fail: {}", warning.message);
        member.report.warnings = Remarks::of(Diagnostic { severity: Severity::Warning, ..warning });
    }
    let run = member.run.as_ref().filter(|_| member.is_alone);
    member.report.diff =
        Some(diff::diff(&rewriting.reader().file(&new.document)?, &new.text, run)?);
    Ok(())
}

/// Notes the changed members in their records, so that a later run can tell that they are done.
fn record<R: Rewriting>(rewriting: &R, members: &mut Members) -> Result<()> {
    for Member { report, result, .. } in members.values_mut() {
        if report.status.is_changed()
            && let Some(file) = result
            && let Some(path) = file.document.path()
        {
            report.noted_in =
                rewriting.record(path, &file.text)?.map(|record| record.to_string_lossy().into());
        }
    }
    Ok(())
}

impl Member {
    /// A member for each of the `files` of one book. The first has the book's remarks.
    fn all_of(concluded: Concluded, files: &[&Document], changed: Status) -> Vec<Member> {
        let Concluded { report, result, rewritten: mut run } = concluded;
        let status = if report.status == Status::Done { Status::Done } else { Status::Unchanged };
        let part_of = Some(report.file.clone());
        let chapter = |file: &&Document| DocumentReport {
            status,
            part_of: part_of.clone(),
            ..DocumentReport::new(file)
        };
        let reports = [report].into_iter().chain(files[1..].iter().map(chapter));
        let member = |(index, mut report): (usize, DocumentReport)| {
            if result.as_ref().is_some_and(|book| book.changed[index]) {
                report.status = changed;
            }
            let result = result.as_ref().map(|book| book.files[index].clone());
            Member { report, result, run: run.take(), is_alone: files.len() == 1 }
        };
        reports.enumerate().map(member).collect()
    }

    /// Takes the result away because of another member, unless there is a reason of its own.
    fn hold_back(&mut self, obstacle: &str) {
        self.result = None;
        if !matches!(self.report.status, Status::Refused | Status::Failed | Status::Undecided) {
            let report = DocumentReport {
                blanks: Remarks::default(),
                diff: None,
                repairs: None,
                ..self.report.clone()
            };
            self.report =
                report.refusing(Reason::Together, Remarks::of(Diagnostic::error(obstacle)));
        }
    }

    /// In place, a file that does not change is not touched.
    fn goes_to(&self, target: &Target) -> bool {
        self.result.is_some() && (target.role == Role::Output || self.report.status.is_changed())
    }

    /// Passes the bytes of the result, if there is one, to `write`.
    fn with_bytes(&self, write: impl FnOnce(&[u8]) -> Result<()>) -> Result<()> {
        let Some(FileText { document, text, packaging }) = &self.result else { return Ok(()) };
        match document.path() {
            Some(own) if !self.report.status.is_changed() => {
                write(&fs::read(own).map_err(|error| Error::reading(own, error))?)
            }
            _ => packaging.pack(text, write),
        }
    }

    /// Fails if the encoding of the file cannot hold its new text.
    fn check_encoding(&self) -> Result<()> {
        match &self.result {
            Some(FileText { text, packaging, .. })
                if self.report.status.is_changed() && packaging.encoding != Default::default() =>
            {
                packaging.encoding.encode(text).map(drop)
            }
            _ => Ok(()),
        }
    }
}
