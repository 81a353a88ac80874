//! `check --watch`: one live database, checked again whenever the disk comes to differ from it.

use std::time::Duration;

use anyhow::{Result, bail};

use super::monitor::{Changes, Monitor};
use super::sources::Entry;
use super::{Checker, Files, Printer, Sources};
use crate::interrupt;
use crate::render::{Format, Style};
use crate::renewal::Renewal;
use crate::session::Session;
use crate::status::Status;

/// How often an idle loop looks for Ctrl-C.
const IDLE: Duration = Duration::from_millis(50);

const CLEAR_SCREEN: &[u8] = b"\x1B[2J\x1B[H";

/// Checks `sources` now and after every change, until Ctrl-C.
pub(crate) fn watch(
    session: &mut Session,
    sources: &Sources,
    checker: &mut Checker,
    style: Style,
) -> Result<Status> {
    if let Some(path) = sources.paths().iter().find(|path| !path.is_file() && !path.is_dir()) {
        bail!("cannot watch {}: there is no such file or folder", path.display());
    }
    let mut monitor = Monitor::new(sources)?;
    let (mut files, mut changes) = (Files::default(), Changes::default());
    let mut renewal: Option<Renewal> = None;
    while !interrupt::requested() {
        if style.format == Format::Rich && session.on_terminal {
            session.out.write_all(CLEAR_SCREEN)?;
        }
        let Changes { texts, mut listing, links_moved } = std::mem::take(&mut changes);
        if links_moved || renewal.as_mut().is_none_or(Renewal::is_due) {
            // The verdicts live on in the checker's cache.
            renewal = Some(Renewal::of(&mut session.db));
            checker.checked.clear();
            monitor.forget_database();
            listing = Some(sources.list());
        } else {
            checker.invalidate(texts.keys().copied());
            texts.into_iter().for_each(|(file, text)| session.db.set_text(file, text));
        }
        if let Some(listing) = listing {
            if listing.entries.iter().any(|entry| matches!(entry, Entry::Named(_))) {
                // These are about to be read again, and may have changed in the meantime.
                checker.checked.clear();
            }
            files = sources.open(&listing, session, checker.jobs)?.0;
            monitor.adopt(listing);
        }

        let db = &session.db;
        let mut printer = Printer::new(&mut *session.out, style, true);
        let summary = checker.check(db, &files, &mut printer, || {
            monitor.gather(db, Duration::ZERO, &mut changes);
            changes.is_empty() && !interrupt::requested()
        })?;
        if summary.interrupted {
            continue;
        }
        printer.summary(&summary)?;
        while changes.is_empty() && !interrupt::requested() {
            monitor.gather(db, IDLE, &mut changes);
        }
    }
    Ok(interrupt::status())
}
