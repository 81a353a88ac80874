//! Running a term.

use anyhow::Result;
use tabulam_syntax::Model;
use tabulam_untyped::{Behaviour, Notation, Observed, Reason};

use super::BareTerm;
use crate::language::Job;
use crate::status::Status;

pub(super) fn run(job: &mut Job, term: &BareTerm) -> Result<Status> {
    let behaviour = match term.program(Model::Siek)?.behaviour(&mut job.budget.meter()) {
        Ok(behaviour) => behaviour,
        Err(undecided) => return job.undecided(undecided),
    };
    let result = match &behaviour {
        Behaviour::Gives(results) => results.iter().map(word).collect::<Vec<_>>().join(" or "),
        Behaviour::Stuck(_) | Behaviour::Loops => "bad".into(),
    };
    writeln!(job.session.out, "{result}")?;
    report_fault(job, &behaviour)
}

/// Shows where the term gets stuck or goes wrong, or says that it loops.
pub(crate) fn report_fault(job: &mut Job, behaviour: &Behaviour) -> Result<Status> {
    let described = || format!("the term {}", behaviour.describe(Notation::Values));
    let (code, message) = match (behaviour, behaviour.fault()) {
        (Behaviour::Gives(_), None) => return Ok(Status::Success),
        (Behaviour::Gives(_), Some(fault)) => {
            ("wrong", format!("the term goes wrong: {}", fault.kind))
        }
        (Behaviour::Stuck(_), _) => ("stuck", described()),
        (Behaviour::Loops, _) => ("loops", described()),
    };
    let site = behaviour.fault().and_then(|fault| fault.site.clone());
    job.fail(code, Reason::new(message).with_label(site, "here"))
}

fn word(result: &Observed) -> String {
    match result {
        Observed::Num(number) => number.to_string(),
        Observed::Sealed => "abs".into(),
        Observed::Wrong(_) => "wrong".into(),
        _ => "fun".into(),
    }
}
