//! Infers the types of ML's core terms, by Hindley and Milner's method.
//!
//! A file has no declarations, so a data type is its family with the types of all its fields, and
//! may hold itself. That accepts more than ML does, and still no term that can go wrong.

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};
use tabulam_core::{
    Comparison, Constructor, Definition, Kind, Meter, Operands, Ranking, Term, Type,
};
use tabulam_syntax::{Name, deep};

use super::unify::{Former, Graph, Ty};
use crate::game::{Problem, Stop, types};

const FOREIGN: Stop = Stop::Gap("the claim has a term or a type that is not ML's");

/// A type whose fields lead to more instances than this is taken to have endlessly many.
const MAX_INSTANCES: usize = 10_000;

const MAX_LIKELY_NODES: usize = 40;

struct Inference<'i, 'm> {
    graph: Graph<'i, 'm>,
    /// The types of the variables, outermost first.
    scope: Vec<Ty>,
    /// Whether a result so far may hold a cell that was made on the way to it.
    is_expansive: bool,
    /// Each with its type, and whether it is expansive.
    definitions: FxHashMap<Definition, (Ty, bool)>,
    /// The fields of each exception, which are the same at every use.
    exceptions: FxHashMap<Constructor, Vec<Ty>>,
    stated: IndexMap<Type, Ty, FxBuildHasher>,
    /// The variables that are bound to a new cell.
    cells: Vec<(Name, Ty)>,
}

/// Checks the types of the sides, and gives those of the cells that have names.
pub(super) fn check(problem: &Problem, meter: &mut Meter<'_>) -> Result<Vec<(Name, Type)>, Stop> {
    let (scope, is_expansive, definitions, exceptions, stated, cells) = Default::default();
    let graph = Graph::new(meter);
    let mut inference =
        Inference { graph, scope, is_expansive, definitions, exceptions, stated, cells };
    let ty = inference.stated(&problem.ty)?;
    problem.sides.iter().try_for_each(|side| inference.expect(side, ty))?;
    let cells = std::mem::take(&mut inference.cells).into_iter();
    let likely = |(name, ty)| Some((name, inference.likely(ty, &mut { MAX_LIKELY_NODES })?));
    Ok(cells.filter_map(likely).collect())
}

impl Inference<'_, '_> {
    fn stated(&mut self, ty: &Type) -> Result<Ty, Stop> {
        if self.stated.len() > MAX_INSTANCES || !types::is_small(ty) {
            return Err(types::TOO_LARGE);
        }
        self.graph.meter.charge(self.stated.len() as u64)?;
        if let Some(known) = self.stated.get(ty) {
            return Ok(*known);
        }
        let own = self.graph.open()?;
        self.stated.insert(ty.clone(), own);
        let (former, parts) = match ty {
            Type::Int => (Former::Int, Vec::new()),
            Type::Arrow(input, output) => (Former::Arrow, vec![input, output]),
            Type::Ref(content) => (Former::Ref, vec![content]),
            Type::Data(data) => {
                for constructor in data.family().constructors() {
                    let fields = self.fields(&constructor, own)?;
                    for (field, ty) in fields.into_iter().zip(data.fields(&constructor)) {
                        let ty = deep(|| self.stated(&ty))?;
                        self.graph.unify(field, ty)?;
                    }
                }
                return Ok(own);
            }
            _ => return Err(FOREIGN),
        };
        let parts = parts.into_iter().map(|part| deep(|| self.stated(part)));
        let parts = parts.collect::<Result<Vec<_>, _>>()?;
        let made = self.graph.make(former, &parts)?;
        self.graph.unify(own, made).map(|()| own)
    }

