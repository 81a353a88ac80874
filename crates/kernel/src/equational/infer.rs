//! Infers the types of core terms and of symbolic values, by Hindley and Milner's method. Named
//! definitions and code are polymorphic, and a local variable has one type.

use tabulam_core::{Comparison, Constructor, Kind, Ranking, Term};
use tabulam_syntax::deep;

use super::{Error, Former, Signature, Type, invalid, require};
use crate::symbolic::{CodeId, Head, Question, Value, Values};

/// What is done with the values of a type, and must then have a settled result.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) struct Uses(u8);

const EQUAL: Uses = Uses(1);
const LESS: Uses = Uses(1 | 2);
/// `==`, which is `=` on the types that allow it.
const IDENTICAL: Uses = Uses(1 | 4);

#[derive(Clone)]
pub(super) enum Meta {
    Open(Uses),
    Found(Type),
}

/// A type with the uses of each of its parameters.
#[derive(Clone)]
pub(super) struct Scheme(Type, Vec<Uses>);

/// The most work on one question, and the most nodes in one type.
const MAX_WORK: u32 = 4_000_000;
const MAX_NODES: u32 = 2_000;

impl Signature {
    /// The type of a value, with `int` where any type would do.
    pub fn type_of(&mut self, values: &Values, value: Value) -> Result<Type, Error> {
        self.asking(|this| {
            let ty = this.value(values, value)?;
            this.settled(&ty)
        })
    }

    /// Checks that a value has this type.
    pub fn check_type(&mut self, values: &Values, value: Value, ty: &Type) -> Result<(), Error> {
        self.asking(|this| {
            let own = this.value(values, value)?;
            this.unify(&own, ty)
        })
    }

    /// One type that both values have.
    pub fn common_type(&mut self, values: &Values, pair: (Value, Value)) -> Result<Type, Error> {
        self.asking(|this| {
            let (left, right) = (this.value(values, pair.0)?, this.value(values, pair.1)?);
            this.unify(&left, &right)?;
            this.settled(&left)
        })
    }

    /// The types that the parts of a value have when it has this type.
    pub fn part_types(
        &mut self,
        values: &Values,
        value: Value,
        ty: &Type,
    ) -> Result<Vec<Type>, Error> {
        self.asking(|this| {
            let (parts, whole) = this.node(values, value)?;
            this.unify(&whole, ty)?;
            parts.iter().map(|part| this.settled(part)).collect()
        })
    }

    /// Checks that a term has this type, when its variables have those, outermost first.
    pub(super) fn check_term(
        &mut self,
        term: &Term,
        variables: &[Type],
        ty: &Type,
    ) -> Result<(), Error> {
        require(term.scope() as usize <= variables.len(), "a term has a free variable")?;
        self.asking(|this| this.expect(term, &mut variables.to_vec(), ty))
    }

    /// `bool`
    pub fn boolean(&self) -> Result<Type, Error> {
        Ok(Type::plain(Former::Data(self.declaration_of(Constructor::boolean(true).family())?)))
    }

    fn asking<T>(
        &mut self,
        question: impl FnOnce(&mut Self) -> Result<T, Error>,
    ) -> Result<T, Error> {
        self.metas.clear();
        self.work = 0;
        question(self)
    }

    fn value(&mut self, values: &Values, value: Value) -> Result<Type, Error> {
        let scheme = match self.of_values.get(&value) {
            Some(scheme) => scheme.clone(),
            None => {
                let (_, ty) = deep(|| self.node(values, value))?;
                let scheme = self.generalize(&ty)?;
                self.of_values.entry(value).or_insert(scheme).clone()
            }
        };
        Ok(self.instantiate(&scheme))
    }

