//! Reductions one by one. Each line is a term with a comment, so the whole trace reads back.

use std::io;

use anyhow::Result;
use rustc_hash::FxHashMap;
use tabulam_syntax::{Name, Term};
use tabulam_untyped::reduce::{self, Leap, Rule, Step};
use tabulam_untyped::{Exhausted, FaultKind, Outcome, Reason, Verdict};

use super::BareTerm;
use super::normalize::{SCREENFUL, strategy};
use crate::language::Job;
use crate::language::options::StepOptions;
use crate::session::Session;
use crate::status::Status;

/// A term with more nodes is left out of the trace, unless it is the result.
const LARGEST_SHOWN: u64 = 2_000;

pub(super) fn step(job: &mut Job, bare: &BareTerm, options: &StepOptions) -> Result<Status> {
    let strategy = options.strategy.map(|choice| strategy(choice, bare)).transpose()?;
    let dialect = bare.calculus.dialect();
    let (variables, mut meter) = (&bare.open.variables, job.budget.meter());
    let mut line = TraceLine { count: 0, rule: None, term: bare.open.term.clone() };
    let (mut history, mut omitted) = (History::default(), 0u64);
    let end = loop {
        if strategy.is_none() && line.term.size() > LARGEST_SHOWN {
            let most = options.limit - line.count;
            match reduce::leap(&line.term, most, LARGEST_SHOWN, dialect, &mut meter) {
                Ok(Leap { reductions, rule, term, .. }) => {
                    omitted += reductions;
                    line = TraceLine {
                        count: line.count + reductions,
                        rule: rule.or(line.rule),
                        term,
                    };
                }
                Err(exhausted) => break End::Exhausted(exhausted),
            }
        }
        if let Some(earlier) = history.visit(&line.term, line.count) {
            break End::Loops(line.count - earlier);
        }
        let (rule, term) = match reduce::step(&line.term, strategy, dialect, &mut meter) {
            Ok(Step::Reduces(..)) if line.count >= options.limit => break End::Limit,
            Ok(Step::Reduces(rule, term)) => (Some(rule), term),
            Ok(Step::Stuck(part, fault)) => break End::Stuck(part, fault),
            Ok(Step::Done) => break End::Done,
            Err(exhausted) => break End::Exhausted(exhausted),
        };
        let size = line.term.size();
        if line.count <= options.show && size <= LARGEST_SHOWN {
            line.show(job.session, variables, std::mem::take(&mut omitted))?;
        } else if let Err(exhausted) = meter.charge(size) {
            // Work that shows nothing is charged in full, so that the wait is short.
            break End::Exhausted(exhausted);
        } else {
            omitted += 1;
        }
        line = TraceLine { count: line.count + 1, rule, term };
    };

    if matches!(end, End::Done) || line.term.size() <= LARGEST_SHOWN {
        line.show(job.session, variables, omitted)?;
    }
    match end {
        End::Done => {}
        End::Loops(period) => {
            writeln!(
                job.session.out,
                "-- loops: this term comes back after {}",
                counted(period, "reduction")
            )?;
        }
        End::Stuck(part, fault) => {
            let why = fault.map_or("it needs a free variable's value".into(), |f| f.to_string());
            writeln!(job.session.out, "-- stuck at `{}`: {why}", part.excerpt(variables, 200))?;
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

enum End {
    Done,
    Loops(u64),
    Stuck(Term, Option<FaultKind>),
    Exhausted(Exhausted),
    Limit,
}

/// A term, with the number of reductions that led to it and the last one's rule.
struct TraceLine {
    count: u64,
    rule: Option<Rule>,
    term: Term,
}

impl TraceLine {
    /// Prints the line, after `omitted` others that were not printed.
    fn show(&self, session: &mut Session, variables: &[Name], omitted: u64) -> io::Result<()> {
        if omitted > 0 {
            writeln!(session.out, "-- {} not shown", counted(omitted, "term"))?;
        }
        if session.on_terminal {
            write!(session.out, "{}", self.term.excerpt(variables, SCREENFUL))?;
        } else {
            write!(session.out, "{}", self.term.display(variables))?;
        }
        match &self.rule {
            Some(rule) => writeln!(session.out, "  -- {rule}"),
            None => writeln!(session.out),
        }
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
