//! Proofs by the game: their files, and how they read. `docs/state.md` describes the rules.

use serde::{Deserialize, Serialize};
use tabulam_core::{Meter, Term, Type};
use tabulam_kernel::KernelError;
use tabulam_kernel::game::{Certificate, Contexts, Problem, Relation, Script, check, check_types};
use tabulam_syntax::excerpt;

use super::simulation::Source;
use crate::envelope::{self, FormatError, RowFault, Writer};
use crate::invariants::invariants;
use crate::outline::{Line, Outline, Section};
use crate::presentation::ml;
use crate::terms::{TermRows, TermWriter};

pub(super) const RULES: &str = "game";

/// A term can be exponentially longer than its file, so its text is cut after this many bytes.
const LONGEST_TERM: usize = 1 << 16;

/// [`polymorphic_type`] takes variables from this index up to be free.
pub const FIRST_FREE: u32 = 1 << 20;

/// A problem, with the advice that wins its game.
#[derive(Clone, Debug)]
pub struct Proof {
    /// What is proved.
    pub problem: Problem,
    /// For System F, the types that [`check_types`] asks for, in order.
    pub annotations: Vec<Type>,
    /// How.
    pub certificate: Certificate,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct System {
    rules: String,
    left: String,
    relation: String,
    right: String,
    /// Missing if the type has endless instances, and then the file proves nothing.
    #[serde(rename = "type")]
    ty: Option<String>,
    pure: bool,
    naturals: bool,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    annotations: Vec<String>,
}

#[derive(Deserialize)]
struct File {
    system: System,
    proof: [Certificate; 1],
}

fn sign(relation: Relation) -> &'static str {
    if relation == Relation::Equivalent { "~" } else { "<~" }
}

pub(super) fn write(Proof { problem, annotations, certificate }: &Proof) -> String {
    let mut terms = TermWriter::default();
    let [left, right] = problem.sides.each_ref().map(|side| terms.term(side));
    let (relation, ty) = (sign(problem.relation).into(), terms.ty(&problem.ty));
    let (pure, naturals) = (problem.contexts == Contexts::Pure, problem.naturals);
    let annotations = annotations.iter().map_while(|own| terms.ty(own)).collect();
    let system =
        System { rules: RULES.into(), left, relation, right, ty, pure, naturals, annotations };
    terms.rows().write(Writer::new(system)).list("proof", [certificate]).finish()
}

pub(super) fn read(text: &str, meter: &mut Meter<'_>) -> Result<Proof, FormatError> {
    let File { system, proof: [certificate] } = envelope::parse(text)?;
    let terms = envelope::parse::<TermRows>(text)?.read(meter)?;
    let problem = || {
        let relation = [Relation::Equivalent, Relation::Approximates]
            .into_iter()
            .find(|own| sign(*own) == system.relation);
        Ok(Problem {
            sides: [terms.term(&system.left)?, terms.term(&system.right)?],
            ty: terms.ty(system.ty.as_deref().unwrap_or("null"))?,
            relation: relation.ok_or_else(|| RowFault::not_a(&system.relation, "`~` or `<~`"))?,
            contexts: if system.pure { Contexts::Pure } else { Contexts::Stateful },
            naturals: system.naturals,
        })
    };
    let annotations = system.annotations.iter().map(|id| terms.ty(id)).collect::<Result<_, _>>();
    let in_system = |fault| FormatError::Row { row: "system".into(), fault };
    Ok(Proof {
        problem: problem().map_err(in_system)?,
        annotations: annotations.map_err(in_system)?,
        certificate,
    })
}

/// The number of steps that are written down, and the system that they are in.
pub(super) fn summary(Proof { problem, certificate, .. }: &Proof) -> (usize, String) {
    let steps = certificate.scripts().iter().map(Script::steps).sum();
    (steps, format!("the game for well-typed {}", if problem.naturals { "System F" } else { "ML" }))
}

pub(super) fn verify(proof: &Proof, meter: &mut Meter<'_>) -> Result<Outline, KernelError> {
    let Proof { problem, annotations, certificate } = proof;
    let mut annotations = annotations.iter();
    check_types(problem, &mut |_, _| annotations.next().cloned(), meter)?;
    check(problem, certificate, meter)?;
    let mut source = Source::default();
    let mut text = |term: &Term| match problem.naturals {
        true => excerpt(source.term(term), LONGEST_TERM),
        false => excerpt(ml::term_at(term, &[], ml::Tightness::Assign), LONGEST_TERM),
    };
    let ty = if problem.naturals {
        polymorphic_type(&problem.ty, 0)
    } else {
        ml::ty(&problem.ty).to_string()
    };
    let option =
        if problem.contexts == Contexts::Pure && !problem.naturals { "[pure]" } else { "" };
    let [left, right] = problem.sides.each_ref().map(&mut text);
    let claim = format!("assert{option} ({left} : {ty}) {} {right}", sign(problem.relation));
    let heading = match certificate {
        Certificate::InStep(_) => "the sides make the same moves in every context",
        Certificate::LeftFirst(_) => {
            "a side calls the context only as the other has, and then gives the same"
        }
    };
    let mut sections = vec![section(heading.into(), Vec::new())];
    for invariant in invariants(certificate) {
        let (heading, cases) = (
            &invariant.heading,
            Vec::from_iter(invariant.cases.iter().map(|own| format!("`{own}`"))),
        );
        let ending = ["there is none", "", "one of"][cases.len().min(2)];
        sections.push(section(format!("{heading}: {ending}").trim_end().into(), cases));
    }
    let named = ml::definitions(&problem.sides);
    let named =
        Vec::from_iter(named.iter().map(|own| format!("`{} = {}`", own.name(), text(own.body()))));
    sections.extend((!named.is_empty()).then(|| section("where".into(), named)));
    Ok(Outline { system: summary(proof).1, claim, sections })
}

fn section(heading: String, lines: Vec<String>) -> Section {
    Section {
        heading: heading.into(),
        lines: lines.into_iter().map(|text| Line { depth: 0, text: text.into() }).collect(),
    }
}

/// A type of System F, under so many of its own binders.
pub fn polymorphic_type(ty: &Type, binders: u32) -> String {
    let inner = |ty| polymorphic_type(ty, binders);
    match ty {
        Type::Arrow(input, output) if matches!(**input, Type::Arrow(..) | Type::Forall(_)) => {
            format!("({}) -> {}", inner(input), inner(output))
        }
        Type::Arrow(input, output) => format!("{} -> {}", inner(input), inner(output)),
        Type::Forall(body) => {
            format!("forall a{}. {}", binders + 1, polymorphic_type(body, binders + 1))
        }
        Type::Var(index) if *index >= FIRST_FREE => format!("t{}", index - FIRST_FREE + 1),
        Type::Var(index) => format!("a{}", binders.saturating_sub(*index)),
        Type::Natural => "nat".into(),
        _ => ml::ty(ty).to_string(),
    }
}