    /// The types of the parts of a value, and its own.
    fn node(&mut self, values: &Values, value: Value) -> Result<(Vec<Type>, Type), Error> {
        let parts = values.parts(value).iter().map(|part| self.value(values, *part));
        let parts = parts.collect::<Result<Vec<Type>, _>>()?;
        let (wanted, whole) = match values.head(value) {
            Head::Unknown(_) => (Vec::new(), self.of_unknown(values, value)?.clone()),
            Head::Number(_) => (vec![Type::int(); parts.len()], Type::int()),
            Head::Construct(constructor) => self.constructor(constructor)?,
            head @ (Head::Closure(code) | Head::Call(code)) => {
                let (least, all) = (values.code(*code).captures(), values.code(*code).parts());
                let fits = if head.is_call() {
                    parts.len() == all
                } else {
                    (least..all).contains(&parts.len())
                };
                require(fits, "a function has a wrong number of parts")?;
                let (mut wanted, mut whole) = (Vec::new(), self.code(values, *code)?);
                for _ in &parts {
                    let (input, output) = (self.meta(), self.meta());
                    self.unify(&whole, &Type::arrow(input.clone(), output.clone()))?;
                    wanted.push(input);
                    whole = output;
                }
                (wanted, whole)
            }
            Head::Apply => {
                let (input, output) = (self.meta(), self.meta());
                (vec![Type::arrow(input.clone(), output.clone()), input], output)
            }
            Head::Ask(question) => {
                let operand = self.used(if *question == Question::Less { LESS } else { EQUAL });
                (vec![operand; 2], self.boolean()?)
            }
            Head::Cell(_) => return Err(invalid("it uses a cell")),
        };
        require(wanted.len() == parts.len(), "a value has a wrong number of parts")?;
        wanted.iter().zip(&parts).try_for_each(|(wanted, part)| self.unify(wanted, part))?;
        Ok((parts, whole))
    }

    /// The type of some code, as a function of what it captures.
    fn code(&mut self, values: &Values, id: CodeId) -> Result<Type, Error> {
        if !self.of_codes.contains_key(&id) {
            let term = &values.code(id).term;
            self.spend(term.scope())?;
            let mut scope: Vec<Type> = (0..term.scope()).map(|_| self.meta()).collect();
            let own = self.term(term, &mut scope)?;
            let captured =
                term.free().iter().map(|index| &scope[scope.len() - 1 - *index as usize]);
            let scheme = self
                .generalize(&captured.rfold(own, |rest, first| Type::arrow(first.clone(), rest)))?;
            self.of_codes.insert(id, scheme);
        }
        Ok(self.instantiate(&self.of_codes[&id].clone()))
    }

    /// The types of the fields of a constructor, and of what it makes.
    fn constructor(&mut self, constructor: &Constructor) -> Result<(Vec<Type>, Type), Error> {
        let index = self.declaration_of(constructor.family())?;
        let parameters = self.declarations()[index as usize].parameters;
        let ty = Type(Former::Data(index), (0..parameters).map(|_| self.meta()).collect());
        let case = self.cases(&ty).into_iter().find(|(own, _)| own == constructor);
        Ok((case.ok_or_else(|| invalid("a constructor is not declared"))?.1, ty))
    }

    fn expect(&mut self, term: &Term, scope: &mut Vec<Type>, ty: &Type) -> Result<(), Error> {
        let own = self.term(term, scope)?;
        self.unify(&own, ty)
    }

    fn term(&mut self, term: &Term, scope: &mut Vec<Type>) -> Result<Type, Error> {
        self.spend(1)?;
        let bound = scope.len();
        let ty = deep(|| self.form(term, scope));
        scope.truncate(bound);
        ty
    }

