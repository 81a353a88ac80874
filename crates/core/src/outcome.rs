//! Verdicts, and what goes with them.

use serde::{Deserialize, Serialize};
use tabulam_syntax::Site;

use crate::Exhausted;

/// The answer to a claim. `Holds` and `Fails` are proved.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Verdict {
    /// An `assert` was shown true, or a `refute` false.
    Holds,
    /// The opposite was shown.
    Fails,
    /// Neither was shown.
    Unknown,
    /// The claim has no truth value, because it or something that it uses is ill formed.
    Error,
}

/// A verdict with its reason. It holds no position, so it can be stored and shown again later.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Outcome {
    /// The verdict.
    pub verdict: Verdict,
    /// Why. It is empty when the claim holds.
    pub reason: Reason,
    /// False if the clock or an outside fault had a say, so that another run might answer otherwise.
    pub repeatable: bool,
    /// For a relation that was proved, whether the kernel has checked the proof.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub certified: Option<bool>,
}

/// An explanation for a person.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Reason {
    /// One line.
    pub message: String,
    /// The places that it is about, the most important first.
    pub labels: Vec<(Site, String)>,
    /// Further evidence and advice. A note may have several lines.
    pub notes: Vec<String>,
}

impl Outcome {
    /// The outcome of a claim whose statement was shown to have this `truth`. `reason` says why it
    /// has it, and is asked only if the claim fails.
    pub fn decided(asserted: bool, truth: bool, reason: impl FnOnce() -> Reason) -> Outcome {
        if asserted == truth {
            Outcome::new(Verdict::Holds, Reason::default())
        } else {
            Outcome::new(Verdict::Fails, reason())
        }
    }

    /// A repeatable outcome.
    pub fn new(verdict: Verdict, reason: Reason) -> Outcome {
        Outcome { verdict, reason, repeatable: true, certified: None }
    }

    /// This outcome, saying whether another run is sure to give it again.
    pub fn with_repeatable(self, repeatable: bool) -> Outcome {
        Outcome { repeatable, ..self }
    }

    /// This outcome of a proved relation, saying whether the kernel has checked the proof.
    pub fn with_certified(self, certified: bool) -> Outcome {
        Outcome { certified: Some(certified), ..self }
    }
}

impl From<Exhausted> for Outcome {
    fn from(exhausted: Exhausted) -> Outcome {
        Outcome {
            verdict: Verdict::Unknown,
            reason: Reason::new(exhausted.to_string()).with_note(exhausted.advice()),
            repeatable: !matches!(exhausted, Exhausted::Timeout(_)),
            certified: None,
        }
    }
}

impl Reason {
    /// A reason of one line.
    pub fn new(message: impl Into<String>) -> Reason {
        Reason { message: message.into(), ..Reason::default() }
    }

    /// Adds a label, if there is a place for it.
    pub fn with_label(mut self, site: impl Into<Option<Site>>, text: impl Into<String>) -> Reason {
        self.labels.extend(site.into().map(|site| (site, text.into())));
        self
    }

    /// Adds several notes.
    pub fn with_notes(mut self, notes: impl IntoIterator<Item = String>) -> Reason {
        self.notes.extend(notes);
        self
    }

    /// Adds a note.
    pub fn with_note(mut self, note: impl Into<String>) -> Reason {
        self.notes.push(note.into());
        self
    }
}
