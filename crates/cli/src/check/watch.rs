//! `check --watch`: another round whenever the disk comes to differ from what was checked.

use std::io::{self, Write};
use std::time::Duration;

use anyhow::{Result, bail};

use super::inventory::Inventory;
use super::monitor::Monitor;
use super::{Checker, Printer, Sources};
use crate::interrupt;
use crate::render::Format;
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
) -> Result<Status> {
    if let Some(path) = sources.paths().iter().find(|path| !path.is_file() && !path.is_dir()) {
        bail!("cannot watch {}: there is no such file or folder", path.display());
    }
    let style = checker.options.style;
    let mut monitor = Monitor::new(sources, &mut checker.inventory);
    let mut has_warned = false;
    while !interrupt::requested() {
        if style.format == Format::Rich && session.on_terminal {
            session.out.write_all(CLEAR_SCREEN)?;
            session.out.flush()?;
            has_warned = false;
        }
        monitor.listing().report(session)?;
        let roster = monitor.listing().roster.clone();
        let mut is_current = |inventory: &mut Inventory, patience| {
            if !has_warned && let Some(reason) = monitor.shortfall() {
                has_warned = true;
                // If no one reads this, the results still count.
                let _ =
                    writeln!(io::stderr(), "warning: {reason}, so changes are found by polling");
            }
            !monitor.has_changed(inventory, patience) && !interrupt::requested()
        };

        let mut printer = Printer::new(&mut *session.out, style, true);
        let go_on = |inventory: &mut Inventory| is_current(inventory, Duration::ZERO);
        let summary = checker.round(&roster, &mut printer, go_on)?;
        if !summary.interrupted {
            printer.summary(&summary)?;
            while is_current(&mut checker.inventory, IDLE) {}
        }
    }
    Ok(interrupt::status())
}
