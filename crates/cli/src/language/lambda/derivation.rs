//! A derivation of membership, of an intersection type or of subtyping, as evidence.

use std::fmt::Display;

use anyhow::Result;
use tabulam_evidence::figure::Figure;
use tabulam_syntax::excerpt;
use tabulam_untyped::Meter;
use tabulam_untyped::derivation::{Derivation, Rule, Verified, verify_within};

use crate::evidence::{Caveat, Checked, Evidence, Refusal, steps_in};
use crate::status::Status;

impl Evidence for Derivation {
    fn description(&self) -> String {
        steps_in(self.steps.len(), self.system)
    }

    fn to_json(&self) -> String {
        Derivation::to_json(self)
    }

    fn to_coq(&self, label: Option<&str>) -> Result<String> {
        Ok(Derivation::to_coq(self, label)?)
    }

    fn verify(&self, meter: &mut Meter) -> Result<Box<dyn Checked + '_>, Refusal> {
        Ok(Box::new(CheckedDerivation { derivation: self, verified: verify_within(self, meter)? }))
    }
}

struct CheckedDerivation<'a> {
    derivation: &'a Derivation,
    verified: Verified,
}

impl Checked for CheckedDerivation<'_> {
    fn present(&self) -> Figure {
        self.derivation.present(&self.verified).into()
    }

    fn claim(&self) -> Box<dyn Display + '_> {
        Box::new(self.derivation.claim())
    }

    /// The kernel cannot tell whether an assumed step is true, so the search is asked its opinion.
    fn caveat(&self, meter: &mut Meter) -> Result<Option<Caveat>, Refusal> {
        let assumed = &self.verified.assumed;
        if assumed.is_empty() {
            return Ok(None);
        }
        let mut opinion = "the search, which the kernel does not check, agrees".to_owned();
        let mut status = Status::Success;
        for &step in assumed {
            match self.derivation.decide_assumed(step, meter) {
                Ok(true) => {}
                Ok(false) => {
                    let reason = "it assumes that the body has no value, but the search finds one";
                    let rule = Rule::SealNone.name();
                    return Err(Refusal::Invalid(format!("step {step} ({rule}): {reason}")));
                }
                Err(why) => {
                    opinion = format!("the search cannot tell either, at step {step}: {why}");
                    status = Status::Unknown;
                    break;
                }
            }
        }
        let steps: Vec<String> = assumed.iter().map(|step| format!("step {step}")).collect();
        let steps = excerpt(steps.join(", "), 200);
        let beyond = format!("that a body has no value is beyond the kernel: {steps}");
        Ok(Some(Caveat { lines: vec![beyond, opinion], status }))
    }
}
