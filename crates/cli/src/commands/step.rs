//! `tabulam step`. Each line is a term with a comment, so the whole trace reads back.

use anyhow::Result;
use rustc_hash::FxHashMap;
use tabulam_syntax::{Name, Term};
use tabulam_untyped::reduce::{self, Rule, Step, Strategy};
use tabulam_untyped::{Outcome, Reason, Verdict};

use super::normalize::{SCREENFUL, StrategyChoice, dialect};
use crate::budget::BudgetArgs;
use crate::input::{BareTerm, InputArgs, Terms};
use crate::session::Session;
use crate::status::Status;

/// Show each reduction of each term, with its rule
#[derive(clap::Args, Debug)]
#[command(after_help = r"Example:
  tabulam step -e '(\x. x * x) (1 + 2)'")]
pub(crate) struct Args {
    #[command(flatten)]
    input: InputArgs,
    /// Go on to a normal form, under lambdas too [default: evaluate by value]
    #[arg(long, value_enum)]
    strategy: Option<StrategyChoice>,
    /// Stop after this many reductions
    #[arg(long, value_name = "N", default_value_t = 1000)]
    limit: u64,
    #[command(flatten)]
    budget: BudgetArgs,
}

/// A term with more nodes is left out of the trace, unless it is the result.
const LARGEST_SHOWN: u64 = 2_000;

pub(crate) fn run(args: &Args, session: &mut Session) -> Result<Status> {
    let input = args.input.load(session)?;
    let strategy = args.strategy.map(|choice| choice.for_input(&input)).transpose()?;
    let mut separator = "";
    input.for_each_term(session, Terms::Open, |session, term| {
        write!(session.out, "{}", std::mem::replace(&mut separator, "\n"))?;
        trace(args, strategy, session, term)
    })
}

fn trace(
    args: &Args,
    strategy: Option<Strategy>,
    session: &mut Session,
    bare: &BareTerm,
) -> Result<Status> {
    let (variables, mut meter) = (&bare.open.variables, args.budget.meter());
    let (mut term, mut rule) = (bare.open.term.clone(), None);
    let mut history = History::default();
    for count in 0.. {
        let step = reduce::step(&term, strategy, dialect(bare.input), &mut meter);
        show(session, &term, variables, rule, step == Ok(Step::Done))?;
        if let Some(earlier) = history.visit(&term, count) {
            let period = count - earlier;
            let reductions = if period == 1 { "reduction" } else { "reductions" };
            writeln!(
                session.out,
                "-- loops: the same term comes back after {period} {reductions}"
            )?;
            break;
        }
        match step {
            Ok(Step::Reduces(..)) if count == args.limit => {
                let reason = Reason::new(format!("the limit of {count} reductions was reached"))
                    .with_note("raise it with `--limit N`; `run` and `normalize` go to the end");
                return bare.undecided(session, Outcome::new(Verdict::Unknown, reason));
            }
            Ok(Step::Reduces(used, next)) => (term, rule) = (next, Some(used)),
            Ok(Step::Stuck(part, fault)) => {
                let why =
                    fault.map_or("it needs a free variable's value".into(), |f| f.to_string());
                writeln!(session.out, "-- stuck at `{}`: {why}", part.excerpt(variables, 200))?;
                break;
            }
            Ok(Step::Done) => break,
            Err(exhausted) => return bare.undecided(session, exhausted),
        }
    }
    Ok(Status::Success)
}

/// One line: the term, and the rule that gave it.
fn show(
    session: &mut Session,
    term: &Term,
    variables: &[Name],
    rule: Option<Rule>,
    is_result: bool,
) -> std::io::Result<()> {
    if term.size() > LARGEST_SHOWN && !is_result {
        write!(session.out, "/* a term of {} nodes */", term.size())?;
    } else if session.on_terminal {
        write!(session.out, "{}", term.excerpt(variables, SCREENFUL))?;
    } else {
        write!(session.out, "{}", term.display(variables))?;
    }
    match rule {
        Some(rule) => writeln!(session.out, "  -- {rule}"),
        None => writeln!(session.out),
    }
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
