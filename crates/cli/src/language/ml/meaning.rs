//! Meanings and their derivations.

use std::fmt::Display;

use anyhow::{Context, Result, ensure};
use tabulam_evidence::figure::Figure;
use tabulam_evidence::presentation::ml;
use tabulam_evidence::stores;
use tabulam_kernel::stores::{StoreDerivation, verify};
use tabulam_ml::meaning::{self, Specimen};
use tabulam_ml::{Behaviour, Goal, Task};
use tabulam_syntax::{Int, Model, excerpt};
use tabulam_untyped::{Budget, Meter, Outcome, Reason, Verdict};

use super::{task, terms};
use crate::budget;
use crate::evidence::{Checked, Evidence, Explanation, Refusal, steps_in};
use crate::language::Job;
use crate::language::options::MeaningOptions;
use crate::status::Status;

pub(super) fn meaning(job: &mut Job, options: &MeaningOptions) -> Result<Status> {
    ensure!(options.models == [Model::Siek], "ML has only Siek's model");
    let inputs: Option<Vec<Int>> =
        options.sample.inputs().iter().map(|input| input.number().cloned()).collect();
    let inputs =
        inputs.context("in ML `--at` takes numbers; other arguments follow from the type")?;
    match tabulam_ml::run(&terms::closed(job)?, &mut job.budget.meter()) {
        Ok(Behaviour::Gives(_)) => {}
        Ok(Behaviour::Bad(reason)) => {
            return terms::print(job, format_args!("(* nothing: {} *)", reason.message));
        }
        Err(unknown) => return job.undecided(unknown),
    }
    let task = task(&job.session.db, job.item.id).context("the term has an error")?;
    let Specimen { result, undecided, is_cut, .. } =
        match meaning::sample(task, &inputs, &mut job.budget.meter()) {
            Ok(specimen) => specimen.context("the term has no result")?,
            Err(unsettled) => return job.undecided(unsettled),
        };
    let status = terms::print(job, result)?;
    if is_cut {
        job.session.remark("note: some calls are not tried, to keep the tables small; `--at` with fewer inputs, or applying the term, shows more")?;
    }
    if undecided.is_empty() {
        return Ok(status);
    }
    let gaps: Vec<String> =
        undecided.iter().map(|argument| ml::term(argument, &[]).to_string()).collect();
    let reason = Reason::new(format!(
        "the budget ran out on these inputs, so they are left out: {}",
        excerpt(gaps.join(", "), 200)
    ))
    .with_note("raise it with `--steps N` or `--memory SIZE`, or choose other inputs with `--at`");
    job.undecided(Outcome::new(Verdict::Unknown, reason))
}

/// Derives what a membership claim or `e => v` states or what a bare term gives, or proves a
/// relation. `decide` gives the outcome of a claim.
pub(super) fn explain(
    task: &Task,
    budget: Budget,
    decide: impl FnOnce() -> Outcome,
) -> Explanation {
    let (goal, meter) = (task.lower(), || budget::meter(task.budget(budget)));
    let derived = match &goal {
        Goal::Term(term) => match tabulam_ml::run(term, &mut meter()) {
            Ok(Behaviour::Gives(_)) => meaning::derive_run(term, &mut meter()),
            Ok(Behaviour::Bad(reason)) => {
                return Explanation::Underivable(Outcome::new(Verdict::Fails, reason));
            }
            Err(unknown) => return Explanation::Underivable(unknown),
        },
        Goal::Relates(relation) => {
            return match relation.decide(task.asserted(), &mut meter()) {
                (_, Some(certificate)) => Explanation::proved(certificate, task.asserted()),
                (outcome, None) => Explanation::underivable(outcome, || {
                    relation.decide(!task.asserted(), &mut meter()).0
                }),
            };
        }
        goal => {
            let outcome = decide();
            let is_true =
                outcome.verdict == if task.asserted() { Verdict::Holds } else { Verdict::Fails };
            match goal {
                Goal::Member(claim) if is_true => {
                    claim.computation().derive(&claim.wanted(), &mut meter())
                }
                Goal::Gives { term, result: Some(_) } if is_true => {
                    meaning::derive_run(term, &mut meter())
                }
                _ => {
                    return Explanation::underivable(outcome, || {
                        Outcome::new(Verdict::Fails, why_not(goal, &mut meter()))
                    });
                }
            }
        }
    };
    match derived {
        Ok(derivation) => {
            Explanation::of(derivation.expect("what is true has a derivation"), task.asserted())
        }
        Err(unsettled) => Explanation::Underivable(unsettled.into()),
    }
}

/// Why a claim that holds has no derivation.
fn why_not(goal: &Goal, meter: &mut Meter) -> Reason {
    match goal {
        Goal::Member(claim) => claim.outcome(true, meter).reason,
        Goal::Gives { term, .. } => match tabulam_ml::run(term, meter) {
            Ok(Behaviour::Gives(value)) => {
                Reason::new(format!("the term gives {}", excerpt(value, 200)))
            }
            Ok(Behaviour::Bad(reason)) => reason,
            Err(unknown) => unknown.reason,
        },
        Goal::HasType(Some(mismatch)) => mismatch.clone(),
        Goal::HasType(None) | Goal::Relates(_) | Goal::Term(_) => {
            Reason::new("the rules with stores do not derive this kind of claim")
        }
    }
}

pub(super) fn read_evidence(
    rules: &str,
    json: &str,
    meter: &mut Meter,
) -> Option<Result<Box<dyn Evidence>, Refusal>> {
    (rules == stores::RULES).then(|| Ok(Box::new(stores::from_json(json, meter)?) as _))
}

impl Evidence for StoreDerivation {
    fn description(&self) -> String {
        steps_in(self.steps.len(), stores::SYSTEM)
    }

    fn to_json(&self) -> String {
        stores::to_json(self)
    }

    fn verify(&self, meter: &mut Meter) -> Result<Box<dyn Checked + '_>, Refusal> {
        verify(self, meter)?;
        Ok(Box::new(CheckedStores(self)))
    }
}

struct CheckedStores<'a>(&'a StoreDerivation);

impl Checked for CheckedStores<'_> {
    fn present(&self) -> Figure {
        stores::figure(self.0)
    }

    fn claim(&self) -> Box<dyn Display + '_> {
        Box::new(stores::claim(self.0))
    }

    fn comment(&self, text: &str) -> String {
        format!("(* {text} *)")
    }
}
