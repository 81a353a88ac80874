//! The functions that guesses may use though the program lacks them.

use tabulam_core::{Arm, Comparison, Constructor, Definition, Kind, Operands, Term};
use tabulam_kernel::equational::Type;
use tabulam_kernel::symbolic::{CodeId, Head, Value};
use tabulam_syntax::Op;

use super::{Prover, gave_up};
use crate::effort::{Stop, Work};

/// A type of lists, which may be the program's own.
pub(super) struct List {
    pub(super) nil: Constructor,
    cons: Constructor,
    item: Type,
}

impl Prover<'_, '_> {
    /// The larger of two integers. With it, a polynomial can be made of pieces.
    pub(super) fn larger(&mut self, left: Value, right: Value) -> Work<Value> {
        let (first, last) = (Term::var(1), Term::var(0));
        let less = Term::new(Kind::Compare(
            Comparison::Lt,
            Operands::Integers,
            first.clone(),
            last.clone(),
        ));
        let shape = self.helper(
            "larger",
            &Term::lam("a", Term::lam("b", Term::branch(less, last, first))),
            &Type::int(),
        )?;
        self.values.rebuild(shape, &[left, right]).map_err(gave_up)
    }

    /// The shapes of `not`, `&&`, `||` and `<=`.
    pub(super) fn connectives(&mut self) -> Work<Vec<Value>> {
        let (boolean, int) = (self.signature.boolean().map_err(gave_up)?, Type::int());
        let (first, last) = (Term::var(1), Term::var(0));
        let of_two = |body| Term::lam("a", Term::lam("b", body));
        let at_most =
            Kind::Compare(Comparison::Le, Operands::Integers, first.clone(), last.clone());
        let functions = [
            (
                "not",
                Term::lam(
                    "a",
                    Term::branch(last.clone(), Term::boolean(false), Term::boolean(true)),
                ),
                &boolean,
            ),
            (
                "&&",
                of_two(Term::branch(first.clone(), last.clone(), Term::boolean(false))),
                &boolean,
            ),
            ("||", of_two(Term::branch(first, Term::boolean(true), last)), &boolean),
            ("<=", of_two(Term::new(at_most)), &int),
        ];
        functions.into_iter().map(|(name, term, ty)| self.helper(name, &term, ty)).collect()
    }

    /// `size value`, the integer that a value stands for, if its type is that of unary numerals.
    /// Through it, lemmas about numerals are left to arithmetic.
    pub(super) fn size_of(&mut self, value: Value) -> Work<Option<Value>> {
        let ty = self.type_of(value)?;
        if !self.vocabulary.sizes.contains_key(&ty) {
            let mut cases = self.signature.cases(&ty);
            cases.sort_by_key(|(_, fields)| fields.len());
            let [(zero, none), (next, previous)] = &cases[..] else { return Ok(None) };
            if !none.is_empty() || previous[..] != [ty.clone()] {
                return Ok(None);
            }
            let more = Term::prim(Op::Add, Term::num(1), Term::app(Term::var(2), Term::var(0)));
            let arms = [Arm::new(zero.clone(), Term::num(0)), Arm::new(next.clone(), more)];
            let size = Term::let_rec(
                "size",
                Term::lam("n", Term::case(Term::var(0), arms, None)),
                Term::var(0),
            );
            let shape = self.helper("size", &size, &ty)?;
            self.vocabulary.sizes.insert(ty.clone(), shape);
        }
        self.values.rebuild(self.vocabulary.sizes[&ty], &[value]).map(Some).map_err(gave_up)
    }

    /// A field of a value, which has no result unless the value has this constructor.
    pub(super) fn field(
        &mut self,
        value: Value,
        constructor: &Constructor,
        place: usize,
    ) -> Work<Value> {
        let arm =
            Arm::new(constructor.clone(), Term::var((constructor.arity() - 1 - place) as u32));
        let code = self.adopt("field", &Term::lam("x", Term::case(Term::var(0), [arm], None)))?;
        Ok(self.values.make(Head::Call(code), [value]))
    }

    /// `length value`, if it is a list.
    pub(super) fn length_of(&mut self, value: Value) -> Work<Option<Value>> {
        let ty = self.type_of(value)?;
        let Some(List { nil, cons, .. }) = self.list(&ty) else { return Ok(None) };
        let more = Term::prim(Op::Add, Term::num(1), Term::app(Term::var(3), Term::var(0)));
        let arms = [Arm::new(nil, Term::num(0)), Arm::new(cons, more)];
        let length = Term::lam("items", Term::case(Term::var(0), arms, None));
        let code = self.adopt("length", &Term::let_rec("length", length, Term::var(0)))?;
        self.vocabulary.lengths.insert(code);
        Ok(Some(self.values.make(Head::Call(code), [value])))
    }

    pub(super) fn is_length(&self, value: Value) -> bool {
        matches!(self.values.head(value), Head::Call(code) if self.vocabulary.lengths.contains(code))
    }

