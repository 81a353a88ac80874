//! Running a term.

use anyhow::Result;
use tabulam_syntax::{FlatTerm, Model};
use tabulam_untyped::reduce::{KnownAs, Strategy, normalize};
use tabulam_untyped::{Behaviour, Meter, Notation, Observed, Reason};

use super::BareTerm;
use super::normalize::{end_line, known_as};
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
    write!(job.session.out, "{result}")?;
    let is_opaque = matches!(result.as_str(), "fun" | "abs");
    let known = (is_opaque && job.session.is_conversation()).then(|| name_of(job, term)).flatten();
    end_line(job, &known.unwrap_or_default())?;
    let status = report_fault(job, &behaviour)?;
    if matches!(behaviour, Behaviour::Loops) && quick_normal_form(job, term).is_some() {
        job.session.remark("note: it loops only by value; `normalize` finds its normal form")?;
    }
    Ok(status)
}

/// What the function that `term` gives is known as, if a little work shows that.
fn name_of(job: &Job, term: &BareTerm) -> Option<KnownAs> {
    Some(known_as(job, term, &quick_normal_form(job, term)?))
}

fn quick_normal_form(job: &Job, term: &BareTerm) -> Option<FlatTerm> {
    const STEPS: u64 = 1_000_000;
    let work =
        |meter: &mut Meter| normalize(&term.open, Strategy::Normal, term.calculus.dialect(), meter);
    job.budget.meter().share(STEPS, work).ok()?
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
