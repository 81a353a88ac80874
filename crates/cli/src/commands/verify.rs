//! `tabulam verify`

use std::fmt::Display;
use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use anyhow::{Result, anyhow};
use tabulam_evidence::relation::Certificate;
use tabulam_syntax::{MAX_FILE_BYTES, decode, excerpt};
use tabulam_untyped::Meter;
use tabulam_untyped::derivation::envelope;

use crate::budget::BudgetArgs;
use crate::evidence::{Caveat, Refusal, steps_in};
use crate::render::printable;
use crate::session::Session;
use crate::status::Status;
use crate::{disk, language};

/// Check a saved derivation or proof against the rules, and print what it proves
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
        .map_err(|error| anyhow!("cannot read {name}: {}", disk::unreadable(error)))?;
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
    let rules = envelope::rules(text)?;
    if Certificate::has_rules(&rules) {
        let certificate = Certificate::from_json(text, meter)?;
        let (claim, (steps, system)) = (certificate.verify(meter)?.claim, certificate.summary());
        let headline = certificate.comment(&format!("verified: {}", steps_in(steps, system)));
        return Ok((report(&headline, claim), Status::Success));
    }
    // The default language comes last, since it takes whatever is left.
    let read =
        language::ALL.iter().rev().find_map(|language| language.read_evidence(&rules, text, meter));
    let evidence = read.ok_or_else(|| Refusal::invalid("its rules are those of no language"))??;
    let (checked, description) = (evidence.verify(meter)?, evidence.description());
    let (headline, status) = match checked.caveat(meter)? {
        Some(Caveat { lines, status }) => {
            let lines = lines.join("\n-- ");
            (format!("verified, but for what is assumed: {description}\n-- {lines}"), status)
        }
        None => (format!("verified: {description}"), Status::Success),
    };
    Ok((report(&checked.comment(&headline), checked.claim()), status))
}

fn report(headline: &str, claim: impl Display) -> String {
    let claim = excerpt(claim, LONGEST_CLAIM);
    let cut = if claim.len() > LONGEST_CLAIM { "\n-- the rest is too long to print" } else { "" };
    format!("{headline}\n{claim}{cut}")
}