    /// A type of ML that the node is likely to stand for, if a small one is at hand.
    fn likely(&mut self, ty: Ty, room: &mut usize) -> Option<Type> {
        *room = room.checked_sub(1)?;
        let (former, parts) = self.graph.form(ty).ok()?;
        let mut part = |index: usize| self.likely(parts[index], room);
        Some(match former {
            Former::Open | Former::Int => Type::Int,
            Former::Arrow => Type::arrow(part(0)?, part(1)?),
            Former::Ref => Type::cell(part(0)?),
            Former::Data(family) => match family.constructors().next()? {
                first if first == Constructor::unit() => Type::unit(),
                first if first == Constructor::boolean(false) => Type::boolean(),
                first if first == Constructor::nil() => Type::list(part(0)?),
                first if first == Constructor::none() => Type::option(part(0)?),
                first if first.is_tuple() => {
                    Type::tuple((0..parts.len()).map(part).collect::<Option<_>>()?)
                }
                _ => {
                    let is_it =
                        |own: &&Type| matches!(own, Type::Data(own) if *own.family() == family);
                    self.stated.keys().find(is_it)?.clone()
                }
            },
        })
    }

    /// Takes `whole` to be the constructor's type, and gives the types of its fields.
    fn fields(&mut self, constructor: &Constructor, whole: Ty) -> Result<Vec<Ty>, Stop> {
        let family = constructor.family();
        let is_exception = family.ranking() == Ranking::Extensible;
        self.graph.meter.charge(family.constructors().len() as u64)?;
        let (mut all, mut wanted) = (Vec::new(), Vec::new());
        for case in family.constructors() {
            let fields = (0..case.arity()).map(|_| self.graph.open());
            let fields = fields.collect::<Result<Vec<_>, _>>()?;
            all.extend(fields.iter().filter(|_| !is_exception));
            wanted = if case == *constructor { fields } else { wanted };
        }
        if is_exception {
            wanted.iter().try_for_each(|field| self.graph.move_above(*field, 0, 0))?;
            wanted = self.exceptions.entry(constructor.clone()).or_insert(wanted).clone();
        }
        let data = self.graph.make(Former::Data(family.clone()), &all)?;
        self.graph.unify(data, whole).map(|()| wanted)
    }

    /// The type that a constructor without fields makes.
    fn constant(&mut self, constructor: &Constructor) -> Result<Ty, Stop> {
        let ty = self.graph.open()?;
        self.fields(constructor, ty).map(|_| ty)
    }

    fn expect(&mut self, term: &Term, ty: Ty) -> Result<(), Stop> {
        let own = self.term(term)?;
        self.graph.unify(own, ty)
    }

    fn term(&mut self, term: &Term) -> Result<Ty, Stop> {
        self.graph.meter.charge(1)?;
        let bound = self.scope.len();
        let ty = deep(|| self.form(term));
        self.scope.truncate(bound);
        ty
    }

    /// Runs `infer` one level in, and tells whether what it typed is expansive.
    fn local<T>(
        &mut self,
        infer: impl FnOnce(&mut Self) -> Result<T, Stop>,
    ) -> Result<(T, bool), Stop> {
        let outer = std::mem::take(&mut self.is_expansive);
        self.graph.level += 1;
        let found = infer(self)?;
        self.graph.level -= 1;
        Ok((found, std::mem::replace(&mut self.is_expansive, outer)))
    }

    /// Generalizes the type of what is bound, as far as is sound.
    fn bind(&mut self, ty: Ty, is_expansive: bool, is_used: bool) -> Result<(), Stop> {
        if is_expansive {
            self.graph.restrict(ty)?;
        }
        self.is_expansive |= is_expansive && is_used;
        self.graph.generalize(ty)
    }

