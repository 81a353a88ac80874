//! `tabulam explain`

mod select;

use std::fmt;
use std::io;

use anyhow::{Result, bail};
use tabulam_evidence::relation::Certificate;
use tabulam_untyped::{Outcome, Reason, Verdict};

use crate::budget::BudgetArgs;
use crate::evidence::{Evidence, Explanation, Refusal, steps_in};
use crate::input::ScopeArgs;
use crate::language::Item;
use crate::language::options::ExplainOptions;
use crate::proof::outline::Argument;
use crate::proof::{self, Proof};
use crate::render::{Report, Severity, Style};
use crate::session::Session;
use crate::status::{Status, word};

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
    pub(crate) format: ProofFormat,
    #[command(flatten)]
    pub(crate) options: ExplainOptions,
    #[command(flatten)]
    pub(crate) scope: ScopeArgs,
    #[command(flatten)]
    pub(crate) budget: BudgetArgs,
}

/// The values of `--format`.
#[derive(clap::ValueEnum, Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum ProofFormat {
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
    let item = &input.items[index];
    let settings = args.budget.settings();
    let status = match input.language.explain(&session.db, item.id, &args.options, &settings) {
        Explanation::Derived { evidence, remarks, verdict } => {
            let status = show(args, &*evidence, item, &remarks, session)?;
            if verdict == Verdict::Fails && args.format != ProofFormat::Text {
                remarks.iter().try_for_each(|remark| session.remark(remark))?;
            }
            status.max(verdict.into())
        }
        Explanation::Proved { certificate, remarks, verdict } => {
            argue(args, &certificate, item, (verdict, remarks), session)?.max(verdict.into())
        }
        Explanation::Related { comparison, verdict } if args.format == ProofFormat::Text => {
            comparison.print(word(verdict), &mut session.out)?;
            verdict.into()
        }
        Explanation::Related { verdict, .. } => {
            let reason = Reason::new(
                "the relation is proved, but not by anything that the kernel can check",
            );
            why_not(args.format, item, &Outcome::new(verdict, reason), session)?
        }
        Explanation::Underivable(outcome) => why_not(args.format, item, &outcome, session)?,
        Explanation::Errors(diagnostics) => {
            diagnostics.into_iter().try_for_each(|error| session.report(&error.into()))?;
            Status::Failure
        }
    };
    Ok(status.max(errors))
}

fn show(
    args: &Args,
    evidence: &dyn Evidence,
    item: &Item,
    remarks: &[String],
    session: &mut Session,
) -> Result<Status> {
    let checked = match evidence.verify(&mut args.budget.meter()) {
        Err(Refusal::Exhausted(exhausted)) => {
            return why_not(args.format, item, &exhausted.into(), session);
        }
        Err(Refusal::Invalid(why)) => {
            bail!("this is a bug: the kernel rejects what the search found: {why}")
        }
        Ok(checked) => checked,
    };
    let db = &session.db;
    let draw = |render: fn(&Proof, &mut fmt::Formatter<'_>) -> fmt::Result,
                out: &mut dyn io::Write| {
        let proof = Proof { figure: &checked.present(), db, item, remarks };
        write!(out, "{}", fmt::from_fn(|f| render(&proof, f)))
    };
    let out = &mut session.out;
    match args.format {
        ProofFormat::Text => draw(proof::text::render, out)?,
        ProofFormat::Html => draw(proof::html::render, out)?,
        ProofFormat::Latex => draw(proof::latex::render, out)?,
        ProofFormat::Json => out.write_all(evidence.to_json().as_bytes())?,
        ProofFormat::Coq => out.write_all(evidence.to_coq(item.label())?.as_bytes())?,
    }
    Ok(Status::Success)
}

fn argue(
    args: &Args,
    certificate: &Certificate,
    item: &Item,
    (verdict, remarks): (Verdict, Vec<String>),
    session: &mut Session,
) -> Result<Status> {
    let outline = match certificate.verify(&mut args.budget.meter()).map_err(Refusal::from) {
        Err(Refusal::Exhausted(exhausted)) => {
            return why_not(args.format, item, &exhausted.into(), session);
        }
        Err(Refusal::Invalid(why)) => {
            bail!("this is a bug: the kernel rejects what the search found: {why}")
        }
        Ok(outline) => outline,
    };
    let (steps, system) = certificate.summary();
    let mut summary =
        vec![format!("A proof of {}, checked by the kernel.", steps_in(steps, system))];
    summary.extend(remarks);
    if verdict == Verdict::Fails {
        const FAILS: &str = "The claim fails: it refutes what is proved here.";
        summary.push(FAILS.into());
        if args.format != ProofFormat::Text {
            session.remark(FAILS)?;
        }
    }
    let source = item.location().text(&session.db);
    let argument = Argument { outline: &outline, label: item.label(), source, summary: &summary };
    let out = &mut session.out;
    match args.format {
        ProofFormat::Text => write!(out, "{}", fmt::from_fn(|f| argument.text(f)))?,
        ProofFormat::Html => write!(out, "{}", fmt::from_fn(|f| argument.html(f)))?,
        ProofFormat::Latex => write!(out, "{}", fmt::from_fn(|f| argument.latex(f)))?,
        ProofFormat::Json => out.write_all(certificate.to_json().as_bytes())?,
        ProofFormat::Coq => {
            bail!("only membership in Siek's model has a Coq form, and this is a relation")
        }
    }
    Ok(Status::Success)
}

/// As text, the reason is the result. In another format a file was wanted, and there is none.
fn why_not(
    format: ProofFormat,
    item: &Item,
    outcome: &Outcome,
    session: &mut Session,
) -> Result<Status> {
    let mut report = Report::of_outcome(&session.db, item, outcome);
    report.message.insert_str(0, "no derivation: ");
    if outcome.verdict == Verdict::Holds {
        (report.severity, report.code) = (Severity::Warning, "no-derivation");
        report.notes.push("the claim holds".into());
    }
    if format == ProofFormat::Text {
        let text = Style::of(&io::stdout(), None).render(&session.db, &report);
        session.out.write_all(text.as_bytes())?;
        return Ok(outcome.verdict.into());
    }
    session.report(&report)?;
    Ok(if outcome.verdict == Verdict::Unknown { Status::Unknown } else { Status::Failure })
}
