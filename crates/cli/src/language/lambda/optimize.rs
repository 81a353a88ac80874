//! Optimizing an untyped term.

use anyhow::{Context, Result};
use tabulam_optimizer::{Error, Options, queries, validate_with_proof};
use tabulam_syntax::{Open, excerpt};
use tabulam_untyped::{Outcome, Reason, Verdict};

use super::BareTerm;
use crate::language::Job;
use crate::language::options::OptimizeOptions;
use crate::session::SCREENFUL;
use crate::status::Status;

pub(crate) fn optimize(job: &mut Job, term: &BareTerm, flags: &OptimizeOptions) -> Result<Status> {
    let mut options = Options::default();
    (options.depth, options.values, options.trace) = (flags.depth, flags.values, flags.trace);
    options.folded = !flags.full;
    let optimized =
        match queries::optimized(&job.session.db, &term.open, options, job.budget.budget()) {
            Ok(optimized) => optimized,
            Err(Error::Exhausted(exhausted)) => return job.undecided(exhausted),
            Err(error) => {
                let reason = Reason::new(error.to_string()).with_note("try a smaller `--depth`");
                return job.undecided(Outcome::new(Verdict::Unknown, reason));
            }
        };
    for rewrite in &optimized.trace {
        writeln!(job.session.out, "-- {rewrite}")?;
    }
    let Open { term: result, variables } = &optimized.term;
    let result = if flags.full { result.printed(variables) } else { result.folded(variables) };
    match job.session.on_terminal {
        true => writeln!(job.session.out, "{}", excerpt(result, SCREENFUL))?,
        false => writeln!(job.session.out, "{result}")?,
    }
    if flags.validate { confirm(job, flags, term, &optimized.term) } else { Ok(Status::Success) }
}

fn confirm(
    job: &mut Job,
    flags: &OptimizeOptions,
    term: &BareTerm,
    result: &Open,
) -> Result<Status> {
    let solver = job.budget.settings().solver;
    let (decision, proof) =
        validate_with_proof(&term.open, result, solver, &mut job.budget.meter());
    if decision.truth == Some(true) {
        job.session.remark("validated: the result has the same meaning")?;
        let checked = if proof.is_some() { "has checked" } else { "could not check" };
        job.session.remark(format_args!("the kernel {checked} the proof"))?;
        for line in
            decision.reason.notes.iter().flat_map(|note| note.lines()).filter(|_| flags.trace)
        {
            job.session.remark(line)?;
        }
        let Some(path) = &flags.proof else { return Ok(Status::Success) };
        let proof = proof.context("there is no proof to save")?;
        std::fs::write(path, proof.to_json())
            .with_context(|| format!("cannot write {}", path.display()))?;
        return Ok(Status::Success);
    }
    let mut outcome = decision.outcome(true);
    outcome.reason.message.insert_str(0, "the result is not validated: ");
    job.undecided(outcome)
}
