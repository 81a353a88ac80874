//! The term commands.

use anyhow::Result;

use super::item;
use crate::language::Job;
use crate::status::Status;

pub(super) fn type_of(job: &mut Job) -> Result<Status> {
    let Some(ty) = item(&job.session.db, job.item.id).ty() else { return Ok(Status::Failure) };
    writeln!(job.session.out, "{ty}")?;
    Ok(Status::Success)
}
