//! Proofs that two terms are related, whichever rules they use.

pub mod equational;
pub mod game;
pub mod simulation;

use serde::{Deserialize, Serialize};
use tabulam_core::Meter;
use tabulam_kernel::KernelError;

use crate::envelope::{self, FormatError};
use crate::outline::Outline;

/// A claim can be exponentially longer than its file, so its text is cut after this many bytes.
const LONGEST_CLAIM: usize = 4 << 20;

/// A claim about two terms, with its proof. It is not trusted until it is verified.
#[derive(Clone, Debug)]
pub enum Certificate {
    /// About untyped terms, in a model or in every context.
    Simulation(Box<tabulam_kernel::simulation::Certificate>),
    /// About ML with state, or System F, in every well-typed context.
    Game(Box<game::Proof>),
    /// About typed programs that use no cell.
    Equational(Box<tabulam_kernel::equational::Certificate>),
}

/// A step of a proof in a file, with its index.
#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct StepRow<S> {
    id: usize,
    is: S,
}

impl Certificate {
    /// Whether a file that names these `rules` holds a certificate.
    pub fn has_rules(rules: &str) -> bool {
        [simulation::RULES, equational::RULES, game::RULES].contains(&rules)
    }

    /// Reads what [`Certificate::to_json`] wrote.
    pub fn from_json(text: &str, meter: &mut Meter<'_>) -> Result<Certificate, FormatError> {
        match &*envelope::rules(text)? {
            game::RULES => Ok(Certificate::Game(game::read(text, meter)?.into())),
            simulation::RULES => Ok(Certificate::Simulation(simulation::read(text, meter)?.into())),
            equational::RULES => Ok(Certificate::Equational(equational::read(text, meter)?.into())),
            _ => Err(FormatError::Malformed("its rules are not those of a relation".into())),
        }
    }

    /// The text of a file, with one row on each line.
    pub fn to_json(&self) -> String {
        match self {
            Certificate::Simulation(certificate) => simulation::write(certificate),
            Certificate::Game(proof) => game::write(proof),
            Certificate::Equational(certificate) => equational::write(certificate),
        }
    }

    /// How many steps it has, and the system that they are in, such as "Siek's model".
    pub fn summary(&self) -> (usize, String) {
        match self {
            Certificate::Game(proof) => game::summary(proof),
            Certificate::Simulation(own) => (own.steps.len(), simulation::system(own.claim.domain)),
            Certificate::Equational(own) => {
                (own.lemmas.iter().map(|lemma| lemma.proof.len()).sum(), equational::SYSTEM.into())
            }
        }
    }

    /// One line of text, as a comment in the language of its claim.
    pub fn comment(&self, line: &str) -> String {
        match self {
            Certificate::Game(proof) if !proof.problem.naturals => format!("(* {line} *)"),
            Certificate::Equational(_) => format!("(* {line} *)"),
            Certificate::Simulation(_) | Certificate::Game(_) => format!("-- {line}"),
        }
    }

    /// Has the kernel check it, and gives what was checked in a form to read.
    pub fn verify(&self, meter: &mut Meter<'_>) -> Result<Outline, KernelError> {
        match self {
            Certificate::Simulation(certificate) => simulation::verify(certificate, meter),
            Certificate::Game(proof) => game::verify(proof, meter),
            Certificate::Equational(certificate) => equational::verify(certificate, meter),
        }
    }
}