    fn form(&mut self, term: &Term, scope: &mut Vec<Type>) -> Result<Type, Error> {
        match term.kind() {
            Kind::Num(_) => Ok(Type::int()),
            Kind::Var(index) => Ok(scope[scope.len() - 1 - *index as usize].clone()),
            Kind::Def(definition) => {
                if !self.of_definitions.contains_key(definition) {
                    let ty = self.term(definition.body(), &mut Vec::new())?;
                    let scheme = self.generalize(&ty)?;
                    self.of_definitions.insert(definition.clone(), scheme);
                }
                Ok(self.instantiate(&self.of_definitions[definition].clone()))
            }
            Kind::Lam(_, body) => {
                let input = self.meta();
                scope.push(input.clone());
                Ok(Type::arrow(input, self.term(body, scope)?))
            }
            Kind::App(function, argument) => {
                let (input, output) = (self.term(argument, scope)?, self.meta());
                self.expect(function, scope, &Type::arrow(input, output.clone()))?;
                Ok(output)
            }
            Kind::Let(_, bound, body) => {
                let bound = self.term(bound, scope)?;
                scope.push(bound);
                self.term(body, scope)
            }
            Kind::LetRec(group, body) => {
                let types: Vec<Type> = group.iter().map(|_| self.meta()).collect();
                scope.extend_from_slice(&types);
                group
                    .iter()
                    .zip(&types)
                    .try_for_each(|((_, own), ty)| self.expect(own, scope, ty))?;
                self.term(body, scope)
            }
            Kind::Prim(_, left, right) => {
                [left, right]
                    .into_iter()
                    .try_for_each(|own| self.expect(own, scope, &Type::int()))?;
                Ok(Type::int())
            }
            Kind::If(condition, yes, no) => {
                self.expect(condition, scope, &Type::int())?;
                let ty = self.term(yes, scope)?;
                self.expect(no, scope, &ty).map(|()| ty)
            }
            Kind::Construct(constructor, fields) => {
                let (wanted, ty) = self.constructor(constructor)?;
                fields.iter().zip(&wanted).try_for_each(|(own, ty)| self.expect(own, scope, ty))?;
                Ok(ty)
            }
            Kind::Case(subject, arms, default) => {
                let (subject, result, bound) =
                    (self.term(subject, scope)?, self.meta(), scope.len());
                for arm in arms {
                    let (fields, ty) = self.constructor(&arm.constructor)?;
                    self.unify(&subject, &ty)?;
                    scope.extend(fields);
                    self.expect(&arm.body, scope, &result)?;
                    scope.truncate(bound);
                }
                default.iter().try_for_each(|own| self.expect(own, scope, &result))?;
                Ok(result)
            }
            Kind::Compare(comparison, _, left, right) => {
                let operand = self.used(if comparison.needs_order() { LESS } else { EQUAL });
                [left, right].into_iter().try_for_each(|own| self.expect(own, scope, &operand))?;
                if *comparison == Comparison::Order { Ok(Type::int()) } else { self.boolean() }
            }
            Kind::Identical(left, right) => {
                let is_constant = |own: &Term| matches!(own.kind(), Kind::Construct(_, fields) if fields.is_empty());
                let operand = self.used(if is_constant(left) || is_constant(right) {
                    EQUAL
                } else {
                    IDENTICAL
                });
                [left, right].into_iter().try_for_each(|own| self.expect(own, scope, &operand))?;
                self.boolean()
            }
            Kind::Fail(..) => Ok(self.meta()),
            Kind::Ref(_) | Kind::Get(_) | Kind::Set(..) => Err(invalid("it uses a cell")),
            Kind::Erased(..) => Err(invalid("it abstracts over a type")),
        }
    }

    fn meta(&mut self) -> Type {
        self.used(Uses::default())
    }

    fn used(&mut self, uses: Uses) -> Type {
        self.metas.push(Meta::Open(uses));
        Type::plain(Former::Meta(self.metas.len() as u32 - 1))
    }

    fn spend(&mut self, work: u32) -> Result<(), Error> {
        self.work = self.work.saturating_add(work);
        require(self.work <= MAX_WORK, "its types are too large")
    }

    /// The type with its outermost form found, as far as it is.
    fn shallow(&self, ty: &Type) -> Type {
        let mut ty = ty;
        while let Former::Meta(index) = ty.0
            && let Meta::Found(found) = &self.metas[index as usize]
        {
            ty = found;
        }
        ty.clone()
    }