    fn form(&mut self, term: &Term) -> Result<Ty, Stop> {
        let result = self.graph.open()?;
        let ty = match term.kind() {
            Kind::Var(index) => {
                self.graph.instantiate(self.scope[self.scope.len() - 1 - *index as usize])?
            }
            Kind::Def(definition) => self.definition(definition)?,
            Kind::Lam(_, body) => {
                let (input, outer) = (self.graph.open()?, self.is_expansive);
                self.scope.push(input);
                let output = self.term(body)?;
                self.is_expansive = outer;
                self.graph.make(Former::Arrow, &[input, output])?
            }
            Kind::App(function, argument) => {
                let input = self.term(argument)?;
                let arrow = self.graph.make(Former::Arrow, &[input, result])?;
                self.is_expansive = true;
                self.expect(function, arrow).map(|()| result)?
            }
            Kind::Let(name, bound, body) => {
                let (ty, is_expansive) = self.local(|own| own.term(bound))?;
                self.cells.extend(matches!(bound.kind(), Kind::Ref(_)).then(|| (name.clone(), ty)));
                self.bind(ty, is_expansive, body.uses(0))?;
                self.scope.push(ty);
                self.term(body)?
            }
            Kind::LetRec(group, body) => {
                let (types, _) = self.local(|own| {
                    let types = group.iter().map(|_| own.graph.open());
                    let types = types.collect::<Result<Vec<_>, _>>()?;
                    own.scope.extend(&types);
                    let mut members = group.iter().zip(&types);
                    members.try_for_each(|((_, function), ty)| own.expect(function, *ty))?;
                    Ok(types)
                })?;
                types.into_iter().try_for_each(|ty| self.graph.generalize(ty))?;
                self.term(body)?
            }
            Kind::Num(_) | Kind::Prim(..) => {
                let int = self.graph.make(Former::Int, &[])?;
                term.kind().children().try_for_each(|own| self.expect(own.term, int))?;
                int
            }
            Kind::If(condition, yes, no) => {
                let int = self.graph.make(Former::Int, &[])?;
                self.expect(condition, int)?;
                self.expect(yes, result)?;
                self.expect(no, result).map(|()| result)?
            }
            Kind::Construct(constructor, fields) => {
                let types = self.fields(constructor, result)?;
                fields.iter().zip(types).try_for_each(|(own, ty)| self.expect(own, ty))?;
                result
            }
            Kind::Case(subject, arms, default) => {
                let ((ty, fields), is_expansive) = self.local(|own| {
                    let ty = own.term(subject)?;
                    let fields = arms.iter().map(|arm| own.fields(&arm.constructor, ty));
                    Ok((ty, fields.collect::<Result<Vec<_>, _>>()?))
                })?;
                self.bind(ty, is_expansive, fields.iter().any(|own| !own.is_empty()))?;
                for (arm, fields) in arms.iter().zip(fields) {
                    self.scope.extend(&fields);
                    self.expect(&arm.body, result)?;
                    self.scope.truncate(self.scope.len() - fields.len());
                }
                default.iter().try_for_each(|own| self.expect(own, result))?;
                result
            }
            Kind::Compare(_, _, left, right) | Kind::Identical(left, right) => {
                let (operand, int) = (self.term(left)?, self.graph.make(Former::Int, &[])?);
                self.expect(right, operand)?;
                if let Kind::Compare(_, Operands::Integers, ..) = term.kind() {
                    self.graph.unify(operand, int)?;
                }
                match term.kind() {
                    Kind::Compare(Comparison::Order, ..) => int,
                    _ => self.constant(&Constructor::boolean(true))?,
                }
            }
            Kind::Ref(content) => {
                let content = self.term(content)?;
                self.is_expansive = true;
                self.graph.make(Former::Ref, &[content])?
            }
            Kind::Get(cell) => {
                let ty = self.graph.make(Former::Ref, &[result])?;
                self.expect(cell, ty).map(|()| result)?
            }
            Kind::Set(cell, content) => {
                let content = self.term(content)?;
                let ty = self.graph.make(Former::Ref, &[content])?;
                self.expect(cell, ty)?;
                self.constant(&Constructor::unit())?
            }
            // The rules never run the operand.
            Kind::Fail(..) => result,
            Kind::Erased(..) => return Err(FOREIGN),
        };
        Ok(ty)
    }

    /// A definition is evaluated at each use, so all of its type is generalized.
    fn definition(&mut self, definition: &Definition) -> Result<Ty, Stop> {
        if !self.definitions.contains_key(definition) {
            let (ty, is_expansive) = self.local(|own| own.term(definition.body()))?;
            self.graph.generalize(ty)?;
            self.definitions.insert(definition.clone(), (ty, is_expansive));
        }
        let (ty, is_expansive) = self.definitions[definition];
        self.is_expansive |= is_expansive;
        self.graph.instantiate(ty)
    }
}
