//! `tabulam verify`

use std::fmt::Display;
use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use anyhow::{Result, anyhow};
use tabulam_syntax::{MAX_FILE_BYTES, decode, excerpt};
use tabulam_untyped::derivation::envelope::FormatError;
use tabulam_untyped::derivation::{Derivation, KernelError, Rule};
use tabulam_untyped::{Exhausted, Meter};

use crate::budget::BudgetArgs;
use crate::db;
use crate::evidence::{Checked, Evidence};
use crate::render::printable;
use crate::session::Session;
use crate::status::Status;

/// Check a saved derivation against the rules, and print what it proves
#[derive(clap::Args, Debug)]
#[command(after_help = r"Example:
  tabulam explain -e '3 in (\x. x + 1) 2' --format json | tabulam verify -")]
pub(crate) struct Args {
    /// What `tabulam explain --format json` wrote, or `-` for standard input
    file: PathBuf,
    #[command(flatten)]
    budget: BudgetArgs,
}

/// The size of the largest derivation file.
const MAX_BYTES: usize = 512 << 20;

/// A conclusion can be exponentially longer than its file, so its text is cut after this many bytes.
const LONGEST_CLAIM: usize = 4 << 20;

pub(crate) fn run(args: &Args, session: &mut Session) -> Result<Status> {
    let name =
        if args.file == Path::new("-") { Path::new("<stdin>") } else { &args.file }.display();
    let bytes = read(&args.file)
        .map_err(|error| anyhow!("cannot read {name}: {}", db::unreadable(error)))?;
    match text(bytes).and_then(|text| check(&text, &mut args.budget.meter())) {
        Ok((report, status)) => {
            writeln!(session.out, "{}", printable(&report))?;
            Ok(status)
        }
        Err(Refusal::Invalid(reason)) => {
            session.remark(format_args!("error: {name}: {reason}"))?;
            Ok(Status::Failure)
        }
        Err(Refusal::Exhausted(exhausted)) => {
            session.remark(format_args!("unknown: {name}: {exhausted}; {}", exhausted.advice()))?;
            Ok(Status::Unknown)
        }
    }
}

enum Refusal {
    Invalid(String),
    Exhausted(Exhausted),
}

fn read(path: &Path) -> io::Result<Vec<u8>> {
    let stream: Box<dyn Read> =
        if path == Path::new("-") { Box::new(io::stdin()) } else { Box::new(File::open(path)?) };
    let mut bytes = Vec::new();
    stream.take(MAX_BYTES as u64 + 1).read_to_end(&mut bytes)?;
    Ok(bytes)
}

/// A file no larger than a source file may be in any of their encodings, as a shell may leave it.
fn text(bytes: Vec<u8>) -> Result<String, Refusal> {
    match bytes.len() {
        ..=MAX_FILE_BYTES => decode(&bytes).map_err(Refusal::invalid),
        length if length <= MAX_BYTES => String::from_utf8(bytes).map_err(Refusal::invalid),
        _ => {
            Err(Refusal::Invalid(format!("it is larger than the limit of {} MiB", MAX_BYTES >> 20)))
        }
    }
}

/// What to say of a derivation that the kernel accepts. It reads back as a source file.
fn check(text: &str, meter: &mut Meter) -> Result<(String, Status), Refusal> {
    let evidence = Evidence::from_json(text, meter)?;
    let checked = evidence.verify(meter)?;
    let (headline, status) = match &checked {
        Checked::Meaning(derivation, verified) if !verified.assumed.is_empty() => {
            let (trust, status) = weigh(derivation, &verified.assumed, meter)?;
            (
                format!("verified, but for what is assumed: {}\n{trust}", evidence.description()),
                status,
            )
        }
        _ => (format!("verified: {}", evidence.description()), Status::Success),
    };
    let claim = excerpt(checked.claim(), LONGEST_CLAIM);
    let cut = if claim.len() > LONGEST_CLAIM { "\n-- the rest is too long to print" } else { "" };
    Ok((format!("-- {headline}\n{claim}{cut}"), status))
}

/// The kernel cannot tell whether an assumed step is true, so the search is asked for its opinion.
fn weigh(
    derivation: &Derivation,
    assumed: &[usize],
    meter: &mut Meter,
) -> Result<(String, Status), Refusal> {
    let mut opinion =
        ("the search, which the kernel does not check, agrees".into(), Status::Success);
    for &step in assumed {
        match derivation.decide_assumed(step, meter) {
            Ok(true) => {}
            Ok(false) => {
                let reason = "it assumes that the body has no value, but the search finds one";
                return Err(Refusal::Invalid(format!(
                    "step {step} ({}): {reason}",
                    Rule::SealNone.name()
                )));
            }
            Err(why) => {
                opinion = (
                    format!("the search cannot tell either, at step {step}: {why}"),
                    Status::Unknown,
                );
                break;
            }
        }
    }
    let steps: Vec<String> = assumed.iter().map(|step| format!("step {step}")).collect();
    let steps = excerpt(steps.join(", "), 200);
    Ok((
        format!("-- that a body has no value is beyond the kernel: {steps}\n-- {}", opinion.0),
        opinion.1,
    ))
}

impl Refusal {
    fn invalid(reason: impl Display) -> Refusal {
        Refusal::Invalid(reason.to_string())
    }
}

impl From<FormatError> for Refusal {
    fn from(error: FormatError) -> Refusal {
        match error {
            FormatError::Exhausted(exhausted) => Refusal::Exhausted(exhausted),
            error => Refusal::invalid(error),
        }
    }
}

impl From<KernelError> for Refusal {
    fn from(error: KernelError) -> Refusal {
        match error {
            KernelError::Exhausted(exhausted) => Refusal::Exhausted(exhausted),
            error => Refusal::invalid(error),
        }
    }
}
