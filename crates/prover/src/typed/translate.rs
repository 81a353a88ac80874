//! States a question in the kernel's types, declaring each data type that it reaches.

use indexmap::IndexMap;
use rustc_hash::FxHashSet;
use tabulam_core::{DataType, Family, Kind, Term, Type};
use tabulam_kernel::equational::{self, Claim, Declaration, Error, Former, Signature};

use super::Question;
use crate::induction::Problem;

struct Declarations<'q> {
    generic: &'q [DataType],
    /// A declaration has no fields while those are being worked out.
    found: IndexMap<Family, Declaration>,
}

pub(super) fn problem(question: &Question) -> Result<Problem, Error> {
    let mut declarations = Declarations { generic: &question.declarations, found: IndexMap::new() };
    declarations.ty(&Type::boolean())?;
    let claim = declarations.claim(question)?;
    let lemmas =
        Vec::from_iter(question.lemmas.iter().filter_map(|lemma| declarations.lemma(lemma)));
    Problem::new(claim, &lemmas, Signature::new(declarations.found.into_values().collect())?)
}

impl Declarations<'_> {
    /// The claim of a lemma, if the kernel's rules apply to it.
    fn lemma(&mut self, lemma: &Question) -> Option<Claim> {
        let before = self.found.len();
        self.claim(lemma).inspect_err(|_| self.found.truncate(before)).ok()
    }

    fn claim(&mut self, question: &Question) -> Result<Claim, Error> {
        let Question { variables, condition, left, right, ty, direction, contexts, .. } =
            question.clone();
        self.constructors_of([&left, &right].into_iter().chain(&condition).collect())?;
        let variables = variables.into_iter().map(|(name, ty)| Ok((name, self.ty(&ty)?)));
        let variables = variables.collect::<Result<_, Error>>()?;
        Ok(Claim { variables, condition, left, right, ty: self.ty(&ty)?, direction, contexts })
    }

    fn constructors_of(&mut self, mut pending: Vec<&Term>) -> Result<(), Error> {
        let mut seen = FxHashSet::default();
        while let Some(term) = pending.pop() {
            let constructor = match term.kind() {
                Kind::Fail(..) => continue,
                _ if !seen.insert(term.address()) => continue,
                Kind::Construct(constructor, _) => Some(constructor),
                Kind::Case(_, arms, _) => arms.first().map(|arm| &arm.constructor),
                _ => None,
            };
            constructor.map(|own| self.declare(own.family())).transpose()?;
            pending.extend(term.kind().children().map(|child| child.term));
            if let Kind::Def(definition) = term.kind() {
                pending.push(definition.body());
            }
        }
        Ok(())
    }

    fn ty(&mut self, ty: &Type) -> Result<equational::Type, Error> {
        Ok(match ty {
            Type::Int => equational::Type::int(),
            Type::Var(index) => equational::Type::plain(Former::Parameter(*index)),
            Type::Arrow(input, output) => {
                equational::Type::arrow(self.ty(input)?, self.ty(output)?)
            }
            Type::Data(data) => {
                let former = Former::Data(self.declare(data.family())?);
                equational::Type(
                    former,
                    data.arguments().iter().map(|own| self.ty(own)).collect::<Result<_, _>>()?,
                )
            }
            Type::Ref(_) => return Err(out_of_scope("it uses a cell")),
            Type::Natural | Type::Forall(_) | Type::Any => {
                return Err(out_of_scope("it has a type that ML lacks"));
            }
        })
    }

    fn declare(&mut self, family: &Family) -> Result<u32, Error> {
        if let Some(index) = self.found.get_index_of(family) {
            return Ok(index as u32);
        }
        let candidates: Vec<DataType> = self
            .generic
            .iter()
            .cloned()
            .chain(built_in(family))
            .filter(|own| own.family() == family)
            .collect();
        let first = candidates.first().filter(|_| family.constructors().len() > 0);
        let first =
            first.ok_or_else(|| out_of_scope("it uses a type whose values cannot be listed"))?;
        let (name, parameters) = (first.name().clone(), first.arguments().len());
        let declaration =
            Declaration { name, family: first.family().clone(), parameters, fields: Vec::new() };
        let index = self.found.insert_full(family.clone(), declaration).0;
        for candidate in &candidates {
            let cases = first
                .family()
                .constructors()
                .map(|own| candidate.fields(&candidate.family().find(own.name()).unwrap_or(own)));
            let fields = cases.map(|fields| fields.iter().map(|field| self.ty(field)).collect());
            let fields = fields.collect::<Result<Vec<_>, _>>()?;
            let known = std::mem::replace(&mut self.found[index].fields, fields);
            if !known.is_empty() && known != self.found[index].fields {
                return Err(out_of_scope("two of its types have the same cases"));
            }
        }
        Ok(index as u32)
    }
}

/// The types that need no declaration, among them the tuple that `family` may be.
fn built_in(family: &Family) -> impl Iterator<Item = DataType> {
    let arity = family.constructors().next().map_or(0, |first| first.arity());
    let tuple = Type::tuple((0..arity as u32).map(Type::Var).collect());
    let types = [
        Type::boolean(),
        Type::list(Type::Var(0)),
        Type::option(Type::Var(0)),
        Type::character(),
        Type::string(),
        tuple,
    ];
    types.into_iter().filter_map(|ty| if let Type::Data(data) = ty { Some(data) } else { None })
}

fn out_of_scope(reason: &str) -> Error {
    Error::Invalid(reason.into())
}
