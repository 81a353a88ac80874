//! Evidence of any kind, as `explain`, `verify` and `equiv` need it.

use std::fmt::Display;
use std::io::{self, Write};

use anyhow::{Result, bail};
use tabulam_evidence::figure::Figure;
use tabulam_evidence::relation::Certificate;
use tabulam_syntax::Diagnostic;
use tabulam_syntax::queries::SourceFile;
use tabulam_untyped::derivation::KernelError;
use tabulam_untyped::derivation::envelope::FormatError;
use tabulam_untyped::{Exhausted, Meter, Outcome, Reason, Settings, Verdict};

use crate::db::Database;
use crate::language;
use crate::render::printable;
use crate::status::Status;

/// A derivation that is not yet trusted.
pub(crate) trait Evidence {
    /// Such as "12 steps in Siek's model".
    fn description(&self) -> String;

    /// The file that [`Language::read_evidence`](crate::language::Language::read_evidence) reads.
    fn to_json(&self) -> String;

    /// A proof for `coqc`, named after `label`.
    fn to_coq(&self, _label: Option<&str>) -> Result<String> {
        bail!("only membership in Siek's model has a Coq form, and this is {}", self.description())
    }

    /// Has its kernel check it.
    fn verify(&self, meter: &mut Meter) -> Result<Box<dyn Checked + '_>, Refusal>;
}

/// A derivation that its kernel has accepted.
pub(crate) trait Checked {
    fn present(&self) -> Figure;

    /// The conclusion as source text, which may be of any length.
    fn claim(&self) -> Box<dyn Display + '_>;

    /// `text` as a comment in the language of the claim.
    fn comment(&self, text: &str) -> String {
        format!("-- {text}")
    }

    /// What the kernel took on trust, if anything.
    fn caveat(&self, _meter: &mut Meter) -> Result<Option<Caveat>, Refusal> {
        Ok(None)
    }
}

/// What a derivation assumes, and how far that can be believed.
pub(crate) struct Caveat {
    pub(crate) lines: Vec<String>,
    pub(crate) status: Status,
}

/// Why evidence is not accepted.
pub(crate) enum Refusal {
    Invalid(String),
    Exhausted(Exhausted),
}

/// What there is to show about an item.
pub(crate) enum Explanation {
    Derived {
        evidence: Box<dyn Evidence>,
        /// How the conclusion bears on the item, where that is not plain.
        remarks: Vec<String>,
        /// The verdict on the item.
        verdict: Verdict,
    },
    /// A relation between terms is proved, by this.
    Proved { certificate: Certificate, remarks: Vec<String>, verdict: Verdict },
    /// A relation between terms is proved, but not by anything that the kernel can check.
    Related { comparison: Comparison, verdict: Verdict },
    /// The verdict on the item, with the reason why nothing can be derived.
    Underivable(Outcome),
    /// The item has errors: these, and those of its file.
    Errors(Vec<Diagnostic>),
}

/// What was found out about two terms.
pub(crate) struct Comparison {
    /// Whether they are related, if that was proved either way.
    pub(crate) truth: Option<bool>,
    /// For a proof, whether the kernel has checked it.
    pub(crate) certified: Option<bool>,
    /// The proof, the difference, or the goal that stayed open.
    pub(crate) reason: Reason,
    /// For a difference, items of a claim file that confirm it.
    pub(crate) claims: Vec<String>,
}

/// The two sides are each well formed, but no relation between them is, as when their types differ.
#[derive(Debug, thiserror::Error)]
#[error("the sides cannot be compared: {0}")]
pub(crate) struct Incomparable(String);

impl Explanation {
    /// Evidence for a statement that the item asserts, or else refutes.
    pub(crate) fn of(evidence: impl Evidence + 'static, asserted: bool) -> Explanation {
        let verdict = if asserted { Verdict::Holds } else { Verdict::Fails };
        let remark = (!asserted).then_some("The claim fails: it refutes what is derived here.");
        Explanation::Derived { evidence: Box::new(evidence), remarks: Vec::new(), verdict }
            .with_remarks(remark)
    }

    /// The proof of a relation that the item asserts, or else refutes.
    pub(crate) fn proved(certificate: Certificate, asserted: bool) -> Explanation {
        Explanation::Proved {
            certificate,
            remarks: Vec::new(),
            verdict: if asserted { Verdict::Holds } else { Verdict::Fails },
        }
    }

    /// Only a claim that fails comes with a reason, so one that holds takes that of its negation.
    pub(crate) fn underivable(
        mut outcome: Outcome,
        negation: impl FnOnce() -> Outcome,
    ) -> Explanation {
        if outcome.verdict == Verdict::Holds {
            outcome.reason = negation().reason;
        }
        Explanation::Underivable(outcome)
    }

    pub(crate) fn with_remarks(
        mut self,
        more: impl IntoIterator<Item: Into<String>>,
    ) -> Explanation {
        if let Explanation::Derived { remarks, .. } | Explanation::Proved { remarks, .. } =
            &mut self
        {
            remarks.extend(more.into_iter().map(Into::into));
        }
        self
    }
}

impl Comparison {
    /// What the last item of `file` comes to, which a language has written to assert a relation.
    pub(crate) fn of_last_claim(
        db: &Database,
        file: SourceFile,
        settings: &Settings,
    ) -> Result<Comparison> {
        let language = db.language(file);
        let claim = language.items(db, file).pop().filter(|item| item.is_claim());
        let outcome = claim
            .as_ref()
            .map_or_else(language::spoiled, |claim| language.verdict(db, claim.id, settings));
        let Outcome { verdict, mut reason, certified, .. } = outcome;
        let truth = match verdict {
            Verdict::Holds => Some(true),
            Verdict::Fails => Some(false),
            Verdict::Unknown => None,
            Verdict::Error => {
                let files = language.dependencies(db, file).into_iter().chain([file]);
                let error = files.flat_map(|file| language.errors(db, file)).next();
                let why = error.map_or(reason.message, |error| error.message);
                return Err(Incomparable(why).into());
            }
        };
        if let (Verdict::Holds, Some(claim)) = (verdict, &claim) {
            reason = Reason::new("no well-typed context tells them apart");
            let explanation = language.explain(db, claim.id, &Default::default(), settings);
            if let Explanation::Proved { certificate, .. } = explanation
                && let Ok(outline) = certificate.verify(&mut crate::budget::meter(settings.budget))
            {
                reason.notes = outline.paragraphs();
            }
        }
        // The file is not the user's, so its warnings would have no place to point at.
        let warnings = language.diagnostics(db, file).into_iter().filter(|it| !it.is_error());
        reason.notes.extend(warnings.map(|warning| format!("warning: {}", warning.message)));
        Ok(Comparison { truth, certified, reason, claims: Vec::new() })
    }

    /// Prints the finding after `verdict`, and then its evidence in paragraphs.
    pub(crate) fn print(&self, verdict: &str, out: &mut dyn Write) -> io::Result<()> {
        writeln!(out, "{verdict}: {}", printable(&self.reason.message))?;
        let claims = Some(self.claims.join("\n")).filter(|claims| !claims.is_empty());
        for paragraph in claims.iter().chain(&self.reason.notes) {
            writeln!(out)?;
            paragraph.lines().try_for_each(|line| writeln!(out, "{}", printable(line)))?;
        }
        Ok(())
    }
}

/// The size and the system of a derivation, as a phrase.
pub(crate) fn steps_in(count: usize, system: impl Display) -> String {
    format!("{count} {} in {system}", if count == 1 { "step" } else { "steps" })
}

impl Refusal {
    pub(crate) fn invalid(reason: impl Display) -> Refusal {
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