    fn unify(&mut self, left: &Type, right: &Type) -> Result<(), Error> {
        self.spend(1)?;
        match (self.shallow(left), self.shallow(right)) {
            (left, right) if left.0 == right.0 => {
                left.1.iter().zip(&*right.1).try_for_each(|(a, b)| deep(|| self.unify(a, b)))
            }
            (Type(Former::Meta(index), _), other) | (other, Type(Former::Meta(index), _)) => {
                let mut metas = Vec::new();
                self.close(&other, &mut metas, &mut { MAX_NODES })?;
                require(!metas.contains(&index), "it is ill typed")?;
                match std::mem::replace(&mut self.metas[index as usize], Meta::Found(other.clone()))
                {
                    Meta::Open(uses) if uses != Uses::default() => self.allow(&other, uses),
                    _ => Ok(()),
                }
            }
            _ => Err(invalid("it is ill typed")),
        }
    }

    /// Checks that values of the type can be used so.
    fn allow(&mut self, ty: &Type, uses: Uses) -> Result<(), Error> {
        let ty = self.shallow(ty);
        if let Former::Meta(index) = ty.0
            && let Meta::Open(own) = &mut self.metas[index as usize]
        {
            own.0 |= uses.0;
        }
        let has = |own: Uses| uses.0 & own.0 == own.0;
        for reached in self.reached(&Type::plain(ty.0)) {
            require(reached.0 != Former::Arrow, "it compares functions")?;
            let Former::Data(index) = reached.0 else { continue };
            let declaration = &self.declarations()[index as usize];
            let ordered = declaration.family.ranking() == Ranking::Declared;
            require(ordered || !has(LESS), "it uses `<` on a type with no agreed order")?;
            // A character is a number in OCaml.
            let immediate = declaration.fields.iter().all(Vec::is_empty)
                || declaration.family == *Constructor::character().family();
            require(immediate || !has(IDENTICAL), "it uses `==` where OCaml leaves it open")?;
        }
        ty.1.iter().try_for_each(|argument| self.allow(argument, uses))
    }

    /// The type with a parameter for each of `metas`, to which it adds those that it meets.
    fn close(&mut self, ty: &Type, metas: &mut Vec<u32>, room: &mut u32) -> Result<Type, Error> {
        self.spend(1)?;
        *room = room.checked_sub(1).ok_or_else(|| invalid("its types are too large"))?;
        match self.shallow(ty) {
            Type(Former::Meta(index), _) => {
                metas.extend((!metas.contains(&index)).then_some(index));
                let position = metas.iter().take_while(|own| **own != index).count();
                Ok(Type::plain(Former::Parameter(position as u32)))
            }
            plain if plain.1.is_empty() => Ok(plain),
            Type(former, arguments) => {
                let arguments = arguments.iter().map(|own| deep(|| self.close(own, metas, room)));
                Ok(Type(former, arguments.collect::<Result<_, _>>()?))
            }
        }
    }

    fn generalize(&mut self, ty: &Type) -> Result<Scheme, Error> {
        let mut metas = Vec::new();
        let ty = self.close(ty, &mut metas, &mut { MAX_NODES })?;
        let uses = |index: &u32| match self.metas[*index as usize] {
            Meta::Open(uses) => uses,
            Meta::Found(_) => Uses::default(),
        };
        Ok(Scheme(ty, metas.iter().map(uses).collect()))
    }

    fn instantiate(&mut self, Scheme(ty, uses): &Scheme) -> Type {
        ty.at(&uses.iter().map(|uses| self.used(*uses)).collect::<Vec<_>>())
    }

    /// The type with `int` for all that is still open.
    fn settled(&mut self, ty: &Type) -> Result<Type, Error> {
        let Scheme(ty, uses) = self.generalize(ty)?;
        Ok(ty.at(&vec![Type::int(); uses.len()]))
    }
}