    /// The shape of `append`, if the type is one of lists.
    pub(super) fn append(&mut self, ty: &Type) -> Work<Option<Value>> {
        let Some(List { nil, cons, .. }) = self.list(ty) else { return Ok(None) };
        let rest = Term::call(Term::var(4), [Term::var(0), Term::var(2)]);
        let arms = [
            Arm::new(nil, Term::var(0)),
            Arm::new(cons.clone(), Term::construct(cons, [Term::var(1), rest])),
        ];
        let append = Term::lam("front", Term::lam("back", Term::case(Term::var(1), arms, None)));
        let code = self.adopt("append", &Term::let_rec("append", append, Term::var(0)))?;
        let operands = [self.variable(ty, 0)?, self.variable(ty, 1)?];
        Ok(Some(self.values.make(Head::Call(code), operands)))
    }

    /// For each test of an item that `target` calls, the shapes of two functions on lists of this type:
    /// whether all items pass, and the items that do not. They say what a set of things seen is for.
    pub(super) fn lifted_tests(&mut self, target: Value, ty: &Type) -> Work<Vec<Value>> {
        let (mut shapes, boolean) = (Vec::new(), self.signature.boolean().map_err(gave_up)?);
        let Some(list) = self.list(ty) else { return Ok(shapes) };
        for test in self.named_functions() {
            let heads = (self.values.head(target).clone(), self.values.head(test).clone());
            if heads.0 == heads.1
                || !self.vocabulary.calls.contains(&heads)
                || self.type_of(test)? != boolean
            {
                continue;
            }
            for item in self.values.unknowns([test]) {
                if self.type_of(item)? == list.item && self.values.unknowns([test]).len() > 1 {
                    shapes.extend(self.lifted(test, item, &list, ty)?);
                }
            }
        }
        Ok(shapes)
    }

    fn lifted(&mut self, test: Value, item: Value, list: &List, ty: &Type) -> Work<Vec<Value>> {
        let mut others = self.values.unknowns([test]);
        others.retain(|own| *own != item);
        // In the arm for an item, the variables are the function, the list, the others, the item and the rest.
        let count = others.len() as u32;
        let scope = Vec::from_iter(others.iter().copied().chain([item]));
        let Some(passes) = self.term_of(test, &scope) else { return Ok(Vec::new()) };
        let arguments = [0].into_iter().chain((2..count + 2).rev()).map(Term::var);
        let again = Term::call(Term::var(count + 3), arguments);
        let kept = Term::construct(list.cons.clone(), [Term::var(1), again.clone()]);
        let functions = [
            ("all", Term::boolean(true), Term::boolean(false)),
            ("without", Term::construct(list.nil.clone(), []), kept),
        ];
        let items = self.variable(ty, others.len() + 1)?;
        let mut shapes = Vec::new();
        for (name, empty, failed) in functions {
            let step = Term::branch(passes.shifted(1), again.clone(), failed);
            let arms = [Arm::new(list.nil.clone(), empty), Arm::new(list.cons.clone(), step)];
            let body = Term::case(Term::var(count), arms, None);
            let function =
                Term::lam("items", (0..count).fold(body, |body, _| Term::lam("x", body)));
            let code = self.adopt(name, &Term::let_rec(name, function, Term::var(0)))?;
            let call =
                self.values.make(Head::Call(code), [items].into_iter().chain(others.clone()));
            shapes.push(self.shape(call)?.value);
        }
        Ok(shapes)
    }

    /// A term that makes this very value, if all its code is closed. `scope` has the outermost variable first.
    fn term_of(&self, value: Value, scope: &[Value]) -> Option<Term> {
        let parts = self.values.parts(value).iter().map(|part| self.term_of(*part, scope));
        let parts = parts.collect::<Option<Vec<Term>>>()?;
        match self.values.head(value) {
            Head::Unknown(_) => {
                Some(Term::var(scope.iter().rev().position(|own| *own == value)? as u32))
            }
            Head::Construct(constructor) => Some(Term::construct(constructor.clone(), parts)),
            Head::Call(code) | Head::Closure(code) => {
                let code = self.values.code(*code);
                let definition = Definition::new(code.name.clone()?, code.term.clone())?;
                Some(Term::call(Term::def(definition), parts))
            }
            Head::Number(_) | Head::Cell(_) | Head::Apply | Head::Ask(_) => None,
        }
    }

    pub(super) fn list(&self, ty: &Type) -> Option<List> {
        let mut cases = self.signature.cases(ty);
        cases.sort_by_key(|(_, fields)| fields.len());
        let [(nil, none), (cons, fields)] = <[_; 2]>::try_from(cases).ok()?;
        let [item, rest] = <[_; 2]>::try_from(fields).ok()?;
        (none.is_empty() && item != *ty && rest == *ty).then_some(List { nil, cons, item })
    }

    fn adopt(&mut self, name: &str, term: &Term) -> Work<CodeId> {
        self.values.adopt(term, Some(&name.into())).ok_or(Stop::GaveUp)
    }

    /// The shape of a closed function whose parameters all have one type.
    fn helper(&mut self, name: &str, term: &Term, ty: &Type) -> Work<Value> {
        let code = self.adopt(name, term)?;
        self.order.put_first(code);
        let variables = (0..self.values.code(code).parts()).map(|index| self.variable(ty, index));
        let variables = variables.collect::<Work<Vec<_>>>()?;
        Ok(self.values.make(Head::Call(code), variables))
    }
}
