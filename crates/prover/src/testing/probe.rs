//! The ways to get data out of the two sides: by applying them, and taking fields of what they give.

use tabulam_core::{Arm, Constructor, Kind, Term, Type};

use super::inputs::{Inputs, TypeIndex};
use crate::typed::Question;

/// One way, as functions of its inputs. Those are the variables of the question, and then the arguments.
pub(super) struct Probe {
    pub(super) types: Vec<TypeIndex>,
    /// A function of the variables alone.
    pub(super) condition: Option<Term>,
    pub(super) sides: [Term; 2],
    steps: Vec<Elimination>,
}

#[derive(Clone)]
enum Elimination {
    Apply,
    Field(Constructor, usize),
}

const MAX_PROBES: usize = 32;

/// The probes of a question. One that goes on from another comes first, since it shows more.
pub(super) fn probes(question: &Question, inputs: &mut Inputs) -> Vec<Probe> {
    let variables: Option<Vec<TypeIndex>> =
        question.variables.iter().map(|(_, ty)| inputs.add(ty)).collect();
    let mut pending =
        Vec::from_iter(variables.map(|types| (question.ty.clone(), types, Vec::new())));
    let mut probes = Vec::new();
    while let Some((ty, types, steps)) = pending.pop().filter(|_| probes.len() < MAX_PROBES) {
        let after = |step| [&steps[..], &[step]].concat();
        match &ty {
            Type::Arrow(input, output) => {
                let longer = inputs.add(input).map(|input| [&types[..], &[input]].concat());
                pending.extend(
                    longer.map(|types| (Type::clone(output), types, after(Elimination::Apply))),
                );
            }
            Type::Data(data) if data.family().constructors().len() == 1 => {
                let constructor = data.family().constructor(0);
                for (index, field) in data.fields(&constructor).into_iter().enumerate() {
                    if matches!(&field, Type::Arrow(..))
                        || matches!(&field, Type::Data(own) if own.family().constructor(0).is_tuple())
                    {
                        pending.push((
                            field,
                            types.clone(),
                            after(Elimination::Field(constructor.clone(), index)),
                        ));
                    }
                }
            }
            _ => {}
        }
        probes.push(Probe::new(question, types, steps));
    }
    probes.reverse();
    probes
}

impl Probe {
    fn new(question: &Question, types: Vec<TypeIndex>, steps: Vec<Elimination>) -> Probe {
        let function = |count: usize, body| (0..count).fold(body, |body, _| Term::lam("x", body));
        let arguments = (types.len() - question.variables.len()) as u32;
        let side = |term: &Term| {
            function(
                types.len(),
                observed(term.shifted(arguments), &steps, (0..arguments).rev().map(Term::var)),
            )
        };
        let sides = [side(&question.left), side(&question.right)];
        let condition =
            question.condition.clone().map(|own| function(question.variables.len(), own));
        Probe { types, condition, sides, steps }
    }

    /// What is run for the side with this index, as a person would write it.
    pub(super) fn run(&self, question: &Question, side: usize, inputs: &[Term]) -> Term {
        let (variables, arguments) = inputs.split_at(question.variables.len());
        let term = [&question.left, &question.right][side].instantiate_all(variables);
        observed(term, &self.steps, arguments.iter().cloned())
    }
}

fn observed(term: Term, steps: &[Elimination], mut arguments: impl Iterator<Item = Term>) -> Term {
    let is_value = |term: &Term| match term.unfolded().kind() {
        Kind::LetRec(_, body) => matches!(body.kind(), Kind::Var(_)),
        kind => matches!(kind, Kind::Lam(..) | Kind::Num(_) | Kind::Var(_)),
    };
    steps.iter().fold(term, |term, step| match (step, term.kind()) {
        (Elimination::Apply, _) => Term::call(term, arguments.next()),
        (Elimination::Field(_, index), Kind::Construct(_, fields))
            if fields.iter().all(is_value) =>
        {
            fields[*index].clone()
        }
        (Elimination::Field(constructor, index), _) => {
            let field = Term::var((constructor.arity() - 1 - index) as u32);
            Term::case(term, [Arm::new(constructor.clone(), field)], None)
        }
    })
}
