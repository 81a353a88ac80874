//! Reductions one by one. Each line is a term with a comment, so the whole trace reads back.

mod trace;

use anyhow::{Result, ensure};
use rustc_hash::FxHashMap;
use tabulam_syntax::{Term, excerpt};
use tabulam_untyped::reduce::{Order, Step, Stepper, Strategy};
use tabulam_untyped::{Exhausted, FaultKind, Meter, Outcome, Reason, Verdict};

pub(crate) use self::trace::Annotations;
use self::trace::Trace;
use super::BareTerm;
use super::normalize::strategy;
use crate::language::Job;
use crate::language::options::{StepOptions, StepOrder, StrategyChoice};
use crate::status::Status;

/// A term with more nodes is left out of the trace, unless it is the result.
const LARGEST_SHOWN: u64 = 2_000;

enum End {
    Done,
    Loops(u64),
    Stuck(Term, Option<FaultKind>),
    Exhausted(Exhausted),
    Limit,
}

pub(super) fn step(job: &mut Job, bare: &BareTerm, options: &StepOptions) -> Result<Status> {
    let stepper = stepper(bare, options)?;
    let item = &bare.module.items()[job.item.id.index];
    let annotations = (!options.erased).then(|| bare.calculus.annotations(&bare.module, item));
    let mut trace = Trace::new(&bare.open, annotations.flatten(), !options.full);
    let end = follow(job, &mut trace, stepper, options, &mut job.budget.meter())?;
    if matches!(end, End::Done) || trace.term.size() <= LARGEST_SHOWN {
        trace.show(job.session, None)?;
    }
    match end {
        End::Done => {}
        End::Loops(period) => {
            let period = counted(period, "reduction");
            writeln!(job.session.out, "-- loops: this term comes back after {period}")?;
        }
        End::Stuck(part, fault) => {
            let why = fault.map_or("it needs a free variable's value".into(), |f| f.to_string());
            writeln!(
                job.session.out,
                "-- stuck at `{}`: {why}",
                excerpt(trace.printed(&part), 200)
            )?;
        }
        End::Exhausted(exhausted) => return job.undecided(exhausted),
        End::Limit => {
            let reason =
                Reason::new(format!("it goes on after {}", counted(options.limit, "reduction")))
                    .with_note(
                        "raise the limit with `--limit N`; `run` and `normalize` are much faster",
                    );
            return job.undecided(Outcome::new(Verdict::Unknown, reason));
        }
    }
    Ok(Status::Success)
}

fn stepper(bare: &BareTerm, options: &StepOptions) -> Result<Stepper> {
    let order = match options.strategy {
        None if !options.eta => Order::CallByValue,
        None | Some(StepOrder::Normal) => Order::Normalizing(Strategy::Normal),
        Some(StepOrder::Value) => Order::Normalizing(strategy(StrategyChoice::Value, bare)?),
        Some(StepOrder::Name) => Order::CallByName,
        Some(StepOrder::Applicative) => Order::Applicative,
    };
    ensure!(
        !options.eta || order != Order::CallByName,
        "`--eta` rewrites a lambda, where `--strategy name` stops; use `normal`"
    );
    let stepper = Stepper::new(order, bare.calculus.dialect());
    let stepper = if options.eta { stepper.with_eta() } else { stepper };
    Ok(if options.full { stepper } else { stepper.with_rec_folded() })
}

/// Takes steps until there is a reason to stop, and shows each term but the last.
fn follow(
    job: &mut Job,
    trace: &mut Trace,
    stepper: Stepper,
    options: &StepOptions,
    meter: &mut Meter,
) -> Result<End> {
    let mut history = History::default();
    loop {
        if trace.term.size() > LARGEST_SHOWN {
            match stepper.leap(&trace.term, options.limit - trace.count, LARGEST_SHOWN, meter) {
                Ok(leap) => trace.leap(leap),
                Err(exhausted) => return Ok(End::Exhausted(exhausted)),
            }
        }
        if let Some(earlier) = history.visit(&trace.term, trace.count) {
            return Ok(End::Loops(trace.count - earlier));
        }
        let (rule, term, redex) = match stepper.step(&trace.term, meter) {
            Ok((Step::Reduces(..), _)) if trace.count >= options.limit => return Ok(End::Limit),
            Ok((Step::Reduces(rule, term), redex)) => (rule, term, redex),
            Ok((Step::Stuck(part, fault), _)) => return Ok(End::Stuck(part, fault)),
            Ok((Step::Done, _)) => return Ok(End::Done),
            Err(exhausted) => return Ok(End::Exhausted(exhausted)),
        };
        if trace.prints_alike(&rule, &term) {
            trace.term = term;
            continue;
        }
        if trace.count <= options.show && trace.term.size() <= LARGEST_SHOWN {
            trace.show(job.session, Some(&redex))?;
        } else if let Err(exhausted) = meter.charge(trace.term.size()) {
            // Work that shows nothing is charged in full, so that the wait is short.
            return Ok(End::Exhausted(exhausted));
        } else {
            trace.omit();
        }
        trace.advance(rule, &redex, term);
    }
}

fn counted(count: u64, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// Recent terms, each with the number of reductions that led to it.
#[derive(Default)]
struct History {
    terms: FxHashMap<Term, u64>,
    nodes: u64,
}

impl History {
    /// Remembers the term, and gives its earlier number if it has one.
    fn visit(&mut self, term: &Term, count: u64) -> Option<u64> {
        const MOST_NODES: u64 = 1 << 20;
        let earlier = self.terms.get(term).copied();
        if self.nodes > MOST_NODES {
            *self = History::default();
        }
        self.nodes = self.nodes.saturating_add(term.size());
        self.terms.insert(term.clone(), count);
        earlier
    }
}
