//! From the paths on the command line to the files to grade.

use std::io;
use std::path::{Path, PathBuf};

use ignore::WalkBuilder;
use rustc_hash::FxHashSet;
use tabulam_syntax::ReadError;
use tabulam_syntax::queries::{Db, SourceFile};

use super::Spec;
use crate::db;
use crate::session::Session;
use crate::status::Status;

/// One student's file.
pub(crate) struct Submission {
    /// Its path, as it was given or found.
    pub(super) name: String,
    pub(super) file: SourceFile,
}

/// The submissions at `paths`, in order. A path that cannot be read is reported, and sets the status.
pub(crate) fn find_submissions(
    session: &mut Session,
    spec: &Spec,
    paths: &[PathBuf],
) -> io::Result<(Vec<Submission>, Status)> {
    let (mut found, mut unreadable) = (Vec::new(), Vec::new());
    for path in paths {
        if path.is_dir() {
            let files = search(path, spec.language.profile().program_extension, &mut unreadable);
            // The specification and its reference solution may lie among the submissions.
            found.extend(
                files.into_iter().filter(|path| !spec.files.contains(&session.db.source(path))),
            );
        } else if let Err(ReadError::Unreadable(reason)) = session.db.source(path).text(&session.db)
        {
            unreadable.push(format!("{}: {reason}", path.display()));
        } else {
            found.push(path.clone());
        }
    }
    unreadable
        .iter()
        .try_for_each(|what| session.remark(format_args!("error: cannot read {what}")))?;

    let mut seen = FxHashSet::default();
    found.retain(|path| seen.insert(path.clone()));
    let submissions = found.iter().map(|path| {
        let db: &mut db::Database = &mut session.db;
        // Whatever its name says, it is in the language of the specification.
        let file = db.overlay(path, Some(spec.language), db.source(path).text(db).clone());
        db.call(file, path);
        Submission { name: path.to_string_lossy().into(), file }
    });
    Ok((submissions.collect(), if unreadable.is_empty() { Status::Success } else { Status::Usage }))
}

/// No ignore file counts here: a course often keeps its submissions out of git, and a student's own
/// `.gitignore` must not hide their work.
fn search(folder: &Path, extension: &str, unreadable: &mut Vec<String>) -> Vec<PathBuf> {
    let mut files = Vec::new();
    for entry in WalkBuilder::new(folder).standard_filters(false).hidden(true).build() {
        match entry.map(ignore::DirEntry::into_path) {
            Ok(path) if path.extension().is_some_and(|own| own.eq_ignore_ascii_case(extension)) => {
                files.extend(Some(path).filter(|path| !path.is_dir()));
            }
            Ok(_) => {}
            Err(error) => unreadable.push(error.to_string()),
        }
    }
    files.sort_unstable_by(|a, b| a.as_os_str().cmp(b.as_os_str()));
    files
}
