//! `tabulam explain`

mod select;
mod subject;

use std::fmt;
use std::io;

use anyhow::{Context, Result, bail};
use tabulam_syntax::{Module, ModuleItem};
use tabulam_untyped::derivation::KernelError;
use tabulam_untyped::{Outcome, Reason, TypingSystem, Verdict};

use crate::budget::BudgetArgs;
use crate::evidence::Evidence;
use crate::input::ScopeArgs;
use crate::proof::{self, Proof};
use crate::render::{Report, Severity, Style};
use crate::session::Session;
use crate::status::Status;
use subject::{Explanation, Subject};

/// Show the derivation of a claim or of a term's result, or why there is none
#[derive(clap::Args, Debug, Default)]
#[command(after_help = r"Examples:
  tabulam explain -e '{1 -> 2} in \n. n + 1'
  tabulam explain claims.lam:12 --format html > proof.html")]
pub(crate) struct Args {
    /// A file and any line of the item; the line is needless if the file has one claim or term
    #[arg(value_name = "FILE:LINE", required_unless_present = "expression")]
    pub(crate) place: Option<String>,
    /// Explain the last item of this text; a claim may leave out its `assert`
    #[arg(short, long, value_name = "ITEM", allow_hyphen_values = true, conflicts_with = "place")]
    pub(crate) expression: Option<String>,
    /// The form of the derivation
    #[arg(long, value_enum, default_value_t)]
    pub(crate) format: Format,
    /// Derive an intersection type without subsumption, in the system |-2
    #[arg(long, visible_alias = "no-subsumption")]
    pub(crate) syntax_directed: bool,
    #[command(flatten)]
    pub(crate) scope: ScopeArgs,
    #[command(flatten)]
    pub(crate) budget: BudgetArgs,
}

/// The values of `--format`.
#[derive(clap::ValueEnum, Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Format {
    /// An outline in ASCII
    #[default]
    Text,
    /// A file for `tabulam verify`
    Json,
    /// One page with a tree that folds
    Html,
    /// A document of inference rules
    Latex,
    /// A proof for coqc, of membership in Siek's model
    Coq,
}

pub(crate) fn run(args: &Args, session: &mut Session) -> Result<Status> {
    let (input, index) = select::item(args, session)?;
    let errors = input.report_errors(session)?;
    let Some(index) = index else { return Ok(errors) };
    let (module, item) = (&*input.module, &input.module.items()[index]);
    let typing = match args.syntax_directed {
        true => TypingSystem::SyntaxDirected,
        false => TypingSystem::Subsumption,
    };
    let subject = Subject { module, index, settings: args.budget.settings(), typing };
    let status = match subject.explain() {
        Explanation::Derived { evidence, remarks, verdict } => {
            let status = show(args, &evidence, &subject, &remarks, session)?;
            if verdict == Verdict::Fails && args.format != Format::Text {
                remarks.iter().try_for_each(|remark| session.remark(remark))?;
            }
            status.max(verdict.into())
        }
        Explanation::Related { decision, verdict } if args.format == Format::Text => {
            let word = if verdict == Verdict::Holds { "holds" } else { "fails" };
            super::equiv::print(word, &decision, &mut session.out)?;
            verdict.into()
        }
        Explanation::Related { verdict, .. } => {
            let reason = Reason::new("the relation is proved, and its proof has only a text form");
            why_not(args.format, module, item, &Outcome::new(verdict, reason), session)?
        }
        Explanation::Underivable(outcome) => why_not(args.format, module, item, &outcome, session)?,
        Explanation::Errors(diagnostics) => {
            diagnostics.into_iter().try_for_each(|error| session.report(&error.into()))?;
            Status::Failure
        }
    };
    Ok(status.max(errors))
}

fn show(
    args: &Args,
    evidence: &Evidence,
    subject: &Subject,
    remarks: &[String],
    session: &mut Session,
) -> Result<Status> {
    let (module, item) = (subject.module, subject.item());
    let checked = match evidence.verify(&mut args.budget.meter()) {
        Err(KernelError::Exhausted(exhausted)) => {
            return why_not(args.format, module, item, &exhausted.into(), session);
        }
        checked => checked.context("this is a bug: the kernel rejects what the search found")?,
    };
    let draw = |render: fn(&Proof, &mut fmt::Formatter<'_>) -> fmt::Result,
                out: &mut dyn io::Write| {
        let proof = Proof { presentation: &checked.present(), module, item, remarks };
        write!(out, "{}", fmt::from_fn(|f| render(&proof, f)))
    };
    let out = &mut session.out;
    match args.format {
        Format::Text => draw(proof::text::render, out)?,
        Format::Html => draw(proof::html::render, out)?,
        Format::Latex => draw(proof::latex::render, out)?,
        Format::Json => out.write_all(evidence.to_json().as_bytes())?,
        Format::Coq => {
            let Evidence::Meaning(derivation) = evidence else {
                bail!("only membership in Siek's model has a Coq form, and this is a typing");
            };
            out.write_all(derivation.to_coq(item.syntax().label())?.as_bytes())?;
        }
    }
    Ok(Status::Success)
}

/// As text, the reason is the result. In another format a file was wanted, and there is none.
fn why_not(
    format: Format,
    module: &Module,
    item: &ModuleItem,
    outcome: &Outcome,
    session: &mut Session,
) -> Result<Status> {
    let mut report = Report::of_outcome(module, item, outcome);
    report.message.insert_str(0, "no derivation: ");
    if outcome.verdict == Verdict::Holds {
        (report.severity, report.code) = (Severity::Warning, "no-derivation");
        report.notes.push("the claim holds".into());
    }
    if format == Format::Text {
        let text = Style::of(&io::stdout(), None).render(&session.db, &report);
        session.out.write_all(text.as_bytes())?;
        return Ok(outcome.verdict.into());
    }
    session.report(&report)?;
    Ok(if outcome.verdict == Verdict::Unknown { Status::Unknown } else { Status::Failure })
}
